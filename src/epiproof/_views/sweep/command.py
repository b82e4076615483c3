"""`epiproof sweep`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._messages.errors import ComputationError, InputError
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
    from epiproof._studies.sweep import Sweep

DESIGN_NAMES = {"lhs": "a Latin hypercube", "sobol": "a Sobol sequence", "grid": "a grid"}


def command(
    source: ModelArgument,
    vary: ensembles.VaryOption = None,
    samples: Annotated[int, typer.Option(metavar="N", help="How many runs; for a grid, the most.")] = 1000,
    design: Annotated[
        str | None, typer.Option(metavar="lhs|sobol|grid", help="Default: lhs, or a grid if all values are listed.")
    ] = None,
    of: ensembles.OfOption = None,
    seed: ensembles.SeedOption = 0,
    until: ensembles.UntilOption = None,
    tolerance: ensembles.ToleranceOption = None,
    targets: ensembles.TargetsOption = None,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="bands|map", help="Curves in time, or results by value. Default: a map for a grid or --of."
        ),
    ] = None,
    threads: ensembles.ThreadsOption = None,
    cluster: ensembles.ClusterOption = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the model over ranges of values: R0, peaks and final states, with bands and heat maps."""
    table, pictures = ensembles.sorted_targets(targets, source)
    decimal_comma, ranges = ensembles.has_decimal_comma(language), ensembles.read_vary(vary or ())
    if plot is not None and (plot not in ("bands", "map") or not pictures):
        raise InputError(
            "bad-plot", f"cannot draw --plot {plot}", "Write --plot bands or --plot map, with -o plot.png."
        )
    model = open_model(source, scenario, settings)
    from epiproof._studies.sweep import sweep

    with ensembles.progress("Sweeping") as advance:
        result = sweep(
            model,
            ranges,
            samples,
            design=design and design.lower(),
            seed=seed,
            of=of or (),
            until=until,
            tolerance=tolerance,
            bands=bool(pictures) and plot != "map",
            output=table,
            decimal_comma=decimal_comma,
            threads=threads,
            cluster=cluster,
            progress=advance,
        )
    if pictures:
        from epiproof._typeset import plots
        from epiproof._views.sweep import bands, maps

        if plot == "map" or (plot is None and (of or result.design == "grid")):
            figure = maps.sweep_map(result, language)
        elif result.bands is None:
            raise ComputationError("no-bands", "every run of the sample for the bands failed", "Narrow the ranges.")
        else:
            figure = bands.sweep_bands(model, result.bands, language)
        for picture in pictures:
            plots.save(figure, picture, [source])
    if as_json:
        from epiproof._views.sweep.as_json import sweep_json

        output.print_json(sweep_json(result))
    else:
        _print(result)
        offer = "For every run, add -o runs.csv. For bands or a heat map, add -o plot.png"
        ensembles.finish(targets, offer, [*model.notes, *result.notes])
    if result.interrupted:
        ensembles.leave_interrupted()


def _print(result: Sweep) -> None:
    ensembles.print_title(result.model)
    seed = "" if result.design == "grid" else f" with seed {result.seed}"
    where = f"on {DESIGN_NAMES[result.design]}{seed}"
    output.say(f"{result.samples:,} runs to t = {result.until:g}, {where}; {result.failed:,} failed")
    ensembles.print_ranges(result.ranges)
    output.say()
    first = [item.name for item in result.headline if item.name in result.summary]
    varied = {item.name for item in result.ranges}
    ensembles.print_spreads({name: result.summary[name] for name in [*first, *result.summary] if name not in varied})
    if result.r0_above_one is not None:
        output.say()
        output.say(f"R0 > 1 in {100 * result.r0_above_one:.6g}% of the runs that have an R0.")
