"""A table to a series: one row for each time, in order."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from epiproof._formats.data.amounts import Amounts
from epiproof._formats.data.selection import Entry, Selection, select, where_hint
from epiproof._formats.data.sheets import Name, name_of, named_rows, sheets, shown
from epiproof._formats.data.timeline import is_total, timeline
from epiproof._formats.data.times import Context
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import plain as in_words

SEVERAL_A_DAY = 1.5  # rows, on average: with fewer, a second row on one day is a repeat

Group = Sequence[tuple[Entry, Sequence[float]]]  # the entries of one time, with their values


@dataclass(frozen=True)
class Reading:
    """The options that say how to read a table."""

    where: Mapping[str, object] = field(default_factory=dict)
    time: str | None = None
    dates: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    sum: bool = False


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
    period: str | None = None  # the unit of plain numbers, or the period of which each date is the first day


def read_series(
    data: Any,
    columns: Sequence[str],
    reading: Reading,
    *,
    counts: bool = False,
    unit: str | None = None,
    start: datetime.date | None = None,
) -> Series:
    """Read the observed columns, in order of time. With `counts`, the values are known to be whole numbers.

    The model's `unit` of time and its `start` settle what the times leave open.
    """
    name, notes = name_of(data), list[Note]()
    found = select(sheets(data, reading.sheet), name, columns, reading.where, reading.time, reading.sum)
    if reading.sum:
        _drop_totals(found, notes)
    context = Context(name, "row" if found.time_name else "column", reading.dates, found.unit, unit, start)
    times, timed = timeline(found, context, notes)
    moments, entries = [moment for moment, _ in timed], [entry for _, entry in timed]
    amounts = Amounts(name, context.unit, reading.decimal, found.table.sheet.separator, counts)
    others = [cell for _, cells in found.sample[:50] for cell in cells[:200] if cell not in times.values]
    numbers = [entry.number for entry in entries]
    by_column = [
        amounts.column(label, [entry.values[place] for entry in entries], numbers, others)
        for place, label in enumerate(columns)
    ]
    notes += amounts.notes
    is_daily = len(set(moments)) < SEVERAL_A_DAY * len(set(map(math.floor, moments)))
    if times.are_dates and (is_daily or (reading.sum and unit != "hour")):
        moments = [float(math.floor(moment)) for moment in moments]
    rows = zip(moments, entries, zip(*by_column, strict=True), strict=True)
    groups = {moment: [row[1:] for row in group] for moment, group in groupby(rows, key=lambda row: row[0])}
    values = (_added if reading.sum else _merged)(list(groups.values()), found, name, notes)
    firsts = [group[0][0].number for group in groups.values()]
    period = times.period or (None if times.are_dates else found.unit)
    return Series(
        in_words(name, "en"), found.time_name, times.are_dates, times.order, firsts, list(groups), values, notes, period
    )


def _present(group: Group) -> list[list[float]]:
    """By observed column, the values that are not missing."""
    return [[x for x in column if not math.isnan(x)] for column in zip(*(values for _, values in group), strict=True)]


def _merged(groups: Sequence[Group], found: Selection, name: Name, notes: list[Note]) -> list[list[float]]:
    """Merge rows that have the same time, and refuse them if their values differ."""
    repeated, merged = list[int](), []
    for group in groups:
        numbers, present = [entry.number for entry, _ in group], _present(group)
        if any(len(set(column)) > 1 for column in present):
            raise InputError.of(
                "repeated-time.rows" if found.time_name else "repeated-time.columns",
                hint=where_hint(found.table.header, [row for row in found.sample if row[0] in numbers[:50]]),
                numbers=named_rows(numbers),
                name=name,
                time=shown(group[0][0].time),
            )
        repeated += numbers if len(numbers) > 1 else ()
        merged.append([column[0] if column else math.nan for column in present])
    if repeated:
        notes.append(note("data.repeated", rows=named_rows(repeated)))
    return merged


def _drop_totals(found: Selection, notes: list[Note]) -> None:
    """Rows that are called a total would count each case twice. A word that all rows share names the measure."""
    tags = list(zip(*(entry.tags for entry in found.entries), strict=True))
    totals = [{cell for cell in set(column) if is_total(cell)} for column in tags]
    telling = [place for place, column in enumerate(tags) if totals[place] and set(column) - totals[place]]
    if rows := {entry.row for entry in found.entries if any(entry.tags[place] in totals[place] for place in telling)}:
        found.entries = [entry for entry in found.entries if entry.row not in rows]
        notes.append(note("data.total_not_added", rows=named_rows(sorted(rows))))


def _added(groups: Sequence[Group], found: Selection, name: Name, notes: list[Note]) -> list[list[float]]:
    """Add up the rows of each time. A sum is missing where one of its parts is."""
    present = [_present(group) for group in groups]
    sizes = [len(group) for group in groups]
    sums = [[math.nan] * len(columns) for columns in present]
    incomplete = set()
    for place, column in enumerate(zip(*present, strict=True)):
        telling = [(group, parts) for group, parts in zip(groups, column, strict=True) if sum(map(bool, parts)) > 2]
        if len(telling) > 2 and all(math.isclose(2 * max(parts), sum(parts)) for _, parts in telling):
            row = next(entry.row for entry, values in telling[0][0] if values[place] == max(telling[0][1]))
            raise InputError.of("several-series.total", name=name, row=row)
        always_empty = min((size - len(parts) for size, parts in zip(sizes, column, strict=True) if parts), default=0)
        for index, parts in enumerate(column):
            if parts and sizes[index] - len(parts) > always_empty:
                incomplete.add(index)
            elif parts:
                sums[index][place] = math.fsum(parts)
    if incomplete:
        time = shown(groups[min(incomplete)][0][0].time)
        notes.append(note("data.part_missing", count=len(incomplete), time=time))
    if min(sizes) < max(sizes):
        time = shown(groups[sizes.index(min(sizes))][0][0].time)
        notes.append(note("data.added_unevenly", most=max(sizes), fewest=min(sizes), time=time))
    elif max(sizes) > 1:
        notes.append(note("data.added", count=max(sizes)))
    return sums
