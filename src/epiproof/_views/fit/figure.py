"""The fitted curves over the data, each with its residuals below it."""

from __future__ import annotations

import datetime
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from epiproof._formats.dates import short_month
from epiproof._messages.phrases import phrases
from epiproof._studies.fitting.results import Curve, Fit, Floats
from epiproof._typeset import plots

MOST_COLUMNS = 6
BAND, INNER_BAND = "#d5e6f2", "#8fbbd9"
DAYS_FOR_MONTHS = 500  # past this span, ticks give month and year


def fit_over_data(fit: Fit, language: str = "en") -> Figure:
    curves, words = fit.curves[:MOST_COLUMNS], phrases(language)
    across = 1 if len(curves) == 1 else 2
    down = -(-len(curves) // across)
    with plots.drawing(language, height=0.5 + down * (3.2 if across == 1 else 2.6)) as figure:
        grid = figure.add_gridspec(2 * down, across, height_ratios=[3, 1] * down)
        for index, curve in enumerate(curves):
            row, column = divmod(index, across)
            upper = figure.add_subplot(grid[2 * row, column])
            lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
            handles = _draw(fit, curve, upper, lower)
            upper.set_ylabel(plots.literal(curve.column))
            upper.tick_params(labelbottom=False)
            lower.set_ylabel(words["fit_section.residual"])
            _time_axis(fit, lower, language, 7 if across == 1 else 4)
        keys = ("data", "curve", "curve_band", "prediction_band")
        plots.legend(figure, handles, [words[f"fit_section.key_{key}"] for key in keys])
        figure.align_ylabels()
    return figure


def _places(fit: Fit, times: Floats) -> Floats:
    if isinstance(fit.origin, datetime.date) and fit.days_per_unit:
        return float(dates.date2num(fit.origin)) + times * fit.days_per_unit  # type: ignore[no-untyped-call]
    return times


def _draw(fit: Fit, curve: Curve, upper: Axes, lower: Axes) -> list[Any]:
    along, at_data = _places(fit, curve.t), _places(fit, curve.data_t)
    dots: dict[str, Any] = {
        "marker": "o",
        "linestyle": "",
        "markersize": 3 if len(at_data) * len(fit.curves) < 60 else 1.8,
        "color": "k",
    }
    outer = upper.fill_between(along, curve.low, curve.high, color=BAND, linewidth=0)
    inner = upper.fill_between(along, curve.mean_low, curve.mean_high, color=INNER_BAND, linewidth=0)
    (line,) = upper.plot(along, curve.mean, color=plots.DARK)
    (points,) = upper.plot(at_data, curve.data, **dots)
    lower.axhspan(-2, 2, color=BAND, linewidth=0)
    lower.margins(y=0.12)
    lower.axhline(0, color=plots.DARK, linewidth=0.7)
    lower.plot(at_data, curve.residuals, **dots)
    if curve.t[-1] > (last := max(other.data_t[-1] for other in fit.curves)):
        upper.axvline(float(_places(fit, last)), color=plots.GUIDE, linewidth=0.6, linestyle=":")
    return [points, line, inner, outer]


def _time_axis(fit: Fit, axes: Any, language: str, most_ticks: int) -> None:
    if not isinstance(fit.origin, datetime.date):
        axes.set_xlabel(plots.time_label(fit.model, language))
        return
    calendar: Any = dates
    low, high = axes.get_xlim()
    is_long = high - low > DAYS_FOR_MONTHS

    def label(x: float, _: object) -> str:
        date = calendar.num2date(x)
        month = short_month(date.month, language)
        return f"{month} {date.year}" if is_long else f"{date.day} {month}"

    axes.xaxis.set_major_locator(calendar.AutoDateLocator(minticks=2, maxticks=most_ticks + 2))
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    if not is_long:
        margin = (high - low) / 22
        axes.set_xlabel("–".join(dict.fromkeys(str(calendar.num2date(x).year) for x in (low + margin, high - margin))))
