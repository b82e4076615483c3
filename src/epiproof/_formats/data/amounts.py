"""Columns of numbers, with decimal commas and marks for thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from epiproof._formats.data.sheets import Cell, Name, place_of, plain, shown
from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

MARKS = {"point": POINT, "comma": COMMA}
MISSING = frozenset(
    {"", "-", "–", "—", "--", ".", "..", "...", "…", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none"}
)
_NUMBER = re.compile(r"'?([-+−]?) ?([0-9.,]{1,60}?)\.?(e[-+]?[0-9]{1,2})?")
_FORMULA = re.compile(r"=|#[a-z/0]+[!?]|err:\d")
_SPACED_GROUPS = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")


def is_missing(cell: Cell) -> bool:
    return not isinstance(cell, float) and plain(cell) in MISSING


def amount_readings(cell: Cell) -> dict[str, float]:
    """The value of the cell under each decimal mark that makes it a number."""
    if isinstance(cell, float):
        return dict.fromkeys((POINT, COMMA), cell) if abs(cell) < 1e100 else {}
    if not isinstance(cell, str) or not (found := _NUMBER.fullmatch(_SPACED_GROUPS.sub("", plain(cell)))):
        return {}
    sign, exponent = -1 if found[1] in ("-", "−") else 1, found[3] or ""
    return {mark: sign * float(text + exponent) for mark, text in readings(found[2], grouping=not exponent).items()}


class Amounts:
    """Reads the observed columns of one table."""

    def __init__(self, name: Name, unit: str, decimal: str | None, separator: str, counts: bool) -> None:
        if decimal is not None and decimal not in MARKS:
            raise InputError.of("bad-option.decimal_mark", hint=note("table_reader.give_mark"), decimal=shown(decimal))
        self.name, self.unit, self.separator, self.counts = name, unit, separator, counts
        self.given = MARKS.get(decimal or "")
        self.notes: list[Note] = []

    def column(self, label: str, cells: Sequence[Cell], rows: Sequence[int], others: Sequence[Cell]) -> list[float]:
        """The values, with NaN for the missing. `others` are further cells of the table, to settle the mark."""

        def place(index: int) -> Note:
            return place_of(cells[index], self.unit, rows[index])

        found = [{} if is_missing(cell) else amount_readings(cell) for cell in cells]
        for index, cell in enumerate(cells):
            if not is_missing(cell) and (not found[index] or (self.given and self.given not in found[index])):
                key = "bad-value.formula" if _FORMULA.match(plain(cell)) else "bad-value.cell"
                raise InputError.of(key, label=label, name=self.name, place=place(index))
        needs = {next(iter(one)): index for index, one in enumerate(found) if len(one) == 1}
        if len(needs) == 2:
            raise InputError.of(
                "mixed-numbers.column", name=self.name, point=place(needs[POINT]), comma=place(needs[COMMA])
            )
        mark = self.given or next(iter(needs), None)
        ambiguous = next((index for index, one in enumerate(found) if len(set(one.values())) == 2), None)
        if ambiguous is not None and not self.given:
            typed = POINT if POINT in str(cells[ambiguous]) else COMMA
            mark = mark or self._likely_mark(found, typed, others)
            if mark is None:
                small, large = sorted(found[ambiguous].values(), key=abs)
                raise InputError.of(
                    "ambiguous-number.cell",
                    hint=note("table_reader.give_mark"),
                    label=label,
                    name=self.name,
                    place=place(ambiguous),
                    large=f"{large:.15g}",
                    small=f"{small:.15g}",
                )
            if mark != typed:
                value = int(found[ambiguous][mark])
                self.notes.append(note("data.thousands", column=label, typed=shown(cells[ambiguous]), value=value))
        return [one.get(mark or POINT, math.nan) for one in found]

    def _likely_mark(self, found: Sequence[dict[str, float]], typed: str, others: Sequence[Cell]) -> str | None:
        """Infer the decimal mark of a column such as 982, 1.406, 1.511, where each number allows both."""
        grouping = COMMA if typed == POINT else POINT  # the decimal mark under which `typed` groups thousands
        if self.counts:
            return grouping
        rough = {mark: _roughness([one[mark] for one in found if one and one[mark] > 0]) for mark in (POINT, COMMA)}
        if abs(rough[POINT] - rough[COMMA]) > math.log(100):  # one reading makes the series leap a thousandfold
            return min(rough, key=lambda mark: rough[mark])
        elsewhere = {next(iter(one)) for one in map(amount_readings, others) if len(one) == 1}
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if typed == POINT and self.separator in (",", " "):
            return POINT
        return None


def _roughness(values: Sequence[float]) -> float:
    return sum(abs(math.log(second / first)) for first, second in pairwise(values))
