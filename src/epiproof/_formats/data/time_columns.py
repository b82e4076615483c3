"""Find the columns that hold the times of a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

from epiproof._formats.data.header import TIME_NAMES, is_date, is_time_name
from epiproof._formats.data.periods import (
    DAY,
    MONTH,
    MOST_IN_YEAR,
    QUARTER,
    WEEK,
    YEAR,
    label_of,
    number_in,
    units_in,
    year_of,
)
from epiproof._formats.data.sheets import Cell, Name, Row, plain, shown
from epiproof._messages.errors import InputError, nearest_hint
from epiproof._messages.notes import note

_OTHER_TIME_NAMES = ("period", "periode", "timestamp")

Parts = dict[str, int]  # the column of each unit, where a time is spread over several


def _mostly(test: Callable[[Cell], object], sample: Sequence[Row], index: int, share: float = 0.5) -> bool:
    cells = [row[index] for _, row in sample if index < len(row) and plain(row[index])]
    return sum(bool(test(cell)) for cell in cells) > share * len(cells)


def time_column(header: Sequence[Cell], sample: Sequence[Row], observed: Sequence[int], name: Name) -> int:
    tests: tuple[Callable[[int], object], ...] = (
        lambda index: _mostly(is_date, sample, index),
        lambda index: _mostly(lambda cell: (label := label_of(cell)) and label.year and label.unit, sample, index),
        lambda index: plain(header[index]) in TIME_NAMES,
        lambda index: is_time_name(header[index]),
        lambda index: plain(header[index]) in _OTHER_TIME_NAMES or _is_named_unit(header[index]),
        lambda index: _mostly(lambda cell: (label := label_of(cell)) and (label.year or label.unit), sample, index),
    )
    for test in tests:
        if found := [index for index in range(len(header)) if index not in observed and test(index)]:
            return found[0]
    hint = note("errors.both", first=note("table_reader.name_time"), second=nearest_hint("", list(map(shown, header))))
    raise InputError.of("no-time-column.none", hint=hint, name=name)


def _is_named_unit(cell: Cell) -> bool:
    """Whether it is such as `Epi week` or `Triwulan`, and no count such as `cases per week`."""
    words = re.findall("[a-z]+", plain(cell))
    return all(units_in(word) or word in ("epi", "iso", "mmwr", "ke", "no") for word in words) and bool(units_in(cell))


def time_parts(header: Sequence[Cell], sample: Sequence[Row], apart: Sequence[int]) -> Parts:
    """The first column of years, of months and so on, among those that are not `apart`."""
    parts: Parts = {}
    for index in (index for index in range(len(header)) if index not in apart):
        named = units_in(header[index]) if is_time_name(header[index]) or _is_named_unit(header[index]) else []
        if _mostly(year_of, sample, index) and (YEAR in named or _are_close_years(sample, index)):
            parts.setdefault(YEAR, index)
        for unit, most in {**MOST_IN_YEAR, DAY: 31}.items():
            is_labelled = partial(lambda unit, cell: (label := label_of(cell)) and label.unit == unit, unit)
            if named == [unit] or _mostly(is_labelled, sample, index):
                numbers = [number_in(row[index]) or 0 for _, row in sample if index < len(row)]
                is_of_month = unit == WEEK and max(numbers, default=0) <= 5 and len(numbers) > 5 and MONTH in parts
                if _mostly(number_in, sample, index) and max(numbers) <= most and not is_of_month:
                    parts.setdefault(unit, index)
    return parts


def _are_close_years(sample: Sequence[Row], index: int) -> bool:
    """Whether a column that is not named as years goes through some, one by one."""
    years = {year_of(row[index]) for _, row in sample if index < len(row)} - {None}
    return 1 < len(years) <= len(sample) / 2 and sum((year or 0) + 1 in years for year in years) == len(years) - 1


def finest_parts(parts: Parts, chosen: int | None = None) -> Parts:
    """Those that together make a time. With `chosen`, that column is the finest."""
    for units in ((YEAR, MONTH, DAY), (YEAR, WEEK), (YEAR, MONTH), (YEAR, QUARTER), (DAY,), (WEEK,), (MONTH,)):
        if set(units) <= set(parts) and chosen in (None, parts[units[-1]]):
            return {unit: parts[unit] for unit in units}
    return {}
