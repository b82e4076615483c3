"""Keep the rows and columns that a fit needs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from epiproof._formats.data.header import Table, column_of, find_table, is_date, is_time_name
from epiproof._formats.data.periods import DAY, MONTH, QUARTER, WEEK, YEAR, label_of, number_in, units_in, year_of
from epiproof._formats.data.sheets import MAX_ROWS, Cell, Name, Row, Sheet, grouped, plain, shown
from epiproof._formats.data.time_columns import Parts, finest_parts, time_column, time_parts
from epiproof._messages.errors import InputError, nearest_hint
from epiproof._messages.notes import Note, note

SAMPLE = 200  # rows that show what a column holds
MAX_KEPT = 100_000  # rows, after --where
MAX_CELLS = 2_000_000  # of the rows of a wide table that are added up
MOST_TAGS = 12
_LETTERS = {WEEK: "W", MONTH: "M", QUARTER: "Q"}

Filters = Sequence[tuple[int, str]]


class Entry(NamedTuple):
    """The observed cells at one time."""

    number: int  # of its row, or of its column in a wide table
    time: Cell
    values: Sequence[Cell]
    tags: Sequence[Cell]  # the other cells of its row, such as its place
    row: int


@dataclass
class Selection:
    table: Table
    sample: Sequence[Row]
    time_name: str = ""  # empty for a table with a column for each date
    time_index: int | None = None  # where one column holds the times
    unit: str | None = None  # that the header gives to the times
    entries: list[Entry] = field(default_factory=list)

    def all_times(self) -> dict[Cell, int]:
        """Each time in the column, unfiltered, with its first row."""
        index, found = self.time_index, dict[Cell, int]()
        for number, cells in self.table.rows() if index is not None else ():
            if index is not None and index < len(cells):
                found.setdefault(cells[index], number)
        return found


def select(
    sheets: Sequence[Sheet],
    name: Name,
    columns: Sequence[str],
    where: Mapping[str, object],
    time: str | None,
    adding: bool,
) -> Selection:
    table = find_table(sheets, name, columns)
    filters = [(column_of(table.header, key, name), plain(_as_cell(value))) for key, value in where.items()]
    selection = Selection(table, list(islice(table.rows(), SAMPLE)))
    if table.across:
        _take_wide(selection, filters, name, adding)
    else:
        _take_long(selection, filters, name, [column_of(table.header, column, name) for column in columns], time)
    if not selection.entries:
        _refuse_empty(table, filters, name)
    return selection


def _as_cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) else str(value)


def _kept(table: Table, filters: Filters, name: Name, merged: Sequence[int] = ()) -> Iterator[Row]:
    """The rows that pass, padded to the header. A longer row is an error: a comma in a number may have split a cell.

    In the columns `merged`, an empty cell repeats the one above.
    """
    width, separator, above = len(table.header), table.sheet.separator, dict[int, Cell]()
    holding = "" if merged else max((value for _, value in filters), key=len, default="")
    for count, (number, cells) in enumerate(table.rows(holding)):
        if len(cells) < width:
            cells = [*cells, *[None] * (width - len(cells))]
        elif len(cells) > width and separator and any(map(plain, cells[width:])) and any(map(_has_digit, cells)):
            raise InputError.of("long-row.cells", number=number, name=name, separator=separator)
        if count == MAX_ROWS:
            raise InputError.of("too-large.table_rows", name=name, most=grouped(MAX_ROWS))
        if not any(cells) and 0 not in cells:
            continue
        if merged:
            above |= {index: cells[index] for index in merged if _cached_plain(cells[index])}
            cells = [above.get(i) if i in above and not _cached_plain(c) else c for i, c in enumerate(cells)]
        if all(_cached_plain(cells[index]) == value for index, value in filters):
            yield number, cells


def _has_digit(cell: Cell) -> bool:
    return plain(cell)[:1].isdigit()


_cached_plain = lru_cache(maxsize=1 << 16)(plain)


def _merged_columns(sample: Sequence[Row], time: int, apart: Sequence[int]) -> list[int]:
    """Those that name a place only in the first row of its block, as merged cells do. Each block begins at one time."""
    rows = [cells for _, cells in sample if time < len(cells) and _cached_plain(cells[time])]
    found = []
    for index in (index for index in range(time) if rows and index not in apart):
        named = [cells for cells in rows if _cached_plain(cells[index])]
        if named == [cells for cells in rows if cells[time] == rows[0][time]] and 2 * len(named) <= len(rows):
            found.append(index)
    return found


def _tag_columns(header: Sequence[Cell], apart: Sequence[int]) -> list[int]:
    return [index for index, cell in enumerate(header) if index not in apart and not is_time_name(cell)][:MOST_TAGS]


def _take_long(selection: Selection, filters: Filters, name: Name, observed: Sequence[int], time: str | None) -> None:
    table, sample = selection.table, selection.sample
    header, parts = table.header, Parts()
    if table.is_turned:
        index = 0
    else:
        index = time_column(header, sample, observed, name) if time is None else column_of(header, time, name)
        if index in (found := time_parts(header, sample, observed)).values():
            parts = finest_parts(found, None if time is None else index)
    columns = list(parts.values()) or [index]
    if not table.is_turned:
        selection.time_name = " + ".join(shown(header[index]) or f"{index + 1}" for index in columns)
    selection.time_index = columns[0] if len(columns) == 1 else None
    selection.unit = next(reversed(parts), None) or next(iter(units_in(header[index])), None)
    tags = _tag_columns(header, [*observed, *columns, *(index for index, _ in filters)])
    gapped = [i for i in columns[:-1] if any(i < len(row) and not plain(row[i]) and any(row) for _, row in sample)]
    merged = [*gapped, *_merged_columns(sample, columns[-1], observed)]
    for number, cells in _kept(table, filters, name, merged):
        if len(selection.entries) == MAX_KEPT:
            raise InputError.of("too-large.series_rows", hint=where_hint(header, sample), most=grouped(MAX_KEPT))
        moment = _joined({unit: cells[i] for unit, i in parts.items()}) if len(parts) > 1 else cells[columns[0]]
        selection.entries.append(Entry(number, moment, [cells[i] for i in observed], [cells[i] for i in tags], number))


def _joined(parts: Mapping[str, Cell]) -> Cell:
    """One cell for a time that is spread over several, such as 2022-M01 for 2022 and Januari."""
    unit = list(parts)[-1]
    year, *numbers = (year_of(cell) if key == YEAR else number_in(cell) for key, cell in parts.items())
    if year is None or None in numbers:
        return " ".join(filter(None, map(shown, parts.values()))) if plain(parts[unit]) or not year else None
    return f"{year}-{numbers[0]:02}-{numbers[1]:02}" if unit == DAY else f"{year}-{_LETTERS[unit]}{numbers[0]:02}"


def _take_wide(selection: Selection, filters: Filters, name: Name, adding: bool) -> None:
    """The rows may be years under a header of months or weeks, or the other way round."""
    table = selection.table
    header, across = table.header, table.across
    parts = time_parts(header, selection.sample, across)
    label = label_of(header[across[0]])
    if all(year_of(header[index]) for index in across):
        unit, side = YEAR, next((unit for unit in _LETTERS if unit in parts), None)
    else:
        named = units_in(next((cell for cell in header if plain(cell)), None))
        unit = (label and label.unit) or next(iter(named), "")
        if unit in ("", YEAR) and plain(header[across[0]]) == "1":
            unit = {12: MONTH, 52: WEEK, 53: WEEK}.get(len(across), unit)
        side = YEAR if YEAR in parts and unit in _LETTERS and number_in(header[across[0]]) else None
    selection.unit = side if unit == YEAR and side else unit or None
    tags = _tag_columns(header, [*across, *(index for index, _ in filters)])
    seen: dict[str, Row] = {}
    merged = _merged_columns(selection.sample, parts[side], across) if side else []
    for number, cells in _kept(table, filters, name, merged):
        if not any(plain(cells[index]) for index in across):
            continue
        other = seen.setdefault(plain(cells[parts[side]]) if side else "", (number, cells))
        if other[0] != number and not adding:
            hint = where_hint(header, [other, (number, cells)], across)
            raise InputError.of("several-series.rows", hint=hint, first=other[0], second=number, name=name)
        if len(selection.entries) > MAX_CELLS:
            hint = where_hint(header, selection.sample, across)
            raise InputError.of("too-large.series_rows", hint=hint, most=grouped(MAX_CELLS))
        own = [cells[index] for index in tags]
        for index in across:
            time = header[index]
            if side:
                pair = {unit: time, side: cells[parts[side]]}
                time = _joined({YEAR: pair.pop(YEAR), **pair})
            selection.entries.append(Entry(index + 1, time, [cells[index]], own, number))
    if side and unit == YEAR:
        selection.entries.sort(key=lambda entry: year_of(header[entry.number - 1]) or 0)
    elif side:
        selection.entries.sort(key=lambda entry: plain(entry.time)[:4])


def where_hint(header: Sequence[Cell], rows: Sequence[Row], apart: Sequence[int] = ()) -> Note:
    """Advice that names a column of words in which the rows differ, if there is one."""
    choice = note("table_reader.one_series")
    for index, (label, *cells) in enumerate(zip(header, *(cells for _, cells in rows), strict=False)):
        is_word = bool(cells) and re.search("^[a-z]", plain(cells[0])) and not is_date(cells[0])
        if index not in apart and is_word and len(set(map(plain, cells))) > 1:
            choice = note("table_reader.series_such_as", column=shown(label), value=shown(cells[0]))
            break
    return note("errors.both", first=choice, second=note("table_reader.or_sum"))


def _refuse_empty(table: Table, filters: Filters, name: Name) -> None:
    for index, value in filters:
        cells = {row[index] for _, row in table.rows() if index < len(row)}
        if value not in map(plain, cells):
            known = sorted(filter(None, map(shown, cells)))[:5000]
            holding = [text for text in known if value and value in plain(text)]
            hint = nearest_hint(value, holding or known)
            raise InputError.of(
                "no-rows.no_match", hint=hint, name=name, column=shown(table.header[index]), value=shown(value)
            )
    raise InputError.of("no-rows.filtered" if filters else "no-rows.header_only", name=name)
