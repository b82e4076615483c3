"""`epiproof verify`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from epiproof._views.prove.command import show
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    model: ModelArgument,
    certificates: Annotated[Path, typer.Argument(metavar="FILE.json", help="Certificates from `epiproof prove -o`.")],
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check certificates against a model's equations, in exact arithmetic and with no search."""
    chosen = open_model(model, scenario, settings)

    from epiproof._messages.phrases import plain
    from epiproof._proofs.verify import verify
    from epiproof._views.prove.as_json import verification_json

    found = verify(chosen, certificates)
    if as_json:
        output.print_json(verification_json(found))
    else:
        output.warn(chosen.notes)
        output.say(f"Certificates that hold: {len(found.accepted)} of {len(found.accepted + found.rejected)}", "bold")
        for theorem in found.accepted:
            show(chosen, theorem)
        for name, why in found.rejected:
            output.say()
            output.say(f"{name}: rejected, because {plain(why)}", "bold red")
    if not found.valid:
        raise typer.Exit(1)
