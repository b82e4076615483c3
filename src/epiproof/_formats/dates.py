"""Dates as people write them."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from functools import cache

from epiproof._messages.phrases import languages, phrases

_CLOCK = (
    r"(?:(?:T|,? +)\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|wi[bt]|wita|[-+]\d\d:?\d\d)?)?"
)
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/. ]?)(\d\d?)\2(\d\d?){_CLOCK}", re.IGNORECASE)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_CLOCK}", re.IGNORECASE)
_ISO_WEEK_DATE = re.compile(r"\d{4}-W\d\d-[1-7]")
_WEEKDAY, _DAY, _MONTH = r"(?:[a-z']{3,9}\.?,? +)??", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?"
_WITH_NAME = tuple(
    re.compile(_WEEKDAY + pattern + _CLOCK, re.IGNORECASE)
    for pattern in (
        rf"{_DAY}[-/. ]*{_MONTH}[-/,' ]*(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[-/ ]*{_DAY}[-/, ]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
    )
)
_OTHER_MONTH_NAMES = {"sept": 9, "agt": 8, "ags": 8, "agust": 8, "nop": 11, "nopember": 11, "peb": 2, "pebruari": 2}
_OTHER_MONTH_NAMES |= {"febr": 2, "mrt": 3, "agus": 8, "agst": 8, "augustus": 8}
_FIRST_YEAR = 1500


def written_date(text: str) -> datetime.date | None:
    """The date, if the text can mean only one."""
    found = {date for date in date_readings(text) if date}
    return found.pop() if len(found) == 1 else None


def date_readings(text: str) -> tuple[datetime.date | None, datetime.date | None]:
    """The date if the day comes before the month, and the date if it comes after. A time of day is ignored."""
    text = " ".join(text[:80].replace("–", "-").replace("‑", "-").split())
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(found[3] + found[4]) == 4):
        date = _date(found[1], int(found[3]), found[4])
        return date, date
    if _ISO_WEEK_DATE.fullmatch(text):
        with suppress(ValueError):
            return (datetime.date.fromisoformat(text),) * 2
    if found := _YEAR_LAST.fullmatch(text):
        return _date(found[4], int(found[3]), found[1]), _date(found[4], int(found[1]), found[3])
    for pattern in _WITH_NAME:
        if (found := pattern.fullmatch(text)) and (month := month_number(found["month"])):
            date = _date(found["year"], month, found["day"])
            return date, date
    return None, None


def full_year(year: str) -> int:
    """A year of two digits lies between 1969 and 2068, as in POSIX."""
    return int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)


def month_number(name: str) -> int | None:
    return _months().get(name.lower())


def _date(year: str, month: int, day: str) -> datetime.date | None:
    full = full_year(year)
    try:
        return datetime.date(full, month, int(day)) if full >= _FIRST_YEAR else None
    except ValueError:
        return None


@cache
def _months() -> dict[str, int]:
    return _OTHER_MONTH_NAMES | {
        spelling.lower(): number
        for language in languages()
        for number, name in enumerate(phrases(language)["language.months"].split(), 1)
        for spelling in (name, short_month(number, language))
    }


def short_month(number: int, language: str) -> str:
    """The abbreviated name of a month, from 1 to 12."""
    return phrases(language)["language.short_months"].split()[number - 1]
