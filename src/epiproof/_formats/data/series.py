"""A table to a series: one row for each time, in order."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from epiproof._formats.data.amounts import Amounts, amount_readings, is_missing
from epiproof._formats.data.selection import Selection, plain, select, where_hint
from epiproof._formats.data.sheets import Name, name_of, sheets, shown
from epiproof._formats.data.times import Times, read_times
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import plain as in_words

MOST_NAMED = 8  # rows in a message
SEVERAL_A_DAY = 1.5  # rows, on average: with fewer, a second row on one day is a repeat
_TOTALS = ("total", "sum", "jumlah", "grand total")


@dataclass(frozen=True)
class Reading:
    """The options that say how to read a table."""

    where: Mapping[str, object] = field(default_factory=dict)
    time: str | None = None
    dates: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Series:
    name: str
    time_name: str  # empty for a table with a column for each date
    are_dates: bool
    order: str | None  # of day and month
    rows: list[int]
    times: list[float]  # ascending; for dates, in days as by `date.toordinal`
    values: list[list[float]]  # by row and observed column; NaN where missing
    notes: list[Note]


def read_series(data: Any, columns: Sequence[str], reading: Reading, *, counts: bool = False) -> Series:
    """Read the observed columns, in order of time. With `counts`, the values are known to be whole numbers."""
    name = name_of(data)
    found = select(sheets(data, reading.sheet), name, columns, reading.where, reading.time)
    unit = "row" if found.time_name else "column"
    times = read_times(found.all_times, reading.dates, name, unit)
    notes: list[Note] = []
    kept = sorted(_timed_rows(found, times, name, notes), key=lambda index: times.values[found.times[index]])
    rows = [found.rows[index] for index in kept]
    amounts = Amounts(name, unit, reading.decimal, found.separator, counts)
    others = [cell for _, cells in found.sample[:50] for cell in cells[:200] if cell not in times.values]
    by_column = [
        amounts.column(label, [found.values[index][place] for index in kept], rows, others)
        for place, label in enumerate(columns)
    ]
    moments = [times.values[found.times[index]] for index in kept]
    if times.are_dates and len(set(moments)) < SEVERAL_A_DAY * len(set(map(math.floor, moments))):
        moments = [float(math.floor(moment)) for moment in moments]
    notes += amounts.notes
    whole = Series(in_words(name, "en"), found.time_name, times.are_dates, times.order, [], [], [], notes)
    labels = dict(zip(rows, (found.times[index] for index in kept), strict=True))
    _merge_repeats(whole, list(zip(moments, rows, zip(*by_column, strict=True), strict=True)), found, labels, name)
    return whole


def _timed_rows(found: Selection, times: Times, name: Name, notes: list[Note]) -> list[int]:
    """Empty rows, remarks, totals and repeated headers are left out. Any other row needs its time."""
    timed = [index for index, cell in enumerate(found.times) if cell in times.values]
    skipped = []
    for index, cell in enumerate(found.times):
        if cell in times.values or not any(map(amount_readings, found.values[index])):
            continue
        if plain(cell).rstrip(": ") in _TOTALS or (is_missing(cell) and timed and index > timed[-1]):
            skipped.append(found.rows[index])
            continue
        kind = "no_time" if not plain(cell) else "not_a_date" if times.are_dates or not timed else "not_a_number"
        what = note(f"table_reader.{kind}", cell=shown(cell))
        raise InputError.of("bad-time.cell", row=found.rows[index], name=name, column=found.time_name, what=what)
    if skipped:
        notes.append(note("data.totals", rows=named_rows(skipped)))
    if not timed:
        raise InputError.of("no-rows.untimed", name=name)
    return timed


def _merge_repeats(
    series: Series,
    rows: Sequence[tuple[float, int, Sequence[float]]],
    found: Selection,
    labels: Mapping[int, Any],
    name: Name,
) -> None:
    """Merge rows that have the same time, and refuse them if their values differ."""
    repeated: list[int] = []
    for moment, group in groupby(rows, key=lambda row: row[0]):
        _, numbers, values = zip(*group, strict=True)
        distinct = [{value for value in column if not math.isnan(value)} for column in zip(*values, strict=True)]
        if any(len(seen) > 1 for seen in distinct):
            raise InputError.of(
                "repeated-time.rows" if found.time_name else "repeated-time.columns",
                hint=where_hint(found.header, [row for row in found.sample if row[0] in numbers[:50]]),
                numbers=named_rows(numbers),
                name=name,
                time=shown(labels[numbers[0]]),
            )
        repeated += numbers if len(numbers) > 1 else ()
        series.times.append(moment)
        series.rows.append(numbers[0])
        series.values.append([next(iter(seen), math.nan) for seen in distinct])
    if repeated:
        series.notes.append(note("data.repeated", rows=named_rows(repeated)))


def named_rows(rows: Sequence[int]) -> tuple[int | str, ...]:
    return (*map(int, rows[:MOST_NAMED]), *(["..."] if len(rows) > MOST_NAMED else []))
