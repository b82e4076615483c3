"""Weeks, months and quarters: their labels, and their places in the calendar."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from epiproof._formats.data.sheets import Cell, plain
from epiproof._formats.dates import full_year, month_number

DAY, WEEK, MONTH, QUARTER, YEAR = "day", "week", "month", "quarter", "year"
DAYS_IN = {"hour": 1 / 24, DAY: 1.0, WEEK: 7.0, MONTH: 365.25 / 12, QUARTER: 365.25 / 4, YEAR: 365.25}
MOST_IN_YEAR = {WEEK: 53, MONTH: 12, QUARTER: 4}
YEARS = range(1900, 2101)
_WORDS = {
    "hour": "hour hours h hr jam",
    DAY: "day days d hari tanggal tgl",
    WEEK: "week weeks wk w minggu pekan mg mgg epiweek isoweek yearweek ew se kw",
    MONTH: "month months bulan bln yearmonth",
    QUARTER: "quarter quarters q qtr triwulan tw kuartal",
    YEAR: "year years y yr tahun thn th",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_FILLERS = {"ke", "of", "epi", "epidemiologi", "iso", "no", "st", "nd", "rd", *_WORDS[YEAR].split()}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_YEAR = re.compile(r"(?:x|yr|year|tahun|thn?\.?)? ?(\d{4})(?:\*+| ?\[yr\1\]|[-/–](\d\d|\d{4}))?")

_AS_AMOUNT = re.compile(r"^([12])[., ]?(\d{3})(?:[.,]0+|0*e\+?0?3)?$")  # a spreadsheet shows 2021 as 2.021,00


class Label(NamedTuple):
    """Such as week 41 of 2020. The year or the unit is None where the text leaves it out."""

    year: int | None
    unit: str | None
    number: int


def unit_called(word: str) -> str | None:
    return _UNITS.get(word.strip().lower())


def units_in(header: Cell) -> list[str]:
    """The units that a header such as `Minggu ke` or `year_week` names, the shortest first."""
    named = {_UNITS.get(word) for word in re.findall("[a-z]{2,}", plain(header))}
    return [unit for unit in DAYS_IN if unit in named]


def year_of(cell: Cell) -> int | None:
    """The year of 2019, `Tahun 2019` or the season 2019/20."""
    found = _YEAR.fullmatch(_AS_AMOUNT.sub(r"\1\2", plain(cell)))
    if not found or (year := int(found[1])) not in YEARS:
        return None
    return year if not found[2] or int(found[2]) in (year + 1, (year + 1) % 100) else None


def label_of(cell: Cell) -> Label | None:
    """Read 2020-W41, 41/2020, `Januari 2022`, Jan-22, `Triwulan II 2021`, `Maret` or `Minggu ke-3`."""
    if not isinstance(cell, str) or not re.fullmatch(r"[a-z0-9 ,.'/_–-]{2,40}", text := plain(cell)):
        return None
    tokens = [token for token in re.findall("[a-z]+|[0-9]+", text) if token not in _FILLERS]
    words = [token for token in tokens if token.isalpha() and token not in _ROMAN]
    digits = [_ROMAN.get(token, token) for token in tokens if token not in words]
    years = [int(token) for token in digits if len(token) == 4 and int(token) in YEARS]
    numbers = [token for token in digits if len(token) < 4]
    if len(words) > 1 or len(years) > 1 or len(digits) > len(years + numbers) or len(years + numbers) > 2:
        return None
    year = years[0] if years else None
    if words and (month := month_number(words[0])):
        if not numbers:
            return Label(year, MONTH, month)
        return Label(full_year(numbers[0]), MONTH, month) if list(map(len, digits)) == [2] else None
    if len(numbers) != 1:
        return None
    if words and words != ["m"]:  # M is a month in English, and a week in Indonesian
        return Label(year, _UNITS[words[0]], int(numbers[0])) if words[0] in _UNITS else None
    return Label(year, None, int(numbers[0])) if words or (year and not re.search("[.,]", text)) else None


def number_in(cell: Cell) -> int | None:
    """The number of a day, week, month or quarter that has no year with it."""
    text = plain(cell)
    label = label_of(cell) or label_of(f"q {text}")
    return label.number if label and label.year is None else None


def first_days(labels: Collection[tuple[int, int]], unit: str) -> dict[tuple[int, int], int]:
    """The first day of each year and number that exists, as by `date.toordinal`.

    ISO weeks begin on Monday and epidemiological weeks on Sunday, and they give a week 53 to different years.
    They are ISO weeks unless the others suit the labels better.
    """
    valid = [(year, number) for year, number in labels if 1 <= number <= MOST_IN_YEAR[unit]]
    if unit != WEEK:
        months = 12 // MOST_IN_YEAR[unit]
        return {(year, n): datetime.date(year, months * (n - 1) + 1, 1).toordinal() for year, n in valid}
    choices = [
        {(year, n): day for year, n in valid if (day := _week_one(year, on) + 7 * (n - 1)) < _week_one(year + 1, on)}
        for on in (calendar.MONDAY, calendar.SUNDAY)
    ]
    return min(choices, key=lambda days: (-len(days), sum(b - a > 7 for a, b in pairwise(sorted(days.values())))))


def _week_one(year: int, weekday: int) -> int:
    """The first week is the one that holds 4 January."""
    fourth = datetime.date(year, 1, 4)
    return fourth.toordinal() - (fourth.weekday() - weekday) % 7


def in_months(day: float) -> float:
    """A day as a count of months, each of which is equally long."""
    date = datetime.date.fromordinal(int(day))
    return 12 * date.year + date.month - 1 + (date.day - 1) / calendar.monthrange(date.year, date.month)[1]


def from_months(months: float) -> datetime.date:
    whole, share = divmod(months + 1e-6, 1)
    year, month = divmod(int(whole), 12)
    return datetime.date(year, month + 1, 1 + int(share * calendar.monthrange(year, month + 1)[1]))


def day_after(first_day: float, unit: str) -> float:
    """The first day of the next period."""
    if unit == WEEK:
        return first_day + 7
    return float(from_months(in_months(first_day) + 12 // MOST_IN_YEAR[unit]).toordinal())
