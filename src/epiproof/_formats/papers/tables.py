"""What a table says of each symbol in it. The headings tell values from ranges, units, sources and sensitivities."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from epiproof._formats.papers.amounts import time_unit
from epiproof._formats.papers.layout import Row, Table, words
from epiproof._formats.papers.notation import Signs, cell_signs
from epiproof._formats.papers.relations import split

LONGEST_CELL = 300  # characters, of one that names a symbol
MAX_CELLS = 5000  # a larger table holds data
_ROLES = {
    "": r"^(\w+ )?(param\w+|s[yi]mbols?|variab\w+|nota\w+)( ?\(.*\))?$",
    "index": r"critical|kritis|threshold|ambang"
    r"|sensitiv|elasti|prcc|\binde(x|ks)|indices|p.?val|correlat|korelasi|sobol|\bsign\b",
    "range": r"^(?!val|nilai)\W*(\w+ ){0,2}(range|rentang|interval|ci|cri|hpd|bounds?|batas)\b",
    "value": r"^(?!min|max|lower|upper|source|sumber).*"
    r"(val(ue|or|eur)|nilai|wert|baseline|estima|default|median|\bmean\b|fitted)",
    "unit": r"unit|satuan|dimens",
    "description": r"descri|defini|mean|interpret|keterangan|deskripsi|\barti|makna|signific|explan|penjelasan",
    "source": r"\bref|source|sumber|rujukan|pustaka|cita|fuente",
    "other": r"std|\bs\.?[de]\b|deviat|error|galat|\bmin|\bma(x|ks)|lower"
    r"|upper|prior|distrib|^no\b|note|comment|\brole\b|peran|\d ?%|guess|varian",
}
_CLOSING_SYMBOL = re.compile(r"([^$]*[A-Za-z]{3}[^$]*?)[ ,:(]*\$([^$=]{1,60})\$[ )]*(\(.*\)|\[.*\])?", re.DOTALL)
_OPENING_SYMBOL = re.compile(r"\$([^$=]{1,60})\$[ ,:]*([(\[]?[^$]*[A-Za-z]{3}.*)", re.DOTALL)


@dataclass(frozen=True)
class Cell:
    signs: Signs
    text: str  # without markup
    heading: str


@dataclass(frozen=True)
class Entry:
    """A symbol such as beta, 1/gamma or S(0), with what its row holds."""

    symbol: Signs
    cells: tuple[Cell, ...]  # those that may be its value
    ranges: tuple[Cell, ...]
    description: str
    unit: str
    source: str
    offset: int
    is_initial: bool  # whether the heading or caption speaks of initial values


def table_entries(table: Table) -> Iterator[Entry]:
    rows = list(table.rows)
    if not rows or sum(len(row.cells) for row in rows) > MAX_CELLS:
        return
    if _has_symbols_across(rows):
        width = len(rows[0].cells)
        rows = [
            Row(tuple(row.cells[at] for row in rows if len(row.cells) == width), rows[0].start) for at in range(width)
        ]
    headings: list[str] = []
    for row in rows:
        texts = [words(cell) for cell in row.cells]
        roles = [_role(heading) for heading in headings] + [""] * len(texts)
        starts = _symbol_columns(row, roles)
        if not starts or (
            not headings and sum(map(bool, map(_role, texts))) > 1 and not re.search(r"\d", "".join(texts))
        ):
            if sum(map(bool, texts)) > 1 and (not headings or not re.search(r"\d", "".join(texts[1:]))):
                is_new = not headings or any(map(_role, texts))
                headings = texts if is_new else headings
            continue
        if "index" not in roles and re.search(r"(?i)sensitivity ind|indeks sensi|prcc|elasticit|sobol", table.caption):
            continue
        if "value" not in roles and re.search("(?i)sensitiv", table.caption):
            continue
        for start, end in zip(starts, [*starts[1:], len(texts)], strict=True):
            columns = [at for at in range(0 if start == starts[0] else start, end) if texts[at]]
            yield from _entries(row, start, columns, roles, [*headings, *[""] * len(texts)], table.caption)


def _role(heading: str) -> str:
    heading = heading.lower()
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, heading)), "")


def _symbols(cell: str) -> tuple[list[Signs], str]:
    """The symbols that a cell names, and its words, as in: Recovery rate ($\\gamma$)."""
    if len(cell) > LONGEST_CELL:
        return [], ""
    rest = ""
    if found := _CLOSING_SYMBOL.fullmatch(cell):
        cell, rest = (f"${found[2]}$", words(f"{found[1]} {found[3] or ''}")) if words(found[1]) else (cell, "")
    elif (found := _OPENING_SYMBOL.fullmatch(cell)) and words(found[2]):
        cell, rest = f"${found[1]}$", words(found[2])
    parts = split(cell_signs(cell), ",", "=") if len(cell) < 200 else []
    shapes = ["".join(_shape(sign.kind, sign.text) for sign in part) for part in parts]
    are_symbols = all(re.fullmatch(r"(1/)?n{1,6}(\([0n]\))?|f", shape) for shape in shapes)
    is_prose = any(sign.style == "word" and len(sign.text) > 3 for part in parts for sign in part) and "$" not in cell
    is_quotient = any(
        sign.kind == "fraction" and sign.under[:1] and sign.under[0].kind != "name" for p in parts for sign in p
    )
    return (parts, rest) if are_symbols and not is_quotient and (not is_prose or _is_greek(cell)) else ([], "")


def _is_greek(cell: str) -> bool:
    return not words("\\" + re.split("[^A-Za-z]", cell)[0]).isascii()


def _shape(kind: str, text: str) -> str:
    return {"name": "n", "fraction": "f"}.get(kind, text if len(text) == 1 else "?")


def _symbol_columns(row: Row, roles: Sequence[str]) -> list[int]:
    """A row may hold several symbols side by side, each with its value."""
    found = [at for at, cell in enumerate(row.cells) if roles[at] in ("", "description") and _symbols(cell)[0]]
    bare = [at for at in found if not _symbols(row.cells[at])[1] and roles[at] != "description"]
    marked = [at for at in bare if "$" in row.cells[at] or not re.search("[a-z]{3}", row.cells[at])]
    starts: list[int] = []
    for at in marked or bare or found[:1]:
        is_unit = re.search(r"(?i)day|year|week|month|hari|tahun|bulan", row.cells[at])
        if not starts or (not is_unit and at > starts[-1] + 1 and at + 1 < len(row.cells)):
            starts.append(at)
    return starts


def _has_symbols_across(rows: Sequence[Row]) -> bool:
    if not 2 <= len(rows) <= 6 or len(rows[0].cells) < 3:
        return False
    are_symbols = all(found and not rest for found, rest in map(_symbols, rows[0].cells[1:]))
    return are_symbols and not any("$" in row.cells[0] and _symbols(row.cells[0])[0] for row in rows[1:])


def _entries(
    row: Row, start: int, columns: Sequence[int], roles: Sequence[str], headings: Sequence[str], caption: str
) -> Iterator[Entry]:
    symbols, rest = _symbols(row.cells[start])
    cells = {at: Cell(cell_signs(row.cells[at]), words(row.cells[at]), headings[at]) for at in columns if at != start}

    def having(role: str) -> list[Cell]:
        return [cell for at, cell in cells.items() if roles[at] == role]

    unnamed = having("")
    has_values = any(role in ("value", "index") for role in roles)
    values = having("value") + [cell for at, cell in cells.items() if not roles[at] and at > start and not has_values]
    values = [cell for cell in values if not re.fullmatch(r"[(\[][\d, –-]+[)\]]", cell.text)]  # a citation
    prose = [cell for cell in (*having("description"), *unnamed) if re.match(r"\W*[^\W\d]\D*[^\W\d]{3}", cell.text)]
    description = max((cell.text for cell in having("description")[:1] or prose), key=len, default="") or rest
    units = [
        cell.text
        for cell in having("unit")
        or [c for c in unnamed if re.fullmatch(r"(1/|\D){1,16}(-1)?", c.text) and time_unit(c.text)[0]]
    ]
    unit, source = ("".join(texts[:1]).strip("-–— ") for texts in (units, [cell.text for cell in having("source")]))
    is_initial = bool(re.search(r"(?i)initial|awal|inicial", " ".join([*headings, caption, description])))
    for place, symbol in enumerate(symbols):
        own = values if len(symbols) == 1 else [_share(cell, place, len(symbols)) for cell in values]
        yield Entry(symbol, tuple(own), tuple(having("range")), description, unit, source, row.start, is_initial)


def _share(cell: Cell, place: int, count: int) -> Cell:
    """One symbol's part of a cell, in a row that lists several."""
    parts = split(cell.signs, ",", ";")
    return Cell(parts[place], cell.text, cell.heading) if len(parts) == count else cell
