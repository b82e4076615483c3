"""`epiproof stochastic`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._views.shared import ensembles, output
from epiproof._views.shared.options import (
    JsonOption,
    LanguageOption,
    ModelArgument,
    ScenarioOption,
    SetOption,
    open_model,
)

if TYPE_CHECKING:
    from epiproof._studies.stochastic import Chance, Extinction, Stochastic

METHOD_NAMES = {"exact": "exactly, by Gillespie's method", "tau": "by tau-leaping, exact in small compartments"}


def command(
    source: ModelArgument,
    runs: Annotated[int, typer.Option(metavar="N", help="How many random runs.")] = 1000,
    population: Annotated[
        int | None, typer.Option(metavar="N", help="For a model in proportions: how many individuals 1 stands for.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|exact|tau", help="The default is exact, unless a run has over 200,000 events.")
    ] = "auto",
    seed: ensembles.SeedOption = 0,
    until: ensembles.UntilOption = None,
    targets: ensembles.TargetsOption = None,
    threads: ensembles.ThreadsOption = None,
    cluster: ensembles.ClusterOption = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make random runs in whole individuals: bands, the final size, and the chance that the infection dies out."""
    table, pictures = ensembles.sorted_targets(targets, source)
    decimal_comma = ensembles.has_decimal_comma(language)
    model = open_model(source, scenario, settings)
    from epiproof._studies.stochastic import stochastic

    with ensembles.progress("Running") as advance:
        result = stochastic(
            model,
            runs,
            seed=seed,
            method=method.lower(),
            population=population,
            until=until,
            output=table,
            decimal_comma=decimal_comma,
            threads=threads,
            cluster=cluster,
            progress=advance,
        )
    if pictures:
        from epiproof._typeset import plots
        from epiproof._views.sweep import bands

        figure = bands.random_runs(result, language)
        for picture in pictures:
            plots.save(figure, picture, [source])
    if as_json:
        from epiproof._views.stochastic.as_json import stochastic_json

        output.print_json(stochastic_json(result))
    else:
        _print(result)
        offer = "For bands and the distribution of the final size, add -o plot.png. For every run, add -o runs.csv"
        ensembles.finish(targets, offer, [*model.notes, *result.notes])
    if result.interrupted:
        ensembles.leave_interrupted()


def _print(result: Stochastic) -> None:
    ensembles.print_title(result.model)
    output.say(f"{result.runs:,} runs with seed {result.seed}, made {METHOD_NAMES[result.method]}")
    output.say("Start: " + ", ".join(f"{name} = {count}" for name, count in result.initial.items()))
    output.heading(f"Individuals at t = {result.until:g}")
    ensembles.print_spreads({**result.final, **({"New infections": result.final_size} if result.final_size else {})})
    if result.extinction:
        _print_extinction(result.extinction, result.until)


def _print_extinction(extinction: Extinction, until: float) -> None:
    output.heading("Chance that the infection dies out")
    rows = [(f"By t = {until:g}", *_cells(extinction.by_end))]
    if extinction.early and extinction.branching is not None:
        rows.append(("Before it takes off", *_cells(extinction.early)))
        rows.append(("Branching process", f"{extinction.branching:.4g}", "(theory, near the initial state)"))
    output.table(("", "Chance", "95% interval"), rows)
    if extinction.take_off:
        sizes = " or ".join(f"{name} = {count}" for name, count in list(extinction.take_off.items())[:8])
        output.say(f"It has taken off once it reaches {sizes}{', or a mix' if len(extinction.take_off) > 1 else ''}.")


def _cells(chance: Chance) -> tuple[str, str]:
    return f"{chance.value:.4g}", f"{chance.low:.4g} to {chance.high:.4g}"
