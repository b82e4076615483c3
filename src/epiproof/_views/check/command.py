"""`epiproof check`."""

from __future__ import annotations

import typer

from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model


def command(
    source: ModelArgument, scenario: ScenarioOption = None, settings: SetOption = None, as_json: JsonOption = False
) -> None:
    """Check the results that a paper prints. The exit status is 1 if one is wrong."""
    model = open_model(source, scenario, settings)
    from epiproof._analysis.claims import check

    checked = check(model)
    if as_json:
        from epiproof._views.check.as_json import check_json

        output.print_json(check_json(checked))
    else:
        from epiproof._views.check import terminal

        terminal.show(checked)
        output.warn((*model.notes, *checked.notes))
    if any(found.verdict == "wrong" for found in checked.verdicts):
        raise typer.Exit(1)
