"""A series placed on the model's axis of time."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass

import numpy as np

from epiproof._formats.data.amounts import amount_readings
from epiproof._formats.data.periods import (
    DAYS_IN,
    MONTH,
    MOST_IN_YEAR,
    QUARTER,
    YEAR,
    day_after,
    first_days,
    in_months,
    label_of,
    unit_called,
    year_of,
)
from epiproof._formats.data.series import Series
from epiproof._formats.data.sheets import named_rows, shown
from epiproof._formats.data.times import ORDERS
from epiproof._formats.dates import date_readings, written_date
from epiproof._formats.numerals import COMMA, POINT
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Formatted, Note, note
from epiproof._model.model import Model
from epiproof._model.symbols import NEW
from epiproof._studies.fitting.results import Extent, Floats
from epiproof._studies.fitting.weekly import WEEK, unreported

MAX_ROWS = 20_000
MOSTLY_EMPTY = 0.6
GAP = 1.5  # times the usual step; months differ by less

Flags = np.ndarray[tuple[int, ...], np.dtype[np.bool_]]
Moment = str | float | datetime.date


@dataclass(frozen=True, eq=False)
class Sample:
    rows: np.ndarray[tuple[int], np.dtype[np.int_]]  # their numbers in the file
    t: Floats
    since: Floats  # where the span of `new(C)` begins
    values: Floats  # by row and observed column; NaN where missing
    origin: datetime.date | float
    days_per_unit: float | None
    notes: tuple[Note, ...]
    extent: Extent
    by_months: bool


def days_in_unit(model: Model) -> float | None:
    return DAYS_IN.get(unit_called(model.time_unit) or "")


def sample_of(model: Model, series: Series, first: Moment | None, last: Moment | None) -> Sample:
    notes = list(series.notes)
    moments, values, rows = np.array(series.times), np.array(series.values), np.array(series.rows)
    step = _column_step(model, series)
    low, high = (_moment(end, flag, series, model, step) for end, flag in ((first, "first"), (last, "last")))
    compared = np.floor(moments) if series.are_dates else moments
    in_period = (compared >= (-math.inf if low is None else low)) & (compared <= (math.inf if high is None else high))
    is_new = np.array([item.expression.has(NEW) for item in model.observations])
    passed_over = _between_weekly_reports(model, series, values, is_new, notes)
    empty = in_period & np.isnan(values).all(axis=1)
    used = in_period & ~empty
    _need_rows(used, series, "period" if (first, last) != (None, None) else "observed")
    zero = _zero(model, series, float(moments[in_period][0]), notes)
    by_months = series.are_dates and series.period in (MONTH, QUARTER) and 1 / step >= DAYS_IN[MONTH] - 1e-9

    def on_axis(places: Floats) -> Floats:
        if by_months:
            month = round(DAYS_IN[MONTH] * step, 15)
            return np.array([(in_months(day) - in_months(zero)) * month for day in places])
        return (places - zero) * step

    times = on_axis(moments)
    if series.are_dates and series.period and not model.time_unit:
        notes.append(note("fit.rates_per_day"))
    if series.are_dates and series.period and model.start and is_new.any():  # cases are counted at a period's end
        first_since, times = times[0], on_axis(np.array([day_after(day, series.period) for day in moments]))
    else:
        first_since = _first_since(times, passed_over)
    if (early := used & (times < 0)).any():
        notes.append(note("fit.before_start", count=int(early.sum()), rows=named_rows(rows[early])))
        used &= ~early
    # A row with an empty cell still ends the span of the row before, as does a row before --from.
    since = np.maximum.accumulate(np.concatenate(([first_since], np.where(passed_over, -math.inf, times)[:-1])))
    is_cut = (times == 0) | ((since < -1e-9) & (model.start is None))
    since = np.maximum(since, 0)
    if is_new.any() and used[0] and since[0] > GAP * (times[0] - since[0]):
        notes.append(note("fit.late_first_row", row=int(rows[0]), t=float(times[0]), since=float(since[0])))
    if (at_zero := (used & is_cut)[:, None] & is_new & ~np.isnan(values)).any():
        index = int(at_zero.any(axis=1).argmax())
        is_begun = times[index] > 0 or (series.are_dates and series.period)
        notes.append(note("fit.span_before_start" if is_begun else "fit.row_at_start", row=int(rows[index])))
        values[at_zero] = math.nan
        used &= ~np.isnan(values).all(axis=1)
    _need_rows(used, series, "after_start")
    if used.sum() > MAX_ROWS:
        raise InputError.of("too-large.fit_rows", most=Formatted(MAX_ROWS, ","))
    spans = (times - since)[used]
    if is_new.any() and (gaps := (spans > GAP * np.median(spans)) & ~np.roll(passed_over, 1)[used]).any():
        notes.append(note("fit.gaps", rows=named_rows(rows[used][gaps]), longest=float(spans.max())))
    origin = datetime.date.fromordinal(int(zero)) if series.are_dates else zero
    days = 1 / step if series.are_dates else None
    begin, end = (datetime.date.fromordinal(int(x)) if series.are_dates else float(x) for x in moments[used][[0, -1]])
    too_early = in_period & ~empty & ~used
    extent = Extent(begin, end, int((~in_period).sum()), tuple(rows[empty].tolist()), tuple(rows[too_early].tolist()))
    return Sample(rows[used], times[used], since[used], values[used], origin, days, tuple(notes), extent, by_months)


def _between_weekly_reports(model: Model, series: Series, values: Floats, is_new: Flags, notes: list[Note]) -> Flags:
    """Empty the cells between weekly reports. The result marks the rows that end no span of new cases."""
    days = np.floor(series.times) if series.are_dates else np.array(series.times)
    marks = np.zeros(values.shape, bool)
    if series.are_dates or (DAYS_IN.get(series.period or "") or days_in_unit(model) or 1) == 1:
        marks = np.column_stack([unreported(days, *pair) for pair in zip(values.T, is_new, strict=True)])
    passed_over = marks[:, is_new].any(axis=1)
    for item, column, own, are_new in zip(model.observations, values.T, marks.T, is_new, strict=True):
        if own.any():
            row = series.rows[int(own.argmax())]
            notes.append(note("fit.weekly_totals" if are_new else "fit.weekly_steps", column=item.column, row=row))
            column[own] = math.nan
        if are_new and np.nan_to_num(column[passed_over]).any():
            raise InputError.of("bad-time.weekly_and_daily", name=series.name, column=item.column)
        if are_new:
            column[passed_over] = math.nan
            if not own.any() and np.isnan(column[np.isfinite(column).argmax() :]).mean() > MOSTLY_EMPTY:
                notes.append(note("fit.mostly_empty", column=item.column))
    return np.asarray(passed_over)


def _first_since(times: Floats, passed_over: Flags) -> float:
    """Where the first span begins: one usual step before its end."""
    if passed_over[0]:
        return float(times[passed_over.argmin()] - WEEK * (times[1] - times[0]))
    steps = np.diff(times[~passed_over])
    return float(times[0] - np.median(steps)) if len(steps) else 0.0


def _need_rows(used: Flags, series: Series, where: str) -> None:
    if not used.any():
        ends = series.times[0], series.times[-1]
        first, last = (datetime.date.fromordinal(int(end)) if series.are_dates else f"{end:g}" for end in ends)
        raise InputError.of(f"no-rows.{where}", file=series.name, first=first, last=last)


def _column_step(model: Model, series: Series) -> float:
    """How much of the model's time a step of 1 in the time column is."""
    own = days_in_unit(model)
    if series.are_dates:
        if own is None and model.time_unit:
            raise InputError.of("unknown-unit", unit=shown(model.time_unit))
        return 1 / (own or 1)
    named = DAYS_IN.get(series.period or "")
    return named / own if named and own else 1.0


