"""`epiproof list`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from epiproof._formats import catalogue
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption


def command(
    sources: Annotated[bool, typer.Option("--sources", metavar="", help="Show where each model comes from.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show the models of the catalogue. Each name works wherever a file does."""
    entries = catalogue.entries()
    if as_json:
        from epiproof._views.shared.envelope import envelope

        output.print_json(envelope({"models": [asdict(entry) for entry in entries]}))
        return
    rows = [(entry.name, f"{entry.title}\nSource: {entry.source}" if sources else entry.title) for entry in entries]
    output.table(("Name", "Model"), rows)
    output.say()
    output.say("Analyse one:    epiproof analyse seir")
    output.say("Start from one: epiproof new mine.epi --from seir")
