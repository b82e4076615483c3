"""Find the header, and keep the rows and columns that a fit needs."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice

from epiproof._formats.data.sheets import Cell, Name, Row, Sheet, grouped, shown
from epiproof._formats.dates import date_readings
from epiproof._messages.errors import InputError, nearest_hint
from epiproof._messages.notes import Note, note

HEADER_WITHIN = 100  # rows
SAMPLE = 200  # rows that show what a column holds
MAX_ROWS, MAX_KEPT = 2_000_000, 100_000  # in a table, and after --where
WIDE_COLUMN = "value"
TIME_NAMES = (
    *("date", "tanggal", "tgl", "t", "time", "waktu", "day", "days", "hari"),
    *("week", "minggu", "pekan", "month", "bulan", "year", "tahun"),
)


@dataclass
class Selection:
    time_name: str  # empty for a table with a column for each date
    separator: str
    rows: list[int] = field(default_factory=list)  # the numbers of the rows, or of the columns in such a table
    times: list[Cell] = field(default_factory=list)
    values: list[Sequence[Cell]] = field(default_factory=list)  # by row, then by observed column
    all_times: dict[Cell, int] = field(default_factory=dict)  # each time in the column, unfiltered, with its row
    header: Sequence[Cell] = ()
    sample: Sequence[Row] = ()


def plain(cell: Cell) -> str:
    """The cell with letter case and spacing evened out."""
    text = shown(cell) if not isinstance(cell, str) else cell
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "").casefold().split())


def _loose(cell: Cell) -> str:
    return re.sub(r"[\s_.'\"-]+", "", plain(cell))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and any(date_readings(cell)))


def select(
    sheets: Sequence[Sheet], name: Name, columns: Sequence[str], where: Mapping[str, object], time: str | None
) -> Selection:
    sheet, rows, (number, header), is_wide = _table(sheets, name, columns)
    filters = [(_column(header, key, name), plain(_as_cell(value))) for key, value in where.items()]
    sample = list(islice(rows, SAMPLE))
    selection = Selection("", sheet.separator, header=header, sample=sample)
    if is_wide:
        _take_wide(selection, _checked(chain(sample, rows), header, name, sheet), filters, name)
    else:
        time_index = _time_column(header, sample, name) if time is None else _column(header, time, name)
        selection.time_name = shown(header[time_index]) or f"{time_index + 1}"
        indices = [_column(header, column, name) for column in columns]
        _take_long(selection, _checked(chain(sample, rows), header, name, sheet), filters, time_index, indices)
    if not selection.rows:
        _refuse_empty(sheet, number, filters, header, name)
    return selection


def _as_cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) else str(value)


def _table(sheets: Sequence[Sheet], name: Name, columns: Sequence[str]) -> tuple[Sheet, Iterator[Row], Row, bool]:
    """The sheet, its rows below the header, the header, and whether it has a column for each date."""
    wanted, found, widest = set(map(_loose, columns)), [], list[Cell]()
    for sheet in sheets:
        rows = sheet.rows()
        for number, cells in islice(rows, HEADER_WITHIN):
            labels = [label for label in map(_loose, cells) if label]
            is_wide = wanted == {WIDE_COLUMN} and WIDE_COLUMN not in labels and sum(map(is_date, cells)) > 3
            if is_wide or (wanted <= set(labels) and len(cells) > 1 and not _is_title(cells, sheet)):
                found.append((sheet, rows, (number, cells), is_wide))
                break
            if sheet.separator != " " and len(labels) > len(widest):
                widest = [cell for cell in cells if _loose(cell)]
        if found and sheet.separator:
            break
    if len(found) > 1:
        titles = ", ".join(shown(sheet.name) for sheet, *_ in found[:20])
        raise InputError.of("which-sheet.several", name=name, titles=titles)
    if found:
        return found[0]
    if sum(map(is_date, widest)) > 3:
        raise InputError.of("no-column.wide", name=name, column=WIDE_COLUMN)
    if not widest:
        raise InputError.of("no-column.no_table", name=name)
    missing = next((column for column in columns if _loose(column) not in map(_loose, widest)), columns[0])
    hint = note(
        "errors.both", first=nearest_hint(missing, list(map(shown, widest))), second=note("table_reader.observe")
    )
    raise InputError.of("no-column.named", hint=hint, name=name, column=missing)


def _is_title(cells: Sequence[Cell], sheet: Sheet) -> bool:
    """A title may be one word that is also a column's name, or be cut into words by a space as separator."""
    if sheet.separator == " ":
        return not any(_is_time_name(cell) for cell in cells)
    return sum(bool(plain(cell)) for cell in cells) == 1 and bool(plain(cells[0]))


def _column(header: Sequence[Cell], wanted: str, name: Name) -> int:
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


