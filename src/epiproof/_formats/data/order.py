"""What the order of the rows tells: counters that start again, and times that are out of line."""

from __future__ import annotations

import datetime
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median_low

from epiproof._formats.data.periods import DAY, MONTH, QUARTER, WEEK

LAST_NUMBERS = {DAY: (28, 29, 30, 31, 365, 366), WEEK: (52, 53), MONTH: (12,), QUARTER: (4,)}
FEWEST = 5  # times, to show an order
ROWS_PER_FALL = 8  # a column that falls more often is in no order
FAR = 20  # usual steps


def usual_step(times: Sequence[float]) -> float:
    return median_low([abs(b - a) for a, b in pairwise(times) if a != b] or [0.0])


def runs_backwards(times: Sequence[float]) -> bool:
    return sum((b < a) - (b > a) for a, b in pairwise(times)) > 0


def restarts(times: Sequence[float], unit: str | None, begins_series: Callable[[int, int], bool]) -> list[int] | None:
    """For each row, how often the counter has started again. None unless each fall is the end of a year or month.

    `begins_series` tells, from the first row of a series and a later row, whether another series begins there.
    """
    step, turns, first = usual_step(times), [0], 0
    for index, (before, time) in enumerate(pairwise(times), 1):
        if time == times[0] != before and begins_series(first, index):
            turns.append(0)
            first = index
        elif time >= before:
            turns.append(turns[-1])
        elif (last := last_number(before, unit, step)) and time >= 1 and time + last - before <= 2 * step:
            turns.append(turns[-1] + 1)
        else:
            return None
    return turns if any(turns) else None


def last_number(before: float, unit: str | None, step: float) -> int | None:
    """Where a counter ends that has reached `before`. Only an unbroken count tells how long a month is."""
    if unit == DAY:
        return int(before) if before in (LAST_NUMBERS[DAY] if step == 1 else (31, 366)) else None
    return next((last for last in LAST_NUMBERS.get(unit or "", ()) if last >= before), None)


def doubtful_restart(times: Sequence[float]) -> int | None:
    """The row at which a rising column drops below its beginning, unless sorting plainly mends that."""
    falls = [index for index, (a, b) in enumerate(pairwise(times), 1) if b < a]
    if len(falls) != 1 or not 1 < falls[0] < len(times) - 1 or times[-1] >= times[0]:
        return None
    at_an_end = any(times[falls[0] - 1] in numbers for numbers in LAST_NUMBERS.values()) and times[falls[0]] == 1
    return falls[0] if at_an_end or times[0] - times[-1] > 2 * usual_step(times) else None


def unswapped(days: Sequence[float]) -> list[float]:
    """The days, with day and month changed back where that alone makes an even, rising column of them."""
    dates = [datetime.date.fromordinal(int(day)) for day in days]
    if len(days) < FEWEST or all(date.day <= 12 for date in dates):
        return list(days)
    # For each reading of a row, the rising path to it with the least sum of squared steps, as a linked list.
    paths: list[tuple[float, float, object]] = []
    for index, (day, date) in enumerate(zip(days, dates, strict=True)):
        other = date.replace(month=date.day, day=date.month).toordinal() + day % 1 if date.day <= 12 else day
        reached: list[tuple[float, float, object]] = [
            min(ways, key=lambda way: way[0])
            for reading in dict.fromkeys((day, other))
            if (ways := [(p[0] + (reading - p[1]) ** 2, reading, p) for p in paths if p[1] < reading])
        ]
        paths = reached if index else [(0.0, day, None), (0.0, other, None)]
        if not paths:
            return list(days)
    mended: list[float] = []
    path: object = min(paths, key=lambda way: way[0])
    while isinstance(path, tuple):
        _, day, path = path
        mended.append(day)
    mended.reverse()
    steps = [b - a for a, b in pairwise(mended)]
    even = steps.count(median_low(steps)) / len(steps)
    is_closer = max(steps) < max(b - a for a, b in pairwise(sorted(days)))
    return mended if is_closer and even >= (1 if list(days) == sorted(days) else 0.6) else list(days)


def out_of_line(times: Sequence[float], are_dates: bool) -> int | None:
    """A row of a rising column whose time looks mistyped. A row that is only misplaced leaves no hole behind."""
    falls = [index for index, (a, b) in enumerate(pairwise(times), 1) if b < a]
    if len(times) < FEWEST or len(falls) > max(1, len(times) / ROWS_PER_FALL):
        return None
    step, ordered, line = usual_step(times), sorted(times), _longest_rise(times)
    if are_dates and step <= 31:
        for index in falls:
            if 0 < times[index] + 366 - times[index - 1] <= step + 1:  # the old year, typed on in January
                return index if index > 1 else 0
    for a, b in pairwise(line):
        is_empty = bisect_right(ordered, times[a]) == bisect_left(ordered, times[b])
        if b > a + 1 and is_empty and times[b] - times[a] > 1.5 * step:
            return a + 1
    kept = [times[index] for index in line]
    reach = max(3 * step, *(b - a for a, b in pairwise(kept)))
    for low, high in pairwise(ordered):
        if high - low > reach:
            return times.index(low if high <= kept[0] else high)
    for end, beside, sign in ((0, 1, -1), (len(times) - 1, len(times) - 2, 1)):
        is_far = are_dates and abs(times[end] - times[beside]) > FAR * step
        if is_far and _differ_in_year_or_month(times[end], times[beside] + sign * step):
            return end
    return None


def _differ_in_year_or_month(first: float, second: float) -> bool:
    a, b = (datetime.date.fromordinal(int(day)) for day in (first, second))
    return a.day == b.day and (a.year == b.year) != (a.month == b.month)


def _longest_rise(times: Sequence[float]) -> list[int]:
    """The indices of a longest rising subsequence, by patience sorting."""
    tops: list[int] = []
    before: list[int] = []
    for index, time in enumerate(times):
        pile = bisect_right(tops, time, key=times.__getitem__)
        before.append(tops[pile - 1] if pile else -1)
        tops[pile : pile + 1] = [index]
    line = [tops[-1]]
    while before[line[-1]] >= 0:
        line.append(before[line[-1]])
    return line[::-1]
