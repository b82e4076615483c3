"""The time of each row, from its cell and from its place among the others."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from epiproof._formats.data import order
from epiproof._formats.data.amounts import amount_readings, is_missing
from epiproof._formats.data.periods import MONTH, MOST_IN_YEAR, first_days, label_of
from epiproof._formats.data.selection import Entry, Selection
from epiproof._formats.data.sheets import Cell, Name, named_rows, place_of, plain, shown
from epiproof._formats.data.times import Context, Times, read_times
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

_TOTAL = re.compile(r"(?:\d{4} )?(?:grand |sub ?-?)?(?:total|sum|jumlah|jml|rata-rata|average)\b.*")


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell)))


def timeline(found: Selection, context: Context, notes: list[Note]) -> tuple[Times, list[tuple[float, Entry]]]:
    """The kind of the times, and the entries that have one, in order of time."""
    cells: dict[Cell, int] = {}
    for entry in found.entries:
        cells.setdefault(entry.time, entry.number)
    times = read_times(cells, found.all_times, context)
    entries = _timed(found, times, context.name, notes)
    if order.runs_backwards([times.values[entry.time] for entry in entries]):
        entries.reverse()
    moments = [times.values[entry.time] for entry in entries]
    if times.are_dates or not (counted := _counted_on(entries, moments, times, context, notes)):
        mended = _in_line(entries, moments, times, context, notes)
        counted = times, [mended[moment] for moment in moments]
    times, moments = counted
    if times.are_dates and times.form:
        first, last = (datetime.date.fromordinal(int(end(moments))) for end in (min, max))
        typed = shown(entries[moments.index(min(moments))].time)
        notes.append(note(f"data.read_as_{times.form}", typed=typed, first=first, last=last))
    return times, sorted(zip(moments, entries, strict=True), key=lambda pair: (pair[0], pair[1].row))


def _timed(found: Selection, times: Times, name: Name, notes: list[Note]) -> list[Entry]:
    """Empty rows, remarks, totals and repeated headers are left out. Any other row needs its time."""
    timed = [entry for entry in found.entries if entry.time in times.values]
    last, skipped = max((entry.row for entry in timed), default=None), []
    for entry in found.entries:
        if entry.time in times.values or not any(map(amount_readings, entry.values)):
            continue
        is_below = last is not None and entry.row > last
        if is_total(entry.time) or (is_missing(entry.time) and (is_below or any(map(is_total, entry.tags)))):
            skipped.append(entry.row)
            continue
        kind = "no_time" if not plain(entry.time) else "not_a_date" if times.are_dates or not timed else "not_a_number"
        what = note(f"table_reader.{kind}", cell=shown(entry.time))
        row, column = (entry.row, found.time_name) if found.time_name else (found.table.header_row, entry.number)
        raise InputError.of("bad-time.cell", row=row, name=name, column=column, what=what)
    if skipped:
        notes.append(note("data.totals", rows=named_rows(sorted(set(skipped)))))
    if not timed:
        raise InputError.of("no-rows.untimed", name=name)
    return timed


def _counted_on(
    entries: Sequence[Entry], numbers: list[float], times: Times, context: Context, notes: list[Note]
) -> tuple[Times, list[float]] | None:
    """Carry on a counter that starts again each year or month. The model's start gives it a year, if it has one."""

    def begins_series(first: int, index: int) -> bool:
        old, new = entries[first], entries[index]
        is_copy = all(a.values == b.values for a, b in zip(entries[first:index], entries[index:], strict=False))
        lasting = (k for k, tag in enumerate(old.tags) if all(e.tags[k] == tag for e in entries[first:index]))
        return is_copy or any(old.tags[k] != new.tags[k] for k in lasting) or _has_own_heading(entries, first, index)

    def refusal(index: int) -> InputError:
        place = place_of(entries[index].time, context.unit, entries[index].number)
        return InputError.of("bad-time.restart", name=context.name, place=place, before=shown(entries[index - 1].time))

    unit = times.period or context.named
    turns = order.restarts(numbers, unit, begins_series)
    if turns is None and (index := order.doubtful_restart(numbers)):
        raise refusal(index)
    label = label_of(entries[0].time)
    are_month_names = bool(label and label.unit == MONTH and not re.search(r"\d", plain(entries[0].time)))
    if context.start and unit in MOST_IN_YEAR and (turns or are_month_names):
        return _dated(numbers, turns or [0] * len(numbers), replace(times, period=unit), context)
    if turns is None:
        return None
    rises = [index for index, (a, b) in enumerate(pairwise(turns), 1) if b > a]
    if context.start:
        raise refusal(rises[0])
    offsets, step = [0], order.usual_step(numbers)
    for index in rises:
        if turns[index] == len(offsets):
            offsets.append(offsets[-1] + (order.last_number(numbers[index - 1], unit, step) or 0))
    place = place_of(entries[rises[0]].time, context.unit, entries[rises[0]].number)
    notes.append(note("data.restart", place=place, number=float(numbers[rises[0]] + offsets[1])))
    return times, [number + offsets[turn] for number, turn in zip(numbers, turns, strict=True)]


def _has_own_heading(entries: Sequence[Entry], first: int, index: int) -> bool:
    """Whether each of the two is the next row of a wide table."""
    return entries[first].number == entries[index].number and entries[first].row != entries[index].row


def _dated(numbers: list[float], turns: list[int], times: Times, context: Context) -> tuple[Times, list[float]]:
    """The first row is taken in the year that puts it nearest to the start."""
    assert context.start and times.period
    start, unit = context.start, times.period
    share = (numbers[0] - 1) / MOST_IN_YEAR[unit] - start.timetuple().tm_yday / 366
    labels = [(start.year - round(share) + turn, int(number)) for number, turn in zip(numbers, turns, strict=True)]
    days = first_days(labels, unit)
    if lost := [label for label in labels if label not in days]:
        raise InputError.of("bad-time.no_such_period", name=context.name, year=lost[0][0], number=lost[0][1])
    return replace(times, are_dates=True, form=unit), [float(days[label]) for label in labels]


def _in_line(
    entries: Sequence[Entry], moments: list[float], times: Times, context: Context, notes: list[Note]
) -> dict[float, float]:
    """What each time stands for. Swapped days and months are mended, and other slips refused."""
    firsts: dict[float, Entry] = {}
    for moment, entry in zip(moments, entries, strict=True):
        firsts.setdefault(moment, entry)
    typed, rows = list(firsts), list(firsts.values())
    meant = order.unswapped(typed) if times.are_dates and not times.form else typed
    if swapped := [index for index, moment in enumerate(typed) if moment != meant[index]]:
        place = place_of(rows[swapped[0]].time, context.unit, rows[swapped[0]].number)
        date = datetime.date.fromordinal(int(meant[swapped[0]]))
        notes.append(note("data.swapped", count=len(swapped), place=place, date=date))
    texts = [shown(entry.time) for entry in rows]
    is_sorted_as_text = texts == sorted(texts) and sum(b < a for a, b in pairwise(meant)) > 1
    if not is_sorted_as_text and (index := order.out_of_line(meant, times.are_dates)) is not None:
        beside = rows[index - 1 if index else 1]
        place, other = (place_of(entry.time, context.unit, entry.number) for entry in (rows[index], beside))
        raise InputError.of("bad-time.out_of_line", name=context.name, place=place, other=other)
    return dict(zip(typed, meant, strict=True))
