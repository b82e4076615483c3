"""The named quantities that a system uses, such as N or a force of infection.

A paper prints many equations with one name on the left, and most are special cases or steps of a proof. So a
definition counts only where its form or its place shows it to be one.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from epiproof._formats.papers.amounts import amount
from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.meaning import is_readable
from epiproof._formats.papers.spelling import Spelling, names_in
from epiproof._formats.papers.values import Values

_BESIDE, _NEAR = 1200, 4000  # characters between a system and a definition
MAX_DEFINITIONS = 200
_SUM = re.compile(r"\w+( \+ \w+)+")


@dataclass(frozen=True)
class Definition:
    text: str
    offset: int
    has_arguments: bool = False
    is_mirrored: bool = False  # printed as S + I + R = N
    in_table: bool = False
    called: tuple[tuple[str, str], ...] = ()  # the names that it has with arguments


class Definitions:
    def __init__(self, paper: Manuscript, spelling: Spelling, values: Values) -> None:
        self.spelling, self.values = spelling, values
        self.printed: dict[str, list[Definition]] = defaultdict(list)
        self.chosen: dict[str, Definition] = {}
        for equation in paper.statements:
            heads = [spelling.head(side) for side in equation.sides]
            place = next((at for at, head in enumerate(heads) if head), None)
            if place is None or (head := heads[place]) is None or any(text[0].isdigit() for text in head.arguments):
                continue
            if head.arguments not in ((), ("t",), spelling.functions.get(head.name, ((),))[0]):
                continue
            own = replace(spelling, called={})
            others = [side for side in equation.sides if side is not equation.sides[place]]
            texts = [own.text(side) for side in others if amount(side, spelling) is None]
            if len(texts) < len(others) and all(re.fullmatch(r"\w+", text) for text in texts):
                continue  # a = b = 0 gives values
            for text in [text for text in texts if names_in(text) or "{" in text][:1]:
                if not place or _SUM.fullmatch(text):
                    text += f" … {own.text(equation.stray)}" * bool(equation.stray)
                    found = Definition(
                        text,
                        equation.offset,
                        bool(head.arguments),
                        place > 0,
                        paper.in_table(equation.offset),
                        tuple(own.called.items()),
                    )
                    self.printed[head.name].append(found)
        for name, formulas in values.formulas.items():
            for text, offset in formulas:
                if names_in(text) and set(names_in(text)) <= spelling.known:
                    self.printed[name].append(Definition(text, offset, in_table=True))

    def choose(
        self, rates: Iterable[str], called: Collection[str], span: tuple[int, int], other_states: Collection[str]
    ) -> None:
        """Take the definitions that these rates need, and those that they need in turn."""
        waiting = [name for rate in rates for name in names_in(rate)]
        used, seen = set(waiting), set(self.spelling.states)
        while waiting and len(self.chosen) < MAX_DEFINITIONS:
            if (name := waiting.pop(0)) in seen:
                continue
            seen.add(name)
            fitting = [item for item in self.printed.get(name, []) if self._fits(name, item, span, other_states, used)]
            if name in used and name not in called:  # a later alpha(t) = ... belongs to another version of the model
                fitting = [
                    item
                    for item in fitting
                    if not item.has_arguments or _distance(item.offset, span) < _NEAR or self._has_states(item)
                ]
            nearest = min(fitting, key=lambda item: _distance(item.offset, span), default=None)
            # Of definitions that differ, only one beside the system is plainly its own.
            if nearest and (
                _distance(nearest.offset, span) < _BESIDE or len({_terms(item.text) for item in fitting}) == 1
            ):
                self.chosen[name] = nearest
                waiting += names_in(self.chosen[name].text)

    def _has_states(self, item: Definition) -> bool:
        return not self.spelling.states.isdisjoint(names_in(item.text))

    def _fits(
        self, name: str, item: Definition, span: tuple[int, int], other_states: Collection[str], used: Collection[str]
    ) -> bool:
        names, states = set(names_in(item.text)), self.spelling.states
        distance, has_value = _distance(item.offset, span), bool(self.values.candidates(name))
        if name in self.reach(names) or any(_is_result(other, states) and other not in used for other in names):
            return False
        if any(other in other_states and other not in states and not self.printed.get(other) for other in names):
            return False
        if _SUM.fullmatch(item.text) and names & states:
            is_whole = all(other in states or self.printed.get(other) for other in names)
            is_circular = any(
                name in names_in(part.text) for other in names - states for part in self.printed.get(other, [])
            )
            return is_whole and not is_circular and not (item.is_mirrored and has_value)
        if item.is_mirrored or not is_readable(item.text, states):
            return not item.is_mirrored and (item.has_arguments or (distance < _BESIDE and not has_value))
        if item.has_arguments:
            return distance < _NEAR or not has_value
        if names & states:
            return distance < _BESIDE or (not has_value and (distance < _NEAR or item.offset < span[0]))
        if has_value:
            return distance < _BESIDE and all(map(self.values.settled, names)) and not self.values.settled(name)
        return (
            distance < _BESIDE
            or item.in_table
            or (name in self.printed and names.isdisjoint(used) and distance < _NEAR)
        )

    def reach(self, names: Iterable[str]) -> set[str]:
        """These names, and all that their chosen definitions hold."""
        found, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += names_in(self.chosen[name].text) if name in self.chosen else []
        return found

    def rivals(self, name: str) -> Iterator[Definition]:
        """The printed definitions of a name that differ from the one taken."""
        seen = {_terms(self.chosen[name].text)} if name in self.chosen else set()
        for item in self.printed.get(name, []):
            if _terms(item.text) not in seen:
                seen.add(_terms(item.text))
                yield item


def _is_result(name: str, states: Collection[str]) -> bool:
    """Whether it is R0 or a value at an equilibrium, in which no model is stated."""
    return name == "R0" or ("_star" in name and name.partition("_star")[0] in states)


def _terms(text: str) -> str:
    return "".join(sorted(text.replace(" ", "")))


def _distance(offset: int, span: tuple[int, int]) -> int:
    """What follows a system, as its "where" does, is nearer than what comes before it."""
    return max(offset - span[1], (span[0] - offset) * 3 // 2, 0)
