"""Find the header of a table, and the columns that hold its times."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from epiproof._formats.data.periods import (
    DAY,
    MONTH,
    MOST_IN_YEAR,
    QUARTER,
    WEEK,
    YEAR,
    label_of,
    units_in,
    year_of,
)
from epiproof._formats.data.sheets import Cell, Name, Row, Sheet, plain, shown
from epiproof._formats.dates import date_readings
from epiproof._messages.errors import InputError, nearest_hint
from epiproof._messages.notes import note

HEADER_WITHIN = 100  # rows
WIDE_COLUMN = "value"
TIME_NAMES = (
    *("date", "tanggal", "tgl", "t", "time", "waktu", "day", "days", "hari"),
    *("week", "minggu", "pekan", "month", "bulan", "year", "tahun"),
)
_OTHER_TIME_NAMES = ("period", "periode", "timestamp")

Parts = dict[str, int]  # the column of each unit, where a time is spread over several


class Table(NamedTuple):
    sheet: Sheet
    header_row: int
    header: Sequence[Cell]
    across: Sequence[int] = ()  # the columns that are times, in a wide table
    is_turned: bool = False  # the sheet's rows are the file's columns

    def rows(self, holding: str = "") -> Iterator[Row]:
        """Those below the header. Rows in which no cell is `holding` may be left out."""
        rows = self.sheet.search(holding) if holding and self.sheet.search else self.sheet.rows()
        return (row for row in rows if row[0] > self.header_row)


def _loose(cell: Cell) -> str:
    return re.sub(r"[\s_.'\"-]+", "", plain(cell))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and any(date_readings(cell)))


def find_table(sheets: Sequence[Sheet], name: Name, columns: Sequence[str]) -> Table:
    wanted, found, widest = set(map(_loose, columns)), list[Table](), list[Cell]()
    for sheet in sheets:
        for number, cells in islice(sheet.rows(), HEADER_WITHIN):
            labels = [label for label in map(_loose, cells) if label]
            if wanted <= set(labels) and len(cells) > 1 and not _is_title(cells, sheet):
                found.append(Table(sheet, number, cells))
                break
            if across := _times_across(cells):
                table = Table(sheet, number, cells, across)
                if chosen := _turned(table, wanted) or (wanted == {WIDE_COLUMN} and table):
                    found.append(chosen)
                    break
            if sheet.separator != " " and len(labels) > len(widest):
                widest = [cell for cell in cells if _loose(cell)]
        if found and sheet.separator:
            break
    if len(found) > 1:
        titles = ", ".join(shown(table.sheet.name) for table in found[:20])
        raise InputError.of("which-sheet.several", name=name, titles=titles)
    if found:
        return found[0]
    if _times_across(widest):
        raise InputError.of("no-column.wide", name=name, column=WIDE_COLUMN)
    if not widest:
        raise InputError.of("no-column.no_table", name=name)
    missing = next((column for column in columns if _loose(column) not in map(_loose, widest)), columns[0])
    hint = note(
        "errors.both", first=nearest_hint(missing, list(map(shown, widest))), second=note("table_reader.observe")
    )
    raise InputError.of("no-column.named", hint=hint, name=name, column=missing)


def _times_across(cells: Sequence[Cell]) -> list[int]:
    """The places of the dates, periods, years or numbered days in a row that is a header of such."""
    dated = [index for index, cell in enumerate(cells) if is_date(cell) or label_of(cell)]
    years = {index: year for index, cell in enumerate(cells) if (year := year_of(cell))}
    if len(dated) > max(3, len(years)):
        return dated
    units = [unit for cell in cells for unit in units_in(cell)]
    steps = [b - a for a, b in pairwise(years.values())]
    is_even = all(0 < step <= 5 for step in steps) or all(-5 <= step < 0 for step in steps)
    if is_even and len(years) > (1 if set(units) & set(MOST_IN_YEAR) else 2):
        return list(years)
    counted = [index for index, cell in enumerate(cells) if plain(cell).isdecimal()]
    first = next((cell for cell in cells if plain(cell)), None)
    return counted if len(counted) > 3 and plain(first).removesuffix("-").removesuffix(" ke") in TIME_NAMES else []


def _turned(table: Table, wanted: set[str]) -> Table | None:
    """A wide table whose rows are named as the observed columns, with its rows made columns."""
    rows = [table.header, *(cells for _, cells in islice(table.rows(), HEADER_WITHIN))]
    columns = list(zip_longest(*rows))
    for index, names in enumerate(columns[: table.across[0]]):
        if all(list(map(_loose, names[1:])).count(label) == 1 for label in wanted):
            turned: list[Row] = [(place + 1, columns[place]) for place in table.across]
            return Table(Sheet(partial(iter, turned), table.sheet.name, table.sheet.separator), index, names, (), True)
    return None


def _is_title(cells: Sequence[Cell], sheet: Sheet) -> bool:
    """A title may be one word that is also a column's name, or be cut into words by a space as separator."""
    if sheet.separator == " ":
        return not any(is_time_name(cell) for cell in cells)
    return sum(bool(plain(cell)) for cell in cells) == 1 and bool(plain(cells[0]))


def column_of(header: Sequence[Cell], wanted: str, name: Name) -> int:
    for spelling in (shown, plain, _loose):
        matches = [index for index, cell in enumerate(header) if spelling(cell) == spelling(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError.of(
                "column-twice.header", first=matches[0] + 1, second=matches[1] + 1, name=name, column=shown(wanted)
            )
    hint = nearest_hint(wanted, [shown(cell) for cell in header if not is_date(cell)])
    raise InputError.of("no-column.named", hint=hint, name=name, column=shown(wanted))


def is_time_name(cell: Cell) -> bool:
    return re.split(r"[^a-z]", plain(cell).lstrip("# "))[0] in TIME_NAMES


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


def number_in(cell: Cell) -> int | None:
    """The number of a day, week, month or quarter that has no year with it."""
    text = plain(cell)
    label = label_of(cell) or label_of(f"q {text}")
    return label.number if label and label.year is None else None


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
