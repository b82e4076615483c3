"""`epiproof simulate`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._formats.files import check_target
from epiproof._messages.errors import ComputationError, InputError
from epiproof._messages.notes import note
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
    from epiproof._model.model import Model
    from epiproof._simulation.results import Simulation

ENDINGS = (".csv", ".png", ".svg", ".pdf")
MAX_ROWS, MAX_JUMPS = 60, 10  # in the terminal
METHOD_NAMES = {
    "auto": "LSODA",
    "rk4": "Runge-Kutta 4",
    "rkf45": "Runge-Kutta-Fehlberg 4(5)",
    "dopri": "Dormand-Prince 5(4)",
}


def command(
    source: ModelArgument,
    until: Annotated[float | None, typer.Option(metavar="T", help="The end time. Default: the file's horizon.")] = None,
    points: Annotated[int, typer.Option(metavar="N", help="How many evenly spaced times to give.")] = 501,
    show: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Compartments, formulas or parameters to give.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|rk4|rkf45|dopri", help="The default adapts its steps and copes with stiffness.")
    ] = "auto",
    step: Annotated[float | None, typer.Option(metavar="H", help="The fixed step of rk4.")] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error of an adaptive step. Default: 1e-10.")
    ] = None,
    targets: Annotated[
        list[Path] | None,
        typer.Option("-o", "--output", metavar="FILE", help="A table (.csv) or a plot (.png, .svg, .pdf). Repeatable."),
    ] = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Solve the equations: curves, peaks and settling times, for each scenario."""
    if language not in ("en", "id"):
        raise InputError("unknown-language", f"there is no language called {language}", "Choose en or id.")
    for target in targets or ():
        check_target(target, ENDINGS, [source])
    model = open_model(source, scenario, settings)
    from epiproof._simulation.simulate import simulate

    names = [_spelling(model, name.strip()) for part in show or () for name in part.split(",") if name.strip()]
    simulations = _each_scenario(
        model.scenarios if targets or not as_json else (model,),
        lambda one: simulate(
            one, until, points=points, show=names, method=method.lower(), step=step, tolerance=tolerance
        ),
    )
    notes = [*model.notes, *simulations[0].notes]
    for other in simulations[1:]:
        new = [item for item in other.notes if item not in simulations[0].notes]
        notes += [note("simulate.in_scenario", scenario=other.model.scenario, warning=item) for item in new]
    for target in targets or ():
        _write(simulations, target, language, source)
    if as_json:
        from epiproof._views.simulate.as_json import simulation_json

        output.print_json(simulation_json(simulations[0], notes))
        return
    _print(simulations)
    output.say()
    output.say(
        f"Wrote {', '.join(map(str, targets))}" if targets else "For the curves, add -o plot.png or -o table.csv"
    )
    output.warn(notes)


def _spelling(model: Model, name: str) -> str:
    """The model's own spelling of a name typed as in a file, such as β or I_1."""
    from epiproof._formats.loading import read_expression
    from epiproof._simulation.simulate import showable

    if name in showable(model):
        return name
    try:
        expression = read_expression(model, name)
    except InputError:
        return name
    return str(expression.name) if expression.is_Symbol else name


def _each_scenario(models: Sequence[Model], run: Callable[[Model], Simulation]) -> list[Simulation]:
    simulations = []
    for model in models:
        try:
            simulations.append(run(model))
        except ComputationError as error:
            if len(models) == 1:
                raise
            message = f"in scenario {model.scenario}, {error.message}"
            raise ComputationError(error.code, message, error.hint, *error.positions) from error
    return simulations


def _write(simulations: Sequence[Simulation], target: Path, language: str, source: str) -> None:
    if target.suffix.lower() == ".csv":
        from epiproof._views.simulate.curves_csv import write_curves

        write_curves(simulations, target, language, [source])
    else:
        from epiproof._typeset import plots
        from epiproof._views.simulate import courses

        plots.save(courses.time_courses(simulations, language), target, [source])


def _print(simulations: Sequence[Simulation]) -> None:
    first = simulations[0]
    accuracy = f"fixed step {first.step:g}" if first.step else f"relative tolerance {first.tolerance:g}"
    unit = f"; time unit: {first.model.time_unit}" if first.model.time_unit else ""
    output.say(first.model.title or first.model.file, "bold")
    output.say(f"{METHOD_NAMES[first.method]}, {accuracy}{unit}")
    for simulation in simulations:
        output.heading(f"Scenario {simulation.model.scenario}, to t = {simulation.t[-1]:g}")
        rows = [
            (
                name,
                *(f"{value:.7g}" for value in (summary.initial, summary.final, summary.peak)),
                f"{summary.peak_time:.5g}",
                "not yet" if summary.settling_time is None else f"{summary.settling_time:.4g}",
            )
            for name, summary in simulation.summaries.items()
        ]
        output.table(("", "Start", "End", "Peak", "Peak at t", "Settled from t"), rows[:MAX_ROWS])
        if len(rows) > MAX_ROWS:
            output.say(f"... and {len(rows) - MAX_ROWS} more. Choose some with --show.")
        for jump in simulation.jumps[:MAX_JUMPS]:
            changes = ", ".join(f"{name} from {old:.7g} to {new:.7g}" for name, old, new in jump.changes)
            output.say(f"Jump at t = {jump.time:.7g}: {changes}")
        if len(simulation.jumps) > MAX_JUMPS:
            output.say(f"... and {len(simulation.jumps) - MAX_JUMPS} more jumps.")
