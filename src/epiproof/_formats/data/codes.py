"""Numbers that stand for dates or periods, such as 20210531, 202041, 2022.01 and Unix times."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping

from epiproof._formats.data.periods import YEARS, Label
from epiproof._formats.data.sheets import Cell, plain
from epiproof._formats.dates import date_readings, full_year

SERIALS = (15_000, 80_000)  # the days that a spreadsheet counts for 1941 to 2119
UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096
MOST = 0.8  # of a column, whose other cells are then slips
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()
_DIGITS = (
    (re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)"), r"\1-\2-\3"),
    (re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)([01]\d|2[0-3])"), r"\1-\2-\3 \4:00"),
    (re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)([01]\d|2[0-3])([0-5]\d)(?:[0-5]\d)?"), r"\1-\2-\3 \4:\5"),
    (re.compile(r"(\d\d?)(\d\d)((?:19|20)\d\d)"), r"\1/\2/\3"),
)

Numbers = Mapping[Cell, float]


def serial_days(numbers: Numbers) -> dict[Cell, float]:
    return {cell: value + _SERIAL_ZERO for cell, value in numbers.items() if SERIALS[0] < value < SERIALS[1]}


def spelled_dates(numbers: Numbers) -> dict[Cell, str]:
    """Dates written with no marks, as text that has them. Most of the column must be of one form."""
    for pattern, form in _DIGITS:
        matches = {cell: pattern.fullmatch(f"{value:.15g}") for cell, value in numbers.items()}
        texts = {cell: found.expand(form) for cell, found in matches.items() if found}
        texts = {cell: text for cell, text in texts.items() if any(date_readings(text))}
        if len(texts) > MOST * len(numbers):
            return texts
    return {}


def unix_days(numbers: Numbers) -> dict[Cell, float]:
    """From seconds since 1970, or their thousandths, millionths or billionths."""
    for scale in (1, 1e3, 1e6, 1e9):
        if all(UNIX_SECONDS[0] < value / scale < UNIX_SECONDS[1] for value in numbers.values()):
            return {cell: _UNIX_ZERO + value / scale / 86400 for cell, value in numbers.items()}
    return {}


def coded_labels(numbers: Numbers, is_named: bool) -> dict[Cell, Label]:
    """A year with the number of a week, month or quarter: 202041, 2020.41, 2022.1, or 2041 beside 2101.

    Unless the header `is_named` as one of those, only neighbours tell a code from a year with decimals.
    """
    values = list(numbers.values())
    if all(value % 1 == 0 for value in values):
        pairs = {cell: divmod(int(value), 100) for cell, value in numbers.items()}
        heads = {year for year, _ in pairs.values()}
        is_short = all(10 <= year <= 99 and 1 <= number <= 53 for year, number in pairs.values())
        if is_short and len(heads) > 1 and _mostly_adjacent(values):
            pairs = {cell: (full_year(str(year)), number) for cell, (year, number) in pairs.items()}
    elif all(abs(100 * value - round(100 * value)) < 1e-6 for value in values):
        pairs = {cell: divmod(round(100 * value), 100) for cell, value in numbers.items()}
        if not any(number < 10 for _, number in pairs.values()):  # no 2022.01, so 2022.1 may be the first
            typed = {cell: (int(x), int(re.split("[.,]", plain(cell))[-1])) for cell, x in numbers.items()}
            pairs = max(pairs, typed, key=lambda found: _adjacent([100 * y + n for y, n in found.values()]))
        if not is_named and not _mostly_adjacent([100 * year + number for year, number in pairs.values()]):
            return {}
    else:
        return {}
    labels = {cell: Label(year, None, n) for cell, (year, n) in pairs.items() if year in YEARS and 1 <= n <= 53}
    return labels if len(labels) >= MOST * len(pairs) else {}


def _adjacent(values: list[float]) -> int:
    known = set(values)
    return sum(value + 1 in known for value in known)


def _mostly_adjacent(values: list[float]) -> bool:
    return 2 * _adjacent(values) >= len(set(values))
