"""The values that a paper gives to each name, and whether they settle it."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from epiproof._formats.papers.amounts import Amount, amount
from epiproof._formats.papers.layout import words
from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.meaning import is_readable
from epiproof._formats.papers.notation import Signs
from epiproof._formats.papers.relations import entries, split
from epiproof._formats.papers.spelling import Spelling, names_in, number_text
from epiproof._formats.papers.tables import Entry

_DECIMAL = re.compile(r"(?=\d*\.)[0.]*([\d.]*\d)(?:e-?\d+|\*10\^\(?-?\d+\)?)?")
_BESIDE = 200  # characters within which values belong to one list


@dataclass(frozen=True)
class Printed:
    amount: Amount
    offset: int
    in_table: bool
    is_script: bool = False  # whether its name is in script, as a reproduction number's may be


def distinct(values: Iterable[Printed]) -> list[Printed]:
    """Without those that repeat an earlier one, perhaps rounded."""
    kept: list[Printed] = []
    for item in values:
        if len(kept) < 20 and not any(_agree(item.amount, other.amount) for other in kept):
            kept.append(item)
    return kept


def _agree(first: Amount, second: Amount) -> bool:
    if first.value is None or second.value is None:
        return first.text == second.text
    if first.unit and second.unit:
        second = second.converted(first.unit)
    assert second.value is not None
    digits = [len(found[1].replace(".", "")) for item in (first, second) if (found := _DECIMAL.fullmatch(item.text))]
    is_rounded = min(digits, default=0) >= 3
    return math.isclose(first.value, second.value, rel_tol=10.0 ** (1 - min(digits)) / 2 if is_rounded else 1e-9)


class Values:
    """A name is a parameter's, or "S(0)"."""

    def __init__(self, paper: Manuscript, spelling: Spelling) -> None:
        self.spelling = spelling
        self.printed: dict[str, list[Printed]] = defaultdict(list)
        self.formulas: dict[str, list[tuple[str, int]]] = defaultdict(list)  # that stand in place of a value
        self.descriptions: dict[str, str] = {}
        self.ranges: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.entries: dict[str, Entry] = {}
        for symbol, description in paper.listed_descriptions:
            if target := self._target(symbol):
                self.descriptions.setdefault(target[0], f"1/({description})" if target[1] else description)
        in_lists, self.descriptions = self.descriptions, {}
        for entry in paper.entries:
            self._add_entry(entry)
        self.descriptions = in_lists | self.descriptions
        for equation in paper.statements:
            after = words(re.split(r"\\\\|&|\n\n|\\item|\$[^$]*=", paper.after(equation))[0])
            sides = equation.sides
            stray = "".join(" " + sign.text for sign in equation.stray)
            amounts = [found for side in sides[1:] if (found := amount(side, spelling, stray or after))]
            is_listed = bool(equation.more)
            for name, inverse in filter(None, map(self._target, sides[:-1])):
                if amounts:
                    found = Amount(amounts[0].text + ", …", None) if is_listed else amounts[0]
                    self._add(
                        name,
                        inverse,
                        Printed(found, equation.offset, paper.in_table(equation.offset), sides[0][0].style == "script"),
                    )
                elif name.endswith("(0)"):
                    self.formulas[name].append((spelling.text(sides[-1]), equation.offset))
        self._offsets = [
            item.offset for found in self.printed.values() for item in found if item.amount.value not in (0, 1)
        ]

    def _target(self, side: Signs) -> tuple[str, bool] | None:
        """The name to which a value beside these signs belongs, and whether that value is its inverse."""
        texts = [sign.text for sign in side]
        if len(side) == 1 and side[0].kind == "fraction" and [sign.text for sign in side[0].above] == ["1"]:
            side, inverse = side[0].under, True
        elif side and side[-1].kind == "name" and [sign.text for sign in side[-1].above] == ["-", "1"]:
            side, inverse = (*side[:-1], replace(side[-1], above=())), True
        else:
            side, inverse = (side[2:], True) if texts[:2] == ["1", "/"] else (side, False)
        head = self.spelling.head(side)
        if head and head.name in self.spelling.states and head.arguments in (("0",), ("t0",)):
            return f"{head.name}(0)", inverse
        return (head.name, inverse) if head and head.arguments in ((), ("t",)) else None

    def _add(self, name: str, inverse: bool, found: Printed) -> None:
        self.printed[name].append(replace(found, amount=found.amount.inverted()) if inverse else found)

    def _add_entry(self, entry: Entry) -> None:
        if not (target := self._target(entry.symbol)):
            return
        name, inverse = target
        if entry.description:
            self.descriptions.setdefault(name, f"1/({entry.description})" if inverse else entry.description)
        if entry.unit and not inverse:
            self.units.setdefault(name, entry.unit)
        if name in self.spelling.states:
            if not entry.is_initial:
                return
            name += "(0)"
        bracketed = "".join(re.findall(r"[(\[][^()\[\]]{1,25}[)\]]\W*$", entry.description))
        before = len(self.printed[name])
        for cell in entry.cells:
            sides = split(cell.signs, "=")
            amounts = [
                found
                for side in sides
                if (found := amount(side, self.spelling, "", f"{entry.unit} {bracketed} {cell.heading}"))
            ]
            if amounts:
                self._add(name, inverse, Printed(amounts[0], entry.offset, True, entry.symbol[0].style == "script"))
                self.entries.setdefault(name, entry)
            elif sides[0] and not inverse and not any(sign.kind == "prose" for sign in sides[0]):
                self.formulas[name].append((self.spelling.text(sides[0]), entry.offset))
        own = self.printed[name][before:]
        if not any(cell.heading for cell in entry.cells):  # with no headings, a range beside a value is its range
            self.printed[name][before:] = [item for item in own if item.amount.value is not None] or own
        for cell in entry.ranges:
            if bounds := self._bounds(cell.signs):
                self.ranges.setdefault(name, bounds)

    def _bounds(self, row: Signs) -> str:
        """The range of 0 <= p <= 1. An interval such as [0.1, 0.3] is one of estimates, and bounds nothing."""
        parts = [self.spelling.text(part) for part in split(row, "<=", "<")]
        if len(parts) == 3 and all(re.fullmatch(r"-?[\d./]+", end) for end in parts[::2]):
            return f"[{parts[0]}, {parts[2]}]"
        ends = [number_text(sign.text, self.spelling.mark) for part in entries(row) for sign in part]
        return "[0, 1]" if ends == ["0", "1"] else ""

    def candidates(self, name: str) -> list[Printed]:
        """The values that compete for a name. A table outranks the running text."""
        found = self.printed.get(name, [])
        return distinct([item for item in found if item.in_table] or found)

    def others(self, name: str) -> list[Printed]:
        """The values of the running text that differ from a table's."""
        chosen = self.candidates(name)
        return distinct([*chosen, *self.printed.get(name, [])])[len(chosen) :]

    def settled(self, name: str) -> Printed | None:
        found = self.candidates(name)
        if len(found) != 1 or found[0].amount.value is None:
            return None
        # A lone "if p = 0" names a special case.
        is_case = found[0].amount.value in (0, 1) and not found[0].in_table and name[0] != "N" and "(" not in name
        offsets = [item.offset for item in self.printed[name]]
        is_listed = any(abs(own - other) < _BESIDE for own in offsets for other in self._offsets)
        return None if is_case and not is_listed else found[0]

    def initial(self, state: str, parameters: Collection[str]) -> Printed | None:
        """The value of S(0), which a paper may call S0, or give in its parameters."""
        name, short = f"{state}(0)", f"{state}0" if state[-1].isalpha() else f"{state}_0"
        formulas = self.formulas.get(name, [])
        if short not in parameters and not self.candidates(name):
            self.printed[name] += self.initial_r0s() if short == "R0" else self.printed.get(short, [])
        if self.candidates(name):
            return self.settled(name)
        usable = {
            text: offset for text, offset in formulas if is_readable(text) and set(names_in(text)) <= set(parameters)
        }
        return Printed(Amount(min(usable), None), min(usable.values()), in_table=False) if len(usable) == 1 else None

    def initial_r0s(self) -> list[Printed]:
        """Where R0 is R(0): a count or a share, in a list of initial values."""
        beside = [item.offset for state in self.spelling.states - {"R"} for item in self.printed.get(f"{state}0", [])]
        return [
            item
            for item in self.printed.get("R0", [])
            if not item.is_script and any(abs(item.offset - at) < _BESIDE for at in beside)
            if (value := item.amount.value or 0) < 1 or value % 1 == 0
        ]

    def unit(self, names: Sequence[str]) -> str:
        """The unit of time that most of these names have."""
        units = Counter(found.amount.unit for found in self._settled(names) if found.amount.unit)
        return max(units, key=lambda unit: (units[unit], unit == "day"), default="")

    def _settled(self, names: Sequence[str]) -> Iterator[Printed]:
        return filter(None, map(self.settled, names))
