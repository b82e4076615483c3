"""`epiproof sensitivity`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._messages.errors import InputError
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
    from pathlib import Path

    from epiproof._studies.ensembles.indices import Index
    from epiproof._studies.sensitivity import Sensitivity

MEANINGS = {
    "PRCC": "from -1 to 1; how steadily the result rises with this value, the others allowed for.",
    "First order": "the share of the result's variance that this value causes alone (Sobol).",
    "Total": "the share that it causes alone or together with others (Sobol).",
}


def command(
    source: ModelArgument,
    vary: ensembles.VaryOption = None,
    spread: Annotated[
        str | None, typer.Option(metavar="P%", help="Without --vary, each parameter varies so much. Default: 20%.")
    ] = None,
    of: ensembles.OfOption = None,
    method: Annotated[str, typer.Option(metavar="prcc|sobol|both", help="Which indices to find.")] = "both",
    samples: Annotated[int, typer.Option(metavar="N", help="More samples give narrower intervals.")] = 4096,
    seed: ensembles.SeedOption = 0,
    until: ensembles.UntilOption = None,
    tolerance: ensembles.ToleranceOption = None,
    targets: Annotated[
        list[str] | None,
        typer.Option("-o", "--output", metavar="FILE", help="A table (.csv) or a plot (.png, .svg, .pdf). Repeatable."),
    ] = None,
    threads: ensembles.ThreadsOption = None,
    cluster: ensembles.ClusterOption = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find which values decide R0, the peak or any result: PRCC and Sobol indices, with intervals."""
    table, pictures = ensembles.sorted_targets(targets, source, (".csv",))
    decimal_comma = ensembles.has_decimal_comma(language)
    if vary and spread:
        raise InputError("spread-and-vary", "--spread has no use beside --vary", "Write --vary beta=20% instead.")
    model = open_model(source, scenario, settings)
    from epiproof._studies.sensitivity import DEFAULT_SPREAD, sensitivity

    with ensembles.progress("Sampling") as advance:
        result = sensitivity(
            model,
            ensembles.read_vary(vary) if vary else None,
            samples,
            of=of or (),
            method=method.lower(),
            spread=spread or DEFAULT_SPREAD,
            seed=seed,
            until=until,
            tolerance=tolerance,
            threads=threads,
            cluster=cluster,
            progress=advance,
        )
    if table:
        from epiproof._views.sensitivity.indices_csv import write_indices

        write_indices(result, table, decimal_comma)
    if pictures:
        _draw(result, pictures, language)
    if as_json:
        from epiproof._views.sensitivity.as_json import sensitivity_json

        output.print_json(sensitivity_json(result))
    else:
        _print(result)
        ensembles.finish(targets, "For a plot, add -o indices.png", [*model.notes, *result.notes])


def _draw(result: Sensitivity, pictures: list[Path], language: str) -> None:
    from epiproof._typeset import plots
    from epiproof._views.sensitivity import figure as global_indices

    figure = global_indices.bars(result, language)
    for picture in pictures:
        plots.save(figure, picture, [result.model.file])


def _print(result: Sensitivity) -> None:
    ensembles.print_title(result.model)
    end = f" to t = {result.until:g}" if any(item.quantity.needs_run for item in result.influences.values()) else ""
    output.say(f"{result.runs:,} runs{end}, with seed {result.seed}; {result.failed:,} failed")
    ensembles.print_ranges(result.ranges)
    used: dict[str, None] = {}
    for name, influence in result.influences.items():
        spread = influence.spread
        if spread is None:
            continue
        mean, low, high = map(ensembles.short, (spread.mean, spread.low, spread.high))
        output.heading(f"{name}: mean {mean}; 95% of the runs lie from {low} to {high}")
        found = zip(MEANINGS, influence.indices.values(), strict=True)
        columns = {title: indices for title, indices in found if indices}
        if columns:
            rows = [(x, *(_cell(indices[x]) for indices in columns.values())) for x in influence.ranking]
            output.table(("", *columns), rows[: ensembles.MAX_ROWS])
            used |= dict.fromkeys(columns)
    output.say()
    for title in used:
        output.say(f"{title}: {MEANINGS[title]}")
    if used:
        output.say("Beside each stands its 95% confidence interval. All hold for these ranges only.")
    if result.newly_infected:
        output.say(
            f"final_size counts the new infections into {', '.join(result.newly_infected)}{end.replace('to', 'up to')}."
        )


def _cell(index: Index) -> str:
    """A PRCC's interval is not symmetric."""
    if index.p_value is None:
        return f"{index.value:z6.3f} ± {index.high - index.value:.3f}"
    return f"{index.value:z6.3f} ({index.low:z.3f}, {index.high:z.3f})"
