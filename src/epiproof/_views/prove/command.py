"""`epiproof prove`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from epiproof._formats.files import check_target
from epiproof._messages.notes import note
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    source: ModelArgument,
    target: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE.json")] = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Prove positivity, boundedness and global stability, or find a counterexample."""
    if target:
        check_target(target, (".json",), (source,))
    model = open_model(source, scenario, settings)

    from epiproof._proofs.prove import prove, store
    from epiproof._views.prove.as_json import proofs_json

    with output.progress(note("terminal.prove.progress")) as advance:
        proofs = prove(model, progress=advance)
    if target and proofs.certificates:
        store(proofs, target)
    if as_json:
        output.print_json(proofs_json(proofs))
    else:
        from epiproof._views.prove import terminal

        output.warn(model.notes)
        terminal.show(proofs, source, target)
    if target and not proofs.certificates:
        store(proofs, target)  # raises the error that says why there is no file
