"""`epiproof list`."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Annotated

import typer

from epiproof._formats import catalogue
from epiproof._formats.catalogue_titles import translated
from epiproof._messages.notes import note
from epiproof._messages.phrases import plain
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption


def command(
    sources: Annotated[bool, typer.Option("--sources")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show the models of the catalogue. Each name works wherever a file does."""
    entries = [replace(one, title=translated(one.title), source=translated(one.source)) for one in catalogue.entries()]
    if as_json:
        from epiproof._views.shared.envelope import envelope

        output.print_json(envelope({"models": [asdict(entry) for entry in entries]}))
        return
    rows = [
        (entry.name, entry.title + f"\n{plain(note('terminal.list.source', source=entry.source))}" * sources)
        for entry in entries
    ]
    output.table((note("terminal.list.name"), note("terminal.list.model")), rows)
    output.say()
    output.say(note("terminal.list.analyse"))
    output.say(note("terminal.list.start"))
