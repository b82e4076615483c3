"""`epiproof prove`."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._formats.files import check_target
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._proofs.results import Theorem

STYLES = {"proved": "bold green", "proved-here": "bold cyan", "refuted": "bold red"}


def command(
    model: ModelArgument,
    target: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.json", help="Write the certificates here.")
    ] = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Prove positivity, boundedness and global stability, or find a counterexample."""
    if target:
        check_target(target, (".json",), (model,))
    chosen = open_model(model, scenario, settings)

    from epiproof._proofs.prove import prove, store
    from epiproof._views.prove.as_json import proofs_json

    proofs = prove(chosen)
    if target and proofs.certificates:
        store(proofs, target)
    if as_json:
        output.print_json(proofs_json(proofs))
    else:
        output.warn(chosen.notes)
        output.say(chosen.title or chosen.file, "bold")
        for theorem in proofs.theorems:
            show(chosen, theorem)
        if proofs.certificates:
            output.say()
            output.say(f"Wrote {len(proofs.certificates)} certificates to {target}" if target else _next_step(model))
    if target and not proofs.certificates:
        store(proofs, target)  # which says why there is no file


def _next_step(model: str) -> str:
    return f"The proofs in full: epiproof report {model} -o chapter.pdf"


def show(model: Model, theorem: Theorem) -> None:
    from epiproof._views.prove.as_json import stated

    output.say()
    partly = ", but proved under conditions" if theorem.status == "open" and theorem.certificate else ""
    output.say(f"{theorem.id}: {theorem.status}{partly}", STYLES.get(theorem.status, "bold"))
    output.say(
        textwrap.fill(
            stated(model, theorem),
            output.console().width,
            initial_indent="  ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
    )
