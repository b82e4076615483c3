"""`epiproof check`."""

from __future__ import annotations

from collections import Counter

import typer

from epiproof._views.shared import output
from epiproof._views.shared.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model

STYLES = {"agrees": "green", "wrong": "bold red", "undecided": "yellow"}


def command(
    model: ModelArgument, scenario: ScenarioOption = None, settings: SetOption = None, as_json: JsonOption = False
) -> None:
    """Check the results that a paper prints. The exit status is 1 if one is wrong."""
    opened = open_model(model, scenario, settings)
    from epiproof._analysis.claims import check
    from epiproof._views.check.as_json import check_json

    checked = check(opened)
    answer = check_json(checked)
    counts = Counter(found.verdict for found in checked.verdicts)
    if as_json:
        output.print_json(answer)
    else:
        for claim in answer["claims"]:
            place = f"line {claim['line']}{'' if claim['scenario'] == 'base' else ' [' + claim['scenario'] + ']'}"
            output.say(f"{claim['verdict'].upper():<9} {place}: {claim['claim']}", STYLES[claim["verdict"]])
            output.say(f"{'':<9} {claim['why']}")
            if claim["slip"]:
                output.say(f"{'':<9} Likely slip: {claim['slip']}")
        if counts:
            output.say(
                f"\nAgreeing: {counts['agrees']}. Wrong: {counts['wrong']}. Undecided: {counts['undecided']}.", "bold"
            )
        output.warn((*opened.notes, *checked.notes))
    if counts["wrong"]:
        raise typer.Exit(1)
