"""`epiproof diagram`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from epiproof._diagram.write import ENDINGS, diagram
from epiproof._formats.files import check_target
from epiproof._messages.phrases import READER
from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    source: ModelArgument,
    target: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE"),
    ],
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw the transfer diagram: a box for each compartment, and each flow with its rate."""
    check_target(target, ENDINGS, [source])
    model = open_model(source, scenario, settings)
    diagram(model, target, lang=READER.language)
    if as_json:
        from epiproof._views.diagram.as_json import diagram_json

        output.print_json(diagram_json(model, target))
    else:
        output.warn(model.notes)
        output.say(output.wrote(target))
