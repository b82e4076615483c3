"""`epiproof fit`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiproof._formats.files import check_target, write_file
from epiproof._messages.phrases import phrases, plain
from epiproof._views.fit import options as data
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
    from epiproof._studies.fitting.results import Fit

ENDINGS = (".epi", ".csv", ".png", ".svg", ".pdf")
OUTPUT_HELP = "The model with its estimates (.epi), a plot (.png, .svg, .pdf) or the curves (.csv). Repeatable."


def command(
    source: ModelArgument,
    table: Annotated[str, typer.Argument(metavar="DATA", help="A table of cases: CSV, TSV, xlsx or ods.")],
    noise: data.NoiseOption = "normal",
    first: data.FirstOption = None,
    last: data.LastOption = None,
    where: data.WhereOption = None,
    forecast: data.ForecastOption = 0,
    time: data.TimeOption = None,
    dates: data.DatesOption = None,
    decimal: data.DecimalOption = None,
    sheet: data.SheetOption = None,
    starts: Annotated[int, typer.Option(metavar="N", help="From how many points to search.")] = 16,
    seed: Annotated[int, typer.Option(metavar="K", help="The same seed gives the same starting points.")] = 0,
    targets: Annotated[list[Path] | None, typer.Option("-o", "--output", metavar="FILE", help=OUTPUT_HELP)] = None,
    language: LanguageOption = "en",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate parameters from case data, with 95% intervals, R0 and a forecast."""
    phrases(language)
    for target in targets or ():
        check_target(target, ENDINGS, [source, table])
    model = open_model(source, scenario, settings)
    reading = time, dates, decimal, sheet
    result = data.fitted(model, table, noise, first, last, where, forecast, *reading, starts=starts, seed=seed)
    assert result is not None
    for target in targets or ():
        _write(result, target, language, source, settings or [])
    if as_json:
        from epiproof._views.fit.as_json import fit_json

        output.print_json(fit_json(result))
        return
    _print(result)
    output.say()
    advice = "For a plot add -o fit.png, and for the model with these values -o fitted.epi"
    output.say(f"Wrote {', '.join(map(str, targets))}" if targets else advice)
    output.warn((*model.notes, *result.notes))


def _write(result: Fit, target: Path, language: str, source: str, settings: list[str]) -> None:
    from epiproof._views.fit import files as fit_files

    inputs = [source, result.data]
    if target.suffix.lower() == ".epi":
        from epiproof._formats.loading import read_setting, source_text

        also = [read_setting(result.model, setting)[0] for setting in settings]
        write_file(target, fit_files.fitted_text(result, source_text(source), also, language), inputs)
    elif target.suffix.lower() == ".csv":
        fit_files.write_curves(result, target, language, inputs)
    else:
        from epiproof._typeset import plots
        from epiproof._views.fit import figure as fit

        plots.save(fit.fit_over_data(result, language), target, inputs)


def _print(result: Fit) -> None:
    from epiproof._views.fit.words import interval, origin, rounded, shown_value

    output.say(result.model.title or result.model.file, "bold")
    output.say(f"Fitted to {result.rows} rows of {result.data}, with {result.noise} noise.")
    output.say(plain(origin(result)))
    output.say()
    named = {**result.estimates, **({"R0": result.r0} if result.r0 and "R0" not in result.estimates else {})}
    rows = [(name, plain(shown_value(estimate)), plain(interval(estimate))) for name, estimate in named.items()]
    output.table(("", "Estimate", "95% interval"), rows)
    output.say()
    for curve in result.curves:
        if curve.noise is not None:
            what = "standard deviation" if result.noise == "normal" else "dispersion k"
            output.say(f"Noise of {curve.column}: {what} {curve.noise:.4g}")
    output.say(f"Log-likelihood {result.log_likelihood:.2f}, AIC {result.aic:.2f}")
    last_row = max(curve.data_t[-1] for curve in result.curves)
    for curve in result.curves:
        if (end := curve.t[-1]) > last_row:
            mean, low, high = (plain(rounded(part[-1], 4)) for part in (curve.mean, curve.low, curve.high))
            when = result.date_at(end) or f"t = {end:g}"
            output.say(f"Forecast of {curve.column} for {when}: {mean} (95% band {low} to {high})")
