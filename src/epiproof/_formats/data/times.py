"""A column of dates, periods or numbers. Its format is decided from the whole column, not cell by cell."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from epiproof._formats.data import codes
from epiproof._formats.data.amounts import amount_readings
from epiproof._formats.data.order import usual_step
from epiproof._formats.data.periods import (
    MONTH,
    MOST_IN_YEAR,
    QUARTER,
    WEEK,
    YEAR,
    YEARS,
    Label,
    first_days,
    label_of,
    year_of,
)
from epiproof._formats.data.sheets import Cell, Name, place_of, plain, shown
from epiproof._formats.dates import date_readings
from epiproof._formats.numerals import COMMA, POINT
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

ORDERS = ("day-first", "month-first")
LEAST_CODE = 100_000  # no count of days or weeks begins so high
_CLOCK = re.compile(r"[ t](\d\d?):(\d\d)(?::(\d\d))?[\d.]* ?([ap])?")
_THREE_PAIRS = re.compile(r"(\d\d)([-/.])(\d\d)\2(\d\d)")


@dataclass(frozen=True)
class Context:
    """What is known of a column of times besides its cells."""

    name: Name  # of the table
    unit: str  # what its times stand in: "row" or "column"
    order: str | None  # of day and month, from the user
    named: str | None  # the unit of time in the header
    model_unit: str | None
    start: datetime.date | None


@dataclass(frozen=True)
class Times:
    """Dates are counted in days, as by `date.toordinal`, with the time of day as a fraction."""

    values: Mapping[Cell, float]  # of the cells that are times
    are_dates: bool
    order: str | None = None  # of day and month, if the column or the user has settled it
    period: str | None = None  # the unit of plain numbers, or the period of which each date is the first day
    form: str | None = None  # how the cells were turned into dates, where the user should be told


Cells = Mapping[Cell, int]  # each distinct cell, with its first row


def read_times(cells: Cells, unfiltered: Callable[[], Cells], context: Context) -> Times:
    """The rows that a filter has left out are read only if they are needed to settle the order of day and month."""
    if context.order not in (None, *ORDERS):
        hint = note("table_reader.give_order")
        raise InputError.of("bad-option.date_order", hint=hint, order=shown(context.order))
    texts = _dates({cell: cell for cell in cells if isinstance(cell, str) and not cell.strip().isdigit()})
    native = [cell for cell in cells if isinstance(cell, datetime.date)]
    numbers = _numbers([cell for cell in cells if cell not in texts])
    spelled = codes.spelled_dates(numbers)
    texts |= _dates(spelled)
    values = codes.serial_days(numbers)
    if not texts and not native and (len(values) < len(numbers) or not numbers):
        return _undated(cells, numbers, context)
    if not context.order and all(map(all, texts.values())) and any(a != b for a, b in texts.values()):
        cells = {**unfiltered(), **cells}
        texts |= _dates({cell: cell for cell in cells if isinstance(cell, str)})
    order = _order(texts, cells, context.order, context.name, context.unit)
    _refuse_half_converted(texts, native, cells, context.name)
    values |= {cell: cell.toordinal() + _day_fraction(str(cell)) for cell in native}
    for cell, pair in texts.items():
        if date := pair[order == ORDERS[1]]:
            values[cell] = date.toordinal() + _day_fraction(spelled.get(cell, str(cell)))
    _refuse_year_first(values, context.name)
    return Times(values, True, order)


def _dates(texts: Mapping[Cell, str]) -> dict[Cell, tuple[datetime.date | None, datetime.date | None]]:
    return {cell: pair for cell, text in texts.items() if any(pair := date_readings(text))}


def _undated(cells: Cells, numbers: Mapping[Cell, float], context: Context) -> Times:
    """A column of periods, codes, years or plain numbers."""
    labels = {cell: label for cell in cells if cell not in numbers and (label := label_of(cell))}
    years = {cell: float(year) for cell in cells if (year := year_of(cell))}
    if years and len(years) >= len(numbers) + len(labels) and context.named in (None, YEAR):
        return Times(years, False, period=YEAR)
    if dated := {cell: label for cell, label in labels.items() if label.year}:
        return _periods(dated, cells, context)
    if labels:
        units = {label.unit for label in labels.values()}
        unit = units.pop() if len(units) == 1 else None
        if unit is None and not context.named and (unit := context.model_unit) not in MOST_IN_YEAR:
            raise _week_or_month(next(iter(labels)), cells, context)
        return Times({**numbers, **{cell: float(label.number) for cell, label in labels.items()}}, False, period=unit)
    if not numbers:
        return Times({}, False)
    if coded := codes.coded_labels(numbers, context.named in MOST_IN_YEAR):
        return _periods(coded, cells, context)
    if days := codes.unix_days(numbers):
        return Times(days, True, form="unix")
    if min(numbers.values()) >= LEAST_CODE:
        cell = next(iter(numbers))
        raise InputError.of("bad-time.code", name=context.name, place=place_of(cell, context.unit, cells[cell]))
    are_years = context.named is None and all(int(value) in YEARS for value in numbers.values())
    return Times(numbers, False, period=YEAR if are_years else None)


def _periods(labels: Mapping[Cell, Label], cells: Cells, context: Context) -> Times:
    """Weeks, months or quarters that have their year. Each stands at its first day."""
    pairs = {cell: (label.year or 0, label.number) for cell, label in labels.items()}
    units = Counter(label.unit for label in labels.values() if label.unit in MOST_IN_YEAR)
    unit = max(units, key=units.__getitem__) if units else _unit_of_numbers(pairs, cells, context)
    assert unit is not None
    days = first_days(pairs.values(), unit)
    values = {c: float(days[pair]) for c, pair in pairs.items() if pair in days and labels[c].unit in (None, unit)}
    if not any(re.search(r"\d{4}", plain(cell)) for cell in values) and usual_step(list(values.values())) > 100:
        return Times({}, True)  # 21 Jan and 22 Jan are days with no year, and not the Januaries of two years
    return Times(values, True, period=unit, form=unit)


def _unit_of_numbers(pairs: Mapping[Cell, tuple[int, int]], cells: Cells, context: Context) -> str:
    """What the numbers in such as 2022-03 count."""
    first, (years, numbers) = next(iter(pairs)), zip(*pairs.values(), strict=True)
    if context.named in MOST_IN_YEAR:
        return context.named
    if sum(number > MOST_IN_YEAR[MONTH] for number in set(numbers)) > 1 or min(numbers) > MOST_IN_YEAR[MONTH]:
        if len(set(years)) > 1 and max(numbers) <= 31:  # 200331 and 200401 are days, and not weeks
            raise InputError.of("bad-time.code", name=context.name, place=place_of(first, context.unit, cells[first]))
        return WEEK
    if len(set(years)) > 1 and set(numbers) == {1, 2, 3, 4}:
        return QUARTER
    if len(set(years)) > 1 and MOST_IN_YEAR[MONTH] in numbers:
        return MONTH
    if re.fullmatch(r"\d{4}[-/m]\d\d|\d\d?[-/]\d{4}", plain(first)) and context.model_unit != WEEK:
        return MONTH
    if context.model_unit in MOST_IN_YEAR:
        return context.model_unit
    raise _week_or_month(first, cells, context)


def _week_or_month(cell: Cell, cells: Cells, context: Context) -> InputError:
    place = place_of(cell, context.unit, cells[cell])
    return InputError.of("ambiguous-dates.week_or_month", name=context.name, place=place)


def _numbers(cells: list[Cell]) -> dict[Cell, float]:
    readings = {cell: found for cell in cells if (found := amount_readings(cell))}
    mark = POINT if all(POINT in found for found in readings.values()) else COMMA
    return {cell: found[mark] for cell, found in readings.items() if mark in found}


def _day_fraction(text: str) -> float:
    if not (found := _CLOCK.search(text.lower())):
        return 0.0
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1]) % 24
    return (hour + int(found[2]) / 60 + int(found[3] or 0) / 3600) / 24


Readings = Mapping[Cell, tuple[datetime.date | None, datetime.date | None]]


def _order(texts: Readings, rows: Mapping[Cell, int], given: str | None, name: Name, unit: str) -> str | None:
    def place(cell: Cell) -> Note:
        return place_of(cell, unit, rows[cell])

    needs = {ORDERS[pair[0] is None]: cell for cell, pair in reversed(list(texts.items())) if not all(pair)}
    if len(needs) == 2:
        raise InputError.of(
            "mixed-dates.both_orders", name=name, first=place(needs[ORDERS[0]]), second=place(needs[ORDERS[1]])
        )
    if given and needs and given not in needs:
        raise InputError.of(
            "mixed-dates.other_order", name=name, place=place(*needs.values()), order=note(f"table_reader.{given}")
        )
    ambiguous = next((cell for cell, (first, second) in texts.items() if first != second), None)
    if ambiguous and not given and not needs:
        first, second = (_in_words(date) for date in texts[ambiguous] if date)
        raise InputError.of(
            "ambiguous-dates.day_or_month",
            hint=note("table_reader.give_order"),
            name=name,
            place=place(ambiguous),
            first=first,
            second=second,
        )
    return given or next(iter(needs), None)


def _in_words(date: datetime.date) -> Note:
    return note(f"table_reader.month_{date.month}", day=date.day, year=date.year)


def _refuse_half_converted(texts: Readings, native: list[datetime.date], rows: Mapping[Cell, int], name: Name) -> None:
    """A spreadsheet set to another country turns 05/06/2021 into a wrong date, and leaves 13/06/2021 as text."""
    left = [cell for cell, pair in texts.items() if not all(pair)]
    if left and all(date.day <= 12 for date in native) and (swappable := [d for d in native if d.day != d.month]):
        raise InputError.of(
            "mixed-dates.half_converted",
            name=name,
            date_row=rows[swappable[0]],
            text_row=rows[left[0]],
            text=shown(left[0]),
        )


def _refuse_year_first(values: Mapping[Cell, float], name: Name) -> None:
    """21-03-01, 21-03-02, ... are days of 2021, though each alone reads as a day of 2001, 2002, ..."""
    matches = [_THREE_PAIRS.fullmatch(plain(cell)) for cell in values]
    dates = [found and date_readings(f"20{found[1]}-{found[3]}-{found[4]}")[0] for found in matches]
    days = [date.toordinal() for date in dates if date]
    if days and len(days) == len(values) and max(days) - min(days) < max(values.values()) - min(values.values()):
        raise InputError.of("ambiguous-dates.year", name=name, cell=shown(next(iter(values))))
