"""All that a paper prints which may bear on a model, before any system is chosen."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._formats.papers import layout
from epiproof._formats.papers.notation import Signs, flat, signs
from epiproof._formats.papers.relations import Equation, entries, equations
from epiproof._formats.papers.source import Source
from epiproof._formats.papers.spelling import Spelling, is_word
from epiproof._formats.papers.tables import Entry, table_entries

_ITEM = re.compile(
    r"(?:\\item\s*\[?|\n\n)\$([^$=]{1,40})\$\]?"
    r"\s*(?::|=|-+|–|is|adalah|menyatakan)\s+(?:the )?([A-Za-z][^\n.;]{3,120})(?=[\n.;])"
)


class Manuscript:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.formulas = layout.formulas(source.text)
        self.equations = [equation for formula in self.formulas for equation in equations(formula)]
        self.tables = list(layout.tables(source.text))
        self.entries: list[Entry] = [entry for table in self.tables for entry in table_entries(table)]
        self._table_starts = [table.start for table in self.tables]

    @cached_property
    def title(self) -> str:
        found = re.search(rf"\\title(?:\[[^\]]*\])?\s*({layout.GROUP})", self.source.text)
        return layout.words(found[1].split("\\\\")[0]).replace("#", "")[:200] if found else ""

    @cached_property
    def statements(self) -> list[Equation]:
        """The equations that are no differential equations. (a, b) = (1, 2) is followed by a = 1 and b = 2."""
        found = []
        for equation in self.equations:
            if not equation.state:
                found.append(equation)
                names, values = entries(equation.sides[0]), entries(equation.sides[-1])
                if len(names) == len(values) > 1:
                    found += (replace(equation, sides=pair) for pair in zip(names, values, strict=True) if all(pair))
        return found

    @cached_property
    def listed_descriptions(self) -> list[tuple[Signs, str]]:
        """The symbols of a list whose items read "β: the contact rate", with those words."""
        return [
            (signs(found[1]), text) for found in _ITEM.finditer(self.source.text) if (text := layout.words(found[2]))
        ]

    def in_table(self, offset: int) -> bool:
        index = bisect_left(self._table_starts, offset) - 1
        return index >= 0 and offset < self.tables[index].end

    def after(self, equation: Equation) -> str:
        """The text that follows an equation, if its formula ends with it."""
        return self.source.text[equation.formula.end :][:80] if equation.is_last else ""

    @cached_property
    def mark(self) -> str:
        """The decimal mark, as `Spelling` takes it, from the values that allow one reading only."""
        rows = [side for item in self.statements for side in item.sides[1:]]
        rows += [cell.signs for entry in self.entries for cell in entry.cells]
        numbers = (row[0].text.lower().partition("e")[0] for row in rows if row and row[0].kind == "number")
        counts = Counter(next(iter(found)) for found in map(readings, numbers) if len(found) == 1)
        for mark, other in ((POINT, COMMA), (COMMA, POINT)):
            if counts[mark] > 4 * counts[other]:
                return mark
        return "" if counts else "?"

    def spelling(self, system: Iterable[Equation]) -> Spelling:
        """The spelling under which these differential equations are read."""
        system = list(system)
        used = [sign for equation in system for side in equation.sides for sign in flat(side) if sign.kind == "name"]
        letters = {(sign.text, sign.below) for sign in used}
        twins = [sign for sign in used if sign.text.startswith("var") and (sign.text[3:], sign.below) in letters]
        names = frozenset(f"{sign.text}{sign.below and '_'}{sign.below}" for sign in twins)
        base = Spelling(self.mark, variants=names | {re.sub(r"_(?=\d)", "", name) for name in names})
        states = frozenset(base.name(equation.state) for equation in system)
        words = {base.name(equation.state) for equation in system if len(equation.state) > 1}
        known = set(states)
        for name in self._listed:
            is_product = len(name) > 1 and sum(sign.text in states for sign in name) > (len(name) > 2)
            if not is_product and (len(name) == 1 or not {(sign.text, sign.below) for sign in name} <= self._letters):
                known.add(base.name(name))
                words |= {base.name(name)} if len(name) > 1 else set()
        spelling = replace(base, states=states, known=frozenset(known), words=frozenset(words))
        functions: dict[str, tuple[tuple[str, ...], Signs]] = {}
        start = system[0].offset
        for equation in sorted(self._functions, key=lambda item: abs(item.offset - start)):
            head = spelling.head(equation.sides[0])
            if head and head.arguments and not any(text[0].isdigit() for text in head.arguments):
                functions.setdefault(head.name, (head.arguments, equation.sides[1]))
        return replace(spelling, functions=functions, called={}, _bodies={})

    @cached_property
    def _functions(self) -> list[Equation]:
        return [
            item for item in self.statements if item.sides[0][-1].kind == "close" and item.sides[0][0].kind == "name"
        ]

    @cached_property
    def _letters(self) -> set[tuple[str, str]]:
        return {(name[0].text, name[0].below) for name in self._listed if len(name) == 1}

    @cached_property
    def _listed(self) -> list[Signs]:
        """The names that a table lists, or that stand alone on the left of an equation."""
        sides = [*(entry.symbol for entry in self.entries), *(item.sides[0] for item in self.statements)]
        return list(dict.fromkeys(tuple(replace(s, offset=0) for s in name) for name in _leading_names(sides)))


def _leading_names(sides: Iterable[Signs]) -> Iterator[Signs]:
    for side in sides:
        count = next((index for index, sign in enumerate(side) if sign.kind != "name"), len(side))
        if count and (count == len(side) or side[count].kind == "open") and (count == 1 or is_word(side[:count])):
            yield side[:count]