def _is_time_name(cell: Cell) -> bool:
    return re.split(r"[^a-z]", plain(cell).lstrip("# "))[0] in TIME_NAMES


def _time_column(header: Sequence[Cell], sample: Sequence[Row], name: Name) -> int:
    for index in range(len(header)):
        cells = [row[index] for _, row in sample if index < len(row) and plain(row[index])]
        if 2 * sum(map(is_date, cells)) > len(cells):
            return index
    for test in (lambda cell: plain(cell) in TIME_NAMES, _is_time_name):
        if named := [index for index, cell in enumerate(header) if test(cell)]:
            return named[0]
    hint = note("errors.both", first=note("table_reader.name_time"), second=nearest_hint("", list(map(shown, header))))
    raise InputError.of("no-time-column.none", hint=hint, name=name)


def _checked(rows: Iterable[Row], header: Sequence[Cell], name: Name, sheet: Sheet) -> Iterator[Row]:
    """Pad rows to the width of the header. A longer row is an error: a comma in a number may have split a cell."""
    width = len(header)
    for count, (number, cells) in enumerate(rows):
        if len(cells) < width:
            cells = [*cells, *[None] * (width - len(cells))]
        elif len(cells) > width and sheet.separator and any(map(plain, cells[width:])) and any(map(_has_digit, cells)):
            raise InputError.of("long-row.cells", number=number, name=name, separator=sheet.separator)
        if count == MAX_ROWS:
            raise InputError.of("too-large.table_rows", name=name, most=grouped(MAX_ROWS))
        yield number, cells


def _has_digit(cell: Cell) -> bool:
    return plain(cell)[:1].isdigit()


_cached_plain = lru_cache(maxsize=1 << 16)(plain)


def _passes(cells: Sequence[Cell], filters: Sequence[tuple[int, str]]) -> bool:
    return all(_cached_plain(cells[index]) == value for index, value in filters)


def _take_long(
    selection: Selection, rows: Iterable[Row], filters: Sequence[tuple[int, str]], time: int, indices: Sequence[int]
) -> None:
    for number, cells in rows:
        selection.all_times.setdefault(cells[time], number)
        if _passes(cells, filters) and (any(cells) or 0 in cells):
            if len(selection.rows) == MAX_KEPT:
                hint = where_hint(selection.header, selection.sample)
                raise InputError.of("too-large.series_rows", hint=hint, most=grouped(MAX_KEPT))
            selection.rows.append(number)
            selection.times.append(cells[time])
            selection.values.append([cells[index] for index in indices])


def _take_wide(selection: Selection, rows: Iterable[Row], filters: Sequence[tuple[int, str]], name: Name) -> None:
    dated = [index for index, cell in enumerate(selection.header) if is_date(cell)]
    chosen = (row for row in rows if _passes(row[1], filters) and any(plain(row[1][index]) for index in dated))
    first_two = list(islice(chosen, 2))
    if len(first_two) == 2:
        raise InputError.of(
            "several-series.rows",
            hint=where_hint(selection.header, first_two, dated),
            first=first_two[0][0],
            second=first_two[1][0],
            name=name,
        )
    for _, cells in first_two:
        selection.rows = [index + 1 for index in dated]
        selection.times = [selection.header[index] for index in dated]
        selection.values = [[cells[index]] for index in dated]
        selection.all_times = dict(zip(selection.times, selection.rows, strict=True))


def where_hint(header: Sequence[Cell], rows: Sequence[Row], apart: Sequence[int] = ()) -> Note:
    """Advice that names a column of words in which the rows differ, if there is one."""
    for index, (label, *cells) in enumerate(zip(header, *(cells for _, cells in rows), strict=False)):
        is_word = bool(cells) and re.search("^[a-z]", plain(cells[0])) and not is_date(cells[0])
        if index not in apart and is_word and len(set(map(plain, cells))) > 1:
            return note("table_reader.series_such_as", column=shown(label), value=shown(cells[0]))
    return note("table_reader.one_series")


def _refuse_empty(
    sheet: Sheet, header_row: int, filters: Sequence[tuple[int, str]], header: Sequence[Cell], name: Name
) -> None:
    for index, value in filters:
        cells = {row[index] for number, row in sheet.rows() if number > header_row and index < len(row)}
        if value not in map(plain, cells):
            known = sorted(filter(None, map(shown, cells)))[:5000]
            holding = [text for text in known if value and value in plain(text)]
            hint = nearest_hint(value, holding or known)
            raise InputError.of(
                "no-rows.no_match", hint=hint, name=name, column=shown(header[index]), value=shown(value)
            )
    raise InputError.of("no-rows.filtered" if filters else "no-rows.header_only", name=name)
