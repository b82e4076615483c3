"""A series placed on the model's axis of time."""

from __future__ import annotations

import datetime
import math
import re
from dataclasses import dataclass

import numpy as np

from epiproof._formats.data.amounts import amount_readings
from epiproof._formats.data.series import Series, named_rows
from epiproof._formats.data.sheets import shown
from epiproof._formats.data.times import ORDERS
from epiproof._formats.dates import date_readings, written_date
from epiproof._formats.numerals import COMMA, POINT
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Formatted, Note, note
from epiproof._model.model import Model
from epiproof._model.symbols import NEW
from epiproof._studies.fitting.results import Extent, Floats

MAX_ROWS = 20_000
GAP = 1.5  # times the usual step; months differ by less
_UNITS = {
    "hour hours h hr jam": 1 / 24,
    "day days d hari": 1.0,
    "week weeks wk minggu pekan": 7.0,
    "month months bulan": 365.25 / 12,
    "year years y yr tahun": 365.25,
}
_DAYS = {word: days for words, days in _UNITS.items() for word in words.split()}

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


def days_in_unit(model: Model) -> float | None:
    return _DAYS.get(model.time_unit.strip().lower())


def sample_of(model: Model, series: Series, first: Moment | None, last: Moment | None) -> Sample:
    notes = list(series.notes)
    moments, values, rows = np.array(series.times), np.array(series.values), np.array(series.rows)
    step = _column_step(model, series)
    low, high = (_moment(end, flag, series, model, step) for end, flag in ((first, "first"), (last, "last")))
    compared = np.floor(moments) if series.are_dates else moments
    in_period = (compared >= (-math.inf if low is None else low)) & (compared <= (math.inf if high is None else high))
    empty = in_period & np.isnan(values).all(axis=1)
    used = in_period & ~empty
    _need_rows(used, series, "period" if (first, last) != (None, None) else "observed")
    zero = _zero(model, series, float(moments[used][0]), notes)
    times = (moments - zero) * step
    if (early := used & (times < 0)).any():
        notes.append(note("fit.before_start", count=int(early.sum()), rows=named_rows(rows[early])))
        used &= ~early
    # A row with an empty cell still ends the span of the row before, as does a row before --from.
    since = np.maximum(np.concatenate(([0.0], times[:-1])), 0)
    is_new = np.array([item.expression.has(NEW) for item in model.observations])
    if (at_zero := (used & (times == 0))[:, None] & is_new & ~np.isnan(values)).any():
        notes.append(note("fit.row_at_start", row=int(rows[at_zero.any(axis=1)][0])))
        values[at_zero] = math.nan
        used &= ~np.isnan(values).all(axis=1)
    _need_rows(used, series, "after_start")
    if used.sum() > MAX_ROWS:
        raise InputError.of("too-large.fit_rows", most=Formatted(MAX_ROWS, ","))
    spans = (times - since)[used]
    if is_new.any() and (gaps := spans > GAP * np.median(spans)).any():
        notes.append(note("fit.gaps", rows=named_rows(rows[used][gaps]), longest=float(spans.max())))
    origin = datetime.date.fromordinal(int(zero)) if series.are_dates else zero
    days = 1 / step if series.are_dates else None
    begin, end = (datetime.date.fromordinal(int(x)) if series.are_dates else float(x) for x in moments[used][[0, -1]])
    too_early = in_period & ~empty & ~used
    extent = Extent(begin, end, int((~in_period).sum()), tuple(rows[empty].tolist()), tuple(rows[too_early].tolist()))
    return Sample(rows[used], times[used], since[used], values[used], origin, days, tuple(notes), extent)


def _need_rows(used: np.ndarray[tuple[int, ...], np.dtype[np.bool_]], series: Series, where: str) -> None:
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
    named = _named_days(series)
    return named / own if named and own else 1.0


def _named_days(series: Series) -> float | None:
    """The unit that a header such as `week` or `time (days)` names."""
    return next((_DAYS[word] for word in re.findall("[a-z]{3,}", series.time_name.lower()) if word in _DAYS), None)


def _zero(model: Model, series: Series, first: float, notes: list[Note]) -> float:
    """The place of t = 0 in the time column."""
    if model.start is None:
        if not series.are_dates and first:
            notes.append(note("fit.shifted", column=series.time_name, first=first))
        return math.floor(first) if series.are_dates else first
    if series.are_dates:
        return float(model.start.toordinal())
    return float(model.start.year) if _named_days(series) == _DAYS["year"] and first > 1500 else 0.0


def _moment(given: Moment | None, flag: str, series: Series, model: Model, step: float) -> float | None:
    """An end of the period, on the scale of the time column."""
    if given is None:
        return None
    date = given if isinstance(given, datetime.date) else written_date(str(given))
    if date is None and series.order:
        date = date_readings(str(given))[series.order == ORDERS[1]]
    if series.are_dates:
        if date is None:
            raise InputError.of("bad-date.period", option=note(f"fit_option.{flag}"), given=shown(given))
        return float(date.toordinal())
    if date is not None and model.start is not None:
        return (date.toordinal() - model.start.toordinal()) / (days_in_unit(model) or 1) / step
    numbers = amount_readings(str(given))
    if not numbers:
        option = note(f"fit_option.{flag}")
        raise InputError.of(
            "bad-date.number", option=option, given=shown(given), file=series.name, column=series.time_name
        )
    return numbers.get(POINT, numbers.get(COMMA))
