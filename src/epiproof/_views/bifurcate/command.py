"""`epiproof bifurcate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._formats.files import check_target
from epiproof._views.shared import output
from epiproof._views.shared.options import (
    JsonOption,
    LanguageOption,
    ModelArgument,
    ScenarioOption,
    SetOption,
    open_model,
)

if TYPE_CHECKING:
    from epiproof._analysis.bifurcation.results import Bifurcation

DIRECTIONS = {
    "forward": "forward: a small endemic state exists just above {r0} = 1",
    "backward": "backward: endemic states exist below {r0} = 1, so {r0} < 1 may not end the epidemic",
}
NO_THRESHOLD = {
    True: "There is no threshold {r0} = 1 in this range.",
    False: "No threshold {r0} = 1 was found in this range.",
}


def command(
    source: ModelArgument,
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help="The parameter to vary.")],
    span: Annotated[
        tuple[float, float] | None,
        typer.Option("--range", metavar="LOW HIGH", help="Default: from 0 to past its value and its threshold."),
    ] = None,
    target: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="The diagram (.png, .svg, .pdf).")
    ] = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow the equilibria as one parameter changes: threshold, direction, folds and Hopf points."""
    from epiproof._messages.phrases import phrases

    phrases(language)
    if target:
        check_target(target, (".png", ".svg", ".pdf"), [source])
    model = open_model(source, scenario, settings)
    from epiproof._analysis.bifurcation import bifurcate
    from epiproof._formats.loading import read_setting

    with output.progress("Following the branches"):
        found = bifurcate(model, read_setting(model, f"{parameter}=0")[0], *(span or ()))
    if target:
        from epiproof._typeset import plots
        from epiproof._views.bifurcate import figure as bifurcation

        plots.save(bifurcation.diagram(found, language), target, [source])
    if as_json:
        from epiproof._views.bifurcate.as_json import bifurcation_json

        output.print_json(bifurcation_json(found))
        return
    _print(found)
    if found.branches:
        output.say(f"\nWrote {target}" if target else "\nFor the diagram, add -o diagram.png")
    output.warn((*model.notes, *found.notes))


def _print(found: Bifurcation) -> None:
    from epiproof._messages.phrases import plain
    from epiproof._model.layout import Layout
    from epiproof._model.symbols import fresh_name

    name, coefficients, layout = found.parameter, found.coefficients, Layout(found.model)
    closed = any(
        item.code in ("branches.closed", "branches.declining") for item in found.notes
    )  # its threshold is sought all the same
    if not (found.branches or found.thresholds or closed):
        output.say(f"{found.model.title or found.model.file}: no branches were followed in {name}.", "bold")
        return
    taken = found.model.taken_names
    r0 = fresh_name(taken, ("R0", "R0_computed"))
    fine, coarse = f".{found.digits(8)}g", f".{found.digits(5)}g"
    span = f"{found.low:.{found.digits(6)}g} to {found.high:.{found.digits(6)}g}"
    output.say(f"{found.model.title or found.model.file}: {name} from {span}", "bold")
    if found.thresholds:
        output.say(f"{r0} = 1 at {name} = {', '.join(format(value, fine) for value in sorted(found.thresholds))}")
    elif found.has_r0:
        output.say(NO_THRESHOLD[found.thresholds_complete].format(r0=r0))
    if found.direction:
        which = f" at {name} = {found.threshold:{fine}}" if len(found.thresholds) > 1 else ""
        output.say(f"The bifurcation{which} is {DIRECTIONS[found.direction].format(r0=r0)}.")
    if coefficients:
        output.say(f"Castillo-Chavez and Song, with null vectors that are 1 at {coefficients.anchor}:")
        for letter, value, formula in (
            (fresh_name(taken, ("a", "coefficient a")), coefficients.a, coefficients.a_formula),
            (fresh_name(taken, ("b", "coefficient b")), coefficients.b, coefficients.b_formula),
        ):
            text = (
                ""
                if formula is None or formula.is_Integer
                else f"{plain(formula.xreplace(found.abbreviations), layout=layout)} = "
            )
            output.say(f"  {letter} = {text}{value:.6g}")
    if not found.branches:
        return
    for label, points in (("Folds", found.folds), ("Hopf points", found.hopfs)):
        values = ", ".join(f"{name} = {point.value:{fine}}" for point in points)
        output.say(f"{label}: {values or ('none' if found.complete else 'none found')}")
    output.say()
    rows = [
        [
            b.kind,
            b.stability,
            f"{b.points[0].value:{coarse}} to {b.points[-1].value:{coarse}}",
            _levels(b.points[0].level, b.points[-1].level),
        ]
        for b in found.branches
    ]
    output.table(["Branch", "Stability", name, "Infected" if found.infected else "Total"], rows)


def _levels(first: float, last: float) -> str:
    """An end that lies within rounding of a threshold is at zero."""
    first, last = (level if level > 1e-9 * max(first, last) else 0 for level in (first, last))
    return f"{first:.5g}" if first == last else f"{first:.5g} to {last:.5g}"
