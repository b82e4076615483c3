"""A column of dates or of numbers. Its format is decided from the whole column, not cell by cell."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass

from epiproof._formats.data.amounts import amount_readings
from epiproof._formats.data.selection import plain
from epiproof._formats.data.sheets import Cell, Name, place_of, shown
from epiproof._formats.dates import date_readings
from epiproof._formats.numerals import COMMA, POINT
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

ORDERS = ("day-first", "month-first")
SERIALS = (15_000, 80_000)  # the days that a spreadsheet counts for 1941 to 2119
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_CLOCK = re.compile(r"[ t](\d\d?):(\d\d)(?::(\d\d))?[\d.]* ?([ap])?")
_THREE_PAIRS = re.compile(r"(\d\d)([-/.])(\d\d)\2(\d\d)")


@dataclass(frozen=True)
class Times:
    """Dates are counted in days, as by `date.toordinal`, with the time of day as a fraction."""

    values: Mapping[Cell, float]  # of the cells that are times
    are_dates: bool
    order: str | None  # of day and month, if the column or the user has settled it


def read_times(cells: Mapping[Cell, int], order: str | None, name: Name, unit: str) -> Times:
    """`cells` gives the first row of each distinct cell, and `unit` is "row" or "column"."""
    if order not in (None, *ORDERS):
        raise InputError.of("bad-option.date_order", hint=note("table_reader.give_order"), order=shown(order))
    texts = {cell: date_readings(cell) for cell in cells if isinstance(cell, str) and not _is_number(cell)}
    texts = {cell: pair for cell, pair in texts.items() if any(pair)}
    native = [cell for cell in cells if isinstance(cell, datetime.date)]
    numbers = _numbers([cell for cell in cells if cell not in texts])
    serials = {cell: value + _SERIAL_ZERO for cell, value in numbers.items() if SERIALS[0] < value < SERIALS[1]}
    if not texts and not native and (len(serials) < len(numbers) or not numbers):
        return Times(numbers, False, None)
    order = _order(texts, cells, order, name, unit)
    _refuse_half_converted(texts, native, cells, name)
    values: dict[Cell, float] = dict(serials)
    values |= {cell: cell.toordinal() + _day_fraction(str(cell)) for cell in native}
    for cell, pair in texts.items():
        if date := pair[order == ORDERS[1]]:
            values[cell] = date.toordinal() + _day_fraction(cell)
    _refuse_year_first(values, name)
    return Times(values, True, order)


def _is_number(text: str) -> bool:
    return text.strip().isdigit() and len(text.strip()) != len("20210531")


def _numbers(cells: list[Cell]) -> dict[Cell, float]:
    readings = {cell: found for cell in cells if (found := amount_readings(cell))}
    mark = POINT if all(POINT in found for found in readings.values()) else COMMA
    return {cell: found[mark] for cell, found in readings.items() if mark in found}


def _day_fraction(text: str) -> float:
    if not (found := _CLOCK.search(text.lower())):
        return 0.0
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1]) % 24
    return (hour + int(found[2]) / 60 + int(found[3] or 0) / 3600) / 24


Readings = Mapping[str, tuple[datetime.date | None, datetime.date | None]]


def _order(texts: Readings, rows: Mapping[Cell, int], given: str | None, name: Name, unit: str) -> str | None:
    def place(cell: str) -> Note:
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
