"""A fit, for the terminal."""

from __future__ import annotations

from epiproof._messages.notes import note
from epiproof._messages.phrases import number, plain
from epiproof._studies.fitting.results import Fit
from epiproof._views.fit.words import data_used, interval, origin, rounded, shown_value
from epiproof._views.shared.output import say, table, title


def show(result: Fit) -> None:
    say(title(result.model), "bold")
    say(note("terminal.fit.fitted", rows=result.rows, data=result.data, noise=note(f"terminal.fit.{result.noise}")))
    for line in (*data_used(result), origin(result)):
        say(line)
    say()
    named = {**result.estimates, **({"R0": result.r0} if result.r0 and "R0" not in result.estimates else {})}
    rows = [(name, plain(shown_value(estimate)), interval(estimate)) for name, estimate in named.items()]
    table(("", note("fit_section.column_estimate"), note("fit_section.column_interval")), rows)
    say()
    normal = result.noise == "normal"
    for curve in result.curves:
        if curve.noise is not None:
            size = number(curve.noise, ".4g")
            say(
                note("terminal.fit.deviation" if normal else "terminal.fit.dispersion", column=curve.column, value=size)
            )
    say(note("terminal.fit.likelihood", likelihood=number(result.log_likelihood, ".2f"), aic=number(result.aic, ".2f")))
    _forecasts(result)


def _forecasts(result: Fit) -> None:
    last_row = max(curve.data_t[-1] for curve in result.curves)
    for curve in result.curves:
        if (end := curve.t[-1]) > last_row:
            mean, low, high = (rounded(part[-1], 4) for part in (curve.mean, curve.low, curve.high))
            when = result.date_at(end) or f"t = {number(end, 'g')}"
            say(note("terminal.fit.forecast", column=curve.column, when=when, mean=mean, low=low, high=high))
