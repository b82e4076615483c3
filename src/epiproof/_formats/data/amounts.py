"""Columns of numbers, with decimal commas and marks for thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from epiproof._formats.data.selection import plain
from epiproof._formats.data.sheets import Cell, shown
from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

MARKS = {"point": POINT, "comma": COMMA}
MISSING = frozenset({"", "-", "–", "—", "--", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none"})
_NUMBER = re.compile(r"'?([-+−]?) ?([0-9.,]{1,60}?)\.?(e[-+]?[0-9]{1,2})?")
_SPACED_GROUPS = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_MARK_HINT = "Add --decimal point or --decimal comma."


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

    def __init__(self, name: str, unit: str, decimal: str | None, separator: str, counts: bool) -> None:
        if decimal is not None and decimal not in MARKS:
            raise InputError("bad-option", f"--decimal cannot be {shown(decimal)}", _MARK_HINT)
        self.name, self.unit, self.separator, self.counts = name, unit, separator, counts
        self.given = MARKS.get(decimal or "")
        self.notes: list[Note] = []

    def column(self, label: str, cells: Sequence[Cell], rows: Sequence[int], others: Sequence[Cell]) -> list[float]:
        """The values, with NaN for the missing. `others` are further cells of the table, to settle the mark."""

        def place(index: int) -> str:
            return f"{shown(cells[index])} in {self.unit} {rows[index]}"

        found = [{} if is_missing(cell) else amount_readings(cell) for cell in cells]
        for index, cell in enumerate(cells):
            if not is_missing(cell) and (not found[index] or (self.given and self.given not in found[index])):
                hint = "Correct it, or leave the cell empty if the value is missing."
                raise InputError("bad-value", f"in {label} of {self.name}, {place(index)} is not a number", hint)
        needs = {next(iter(one)): index for index, one in enumerate(found) if len(one) == 1}
        if len(needs) == 2:
            message = f"in {self.name}, {place(needs[POINT])} needs a decimal point, but {place(needs[COMMA])} a comma"
            raise InputError("mixed-numbers", message, "Write all numbers of a column one way.")
        mark = self.given or next(iter(needs), None)
        doubtful = next((index for index, one in enumerate(found) if len(set(one.values())) == 2), None)
        if doubtful is not None and not self.given:
            typed = POINT if POINT in str(cells[doubtful]) else COMMA
            mark = mark or self._likely_mark(found, typed, others)
            if mark is None:
                small, large = sorted(found[doubtful].values(), key=abs)
                message = f"in {label} of {self.name}, {place(doubtful)} may be {large:.15g} or {small:.15g}"
                raise InputError("ambiguous-number", message, _MARK_HINT)
            if mark != typed:
                value = int(found[doubtful][mark])
                self.notes.append(note("data.thousands", column=label, typed=shown(cells[doubtful]), value=value))
        return [one.get(mark or POINT, math.nan) for one in found]

    def _likely_mark(self, found: Sequence[dict[str, float]], typed: str, others: Sequence[Cell]) -> str | None:
        """For a column such as 982, 1.406, 1.511, in which no number settles it."""
        grouping = COMMA if typed == POINT else POINT  # the decimal mark under which `typed` groups thousands
        if self.counts:
            return grouping
        ragged = {mark: _raggedness([one[mark] for one in found if one and one[mark] > 0]) for mark in (POINT, COMMA)}
        if abs(ragged[POINT] - ragged[COMMA]) > math.log(100):  # one reading makes the series leap a thousandfold
            return min(ragged, key=lambda mark: ragged[mark])
        witnessed = {next(iter(one)) for one in map(amount_readings, others) if len(one) == 1}
        if len(witnessed) == 1:
            return witnessed.pop()
        if typed == POINT and self.separator in (",", " "):
            return POINT
        return None


def _raggedness(values: Sequence[float]) -> float:
    return sum(abs(math.log(second / first)) for first, second in pairwise(values))
