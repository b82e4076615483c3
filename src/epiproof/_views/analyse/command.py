"""`epiproof analyse`."""

from __future__ import annotations

from typing import Annotated

import typer

from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    model: ModelArgument,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    working: Annotated[
        bool, typer.Option("--working", metavar="", help="Also show F, V, Jacobians, Routh tables and eigenvectors.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Find R0, every equilibrium and its stability."""
    opened = open_model(model, scenario, settings)
    from epiproof._analysis.analyse import analyse

    analysis = analyse(opened)
    if as_json:
        from epiproof._views.analyse.as_json import analysis_json

        output.print_json(analysis_json(analysis))
    else:
        from epiproof._views.analyse.terminal import AnalysisText

        AnalysisText(analysis, working).show()