def _zero(model: Model, series: Series, first: float, notes: list[Note]) -> float:
    """The place of t = 0 in the time column."""
    if model.start is None:
        if not series.are_dates and first:
            notes.append(note("fit.shifted", column=series.time_name, first=first))
        return math.floor(first) if series.are_dates else first
    if series.are_dates:
        return float(model.start.toordinal())
    return float(model.start.year) if series.period == YEAR and first > 1500 else 0.0


def _moment(given: Moment | None, flag: str, series: Series, model: Model, step: float) -> float | None:
    """An end of the period, on the scale of the time column."""
    if given is None:
        return None
    date = given if isinstance(given, datetime.date) else written_date(str(given))
    if date is None and series.order:
        date = date_readings(str(given))[series.order == ORDERS[1]]
    if series.are_dates:
        if date is None and (day := _end_of_period(str(given), flag == "last", series.period)):
            return day
        if date is None:
            raise InputError.of("bad-date.period", option=note(f"fit_option.{flag}"), given=shown(given))
        return float(date.toordinal())
    if date is not None and series.period == YEAR and series.times[0] > 1500:
        return float(date.year)
    if date is not None and model.start is not None:
        return (date.toordinal() - model.start.toordinal()) / (days_in_unit(model) or 1) / step
    numbers = amount_readings(str(given))
    if not numbers:
        option = note(f"fit_option.{flag}")
        raise InputError.of(
            "bad-date.number", option=option, given=shown(given), file=series.name, column=series.time_name
        )
    return numbers.get(POINT, numbers.get(COMMA))


def _end_of_period(text: str, is_last: bool, period: str | None) -> float | None:
    """The first or last day of a year, or of a period such as 2020-W41 or 202041, as by `date.toordinal`."""
    if year := year_of(text):
        return float(datetime.date(year + is_last, 1, 1).toordinal() - is_last)
    label = label_of(f"{text[:4]}-{text[4:].lstrip('.')}" if text.replace(".", "").isdigit() else text)
    if not label or not label.year or (unit := label.unit or period or MONTH) not in MOST_IN_YEAR:
        return None
    days = first_days([(label.year, label.number)], unit).values()
    return next((day_after(day, unit) - 1 if is_last else float(day) for day in days), None)
