"""`epiproof verify`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    source: ModelArgument,
    certificates: Annotated[Path, typer.Argument(metavar="FILE.json")],
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check certificates against a model's equations, in exact arithmetic and with no search."""
    model = open_model(source, scenario, settings)

    from epiproof._proofs.verify import verify
    from epiproof._views.prove.as_json import verification_json

    found = verify(model, certificates)
    if as_json:
        output.print_json(verification_json(found))
    else:
        from epiproof._views.verify import terminal

        output.warn(model.notes)
        terminal.show(found)
    if not found.valid:
        raise typer.Exit(1)
