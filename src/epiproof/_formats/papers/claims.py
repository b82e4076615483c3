"""A paper's printed R0 and equilibria, as claims in the model's own names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from epiproof._formats.papers.amounts import amount
from epiproof._formats.papers.definitions import Definitions
from epiproof._formats.papers.layout import words
from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.meaning import is_readable
from epiproof._formats.papers.notation import Signs
from epiproof._formats.papers.relations import Equation, entries
from epiproof._formats.papers.spelling import MAX_LENGTH, names_in, replaced
from epiproof._formats.papers.values import Printed, distinct

MAX_CLAIMS = 40
_R0 = re.compile(r"R(0|_o|_O)")
_AT_REST = r"_?(star(_star)?|0|1|e|eq|bar|hat|tilde|circ|x)"  # the marks of S* and the like


@dataclass(frozen=True)
class Claim:
    text: str
    offset: int
    doubt: str = ""  # the key of the reason why it is not put forward


class Claims:
    def __init__(
        self, paper: Manuscript, definitions: Definitions, states: Sequence[str], names: Collection[str]
    ) -> None:
        self.paper, self.definitions, self.spelling = paper, definitions, definitions.spelling
        self.states, self.names = states, {*names, "R0"}
        self.r0_is_parameter = "R0" in names
        self.r0_is_initial = "R" in states and any(
            text == "R0" for text, _ in definitions.values.formulas.get("R(0)", [])
        )

    def found(self, is_own: Callable[[int], bool], *, has_one_set_of_values: bool) -> list[Claim]:
        """`is_own` tells whether a place of the paper speaks of this system."""
        claims: dict[str, Claim] = {}
        numbers = [] if self.r0_is_parameter else self._reproduction_numbers(is_own)
        printed = [*numbers, *self._lists(), *self._components()]
        for claim in sorted(printed, key=lambda claim: (not is_own(claim.offset), claim.offset)):
            is_numeric = not set(names_in(claim.text)) - {"equilibrium", "R0", *self.states} and re.search(
                r"\d\.\d", claim.text
            )
            doubt = "" if is_own(claim.offset) else "paper.other_system"
            doubt = doubt or claim.doubt or ("paper.other_values" if is_numeric and not has_one_set_of_values else "")
            claims.setdefault(claim.text, replace(claim, doubt=doubt))
        return list(claims.values())[:MAX_CLAIMS]

    def _in_model_names(self, text: str, offset: int, depth: int = 0) -> str:
        """The formula with the paper's abbreviations written out, or nothing if one of them has no clear meaning."""
        meanings = {}
        for name in names_in(text):
            if name in self.states or (name not in self.names and depth > 4):
                return ""
            if name not in self.names:
                printed = sorted(self.definitions.printed.get(name, []), key=lambda item: abs(item.offset - offset))
                meanings[name] = printed and self._in_model_names(printed[0].text, printed[0].offset, depth + 1)
                if not meanings[name]:
                    return ""
        text = replaced(text, {name: str(found) for name, found in meanings.items()})
        return text if len(text) < MAX_LENGTH // 4 else ""

    def _formula(self, side: Signs, offset: int) -> str:
        text = self._in_model_names(self.spelling.text(side), offset)
        return text if text and is_readable(text) else ""

    def _is_r0(self, equation: Equation) -> bool:
        head = self.spelling.head(equation.sides[0])
        if not head or head.arguments or not _R0.fullmatch(head.name):
            return False
        if equation.sides[0][0].style == "script" or "R" not in self.states:
            return True
        if (found := amount(equation.sides[-1], self.spelling)) is None:
            return len(equation.sides[1]) > 1 or equation.sides[1][0].kind != "name"
        starts = self.definitions.values.initial_r0s()
        return (
            found.value is not None
            and not self.r0_is_initial
            and all(item.offset != equation.offset for item in starts)
        )

    def _reproduction_numbers(self, is_own: Callable[[int], bool]) -> Iterator[Claim]:
        numbers = []
        for equation in filter(self._is_r0, self.paper.statements):
            for side in equation.sides[1:]:
                if found := amount(side, self.spelling, words(self.paper.after(equation))):
                    if found.value not in (None, 0, 1) and side is equation.sides[-1] and not equation.more:
                        numbers.append(Printed(found, equation.offset, in_table=False))
                elif (
                    not equation.stray and (text := self._formula(side, equation.offset)) and "R0" not in names_in(text)
                ):
                    yield Claim(f"R0 = {text}", equation.offset)
        are_several = len(distinct(item for item in numbers if is_own(item.offset))) > 1
        for item in numbers:
            yield Claim(f"R0 = {item.amount.text}", item.offset, "paper.other_values" * are_several)

    def _state_of(self, side: Signs) -> tuple[str, str] | None:
        """The compartment and the mark of a name such as S* or S^0."""
        head = self.spelling.head(side)
        if head is None or head.arguments or (head.name in self.names and head.name != "R0"):
            return None
        matches = ((state, re.fullmatch(rf"{re.escape(state)}({_AT_REST})?", head.name)) for state in self.states)
        return next(((state, found[1] or "") for state, found in matches if found), None)

    def _order(self, side: Signs) -> list[str]:
        found = [self._state_of(entry) for entry in entries(side)]
        order = [item[0] for item in found if item]
        return order if len(order) == len(found) == len(set(order)) > 1 else []

    def _lists(self) -> Iterator[Claim]:
        """E0 = (Λ/μ, 0, 0), in the order of a list of names beside it, or else of the equations."""
        for equation in self.paper.statements:
            if not entries(equation.sides[-1]) or self._order(equation.sides[-1]):
                continue
            orders = [order for side in equation.sides[:-1] if (order := self._order(side))]
            first = equation.sides[0]
            is_named = _names_equilibrium(first)
            is_at_rest = bool(orders) and any("star" in sign.marks or sign.above for sign in first)
            if not orders and (own := self._order(first[1:])):  # E*(S, I) = (...)
                orders, is_named = [own], first[0].kind == "name" and not first[0].text.islower()
            order = orders[0] if orders else list(self.states)
            parts = _coordinates(equation.sides[-1], len(order))
            if (is_named or is_at_rest) and len(parts) == len(order):
                texts = [self._formula(part, equation.offset) for part in parts]
                yield from self._equilibrium(dict(zip(order, texts, strict=True)), equation.offset)

    def _components(self) -> Iterator[Claim]:
        """S* = ..., I* = ..., taken together where one formula of the paper holds them."""
        groups: dict[tuple[int, str], list[tuple[str, Equation]]] = defaultdict(list)
        for equation in self.paper.statements:
            found = self._state_of(equation.sides[0])
            if found and "star" in found[1] and not equation.stray:
                groups[equation.formula.start, found[1]].append((found[0], equation))
        for group in groups.values():
            texts = {state: self._formula(item.sides[-1], item.offset) for state, item in group}
            if len(texts) == len(group):
                yield from self._equilibrium(texts, group[0][1].offset)

    def _equilibrium(self, texts: dict[str, str], offset: int) -> Iterator[Claim]:
        if set(texts.values()) - {"", "0"}:
            yield Claim("equilibrium " + ", ".join(f"{name} = {text}" for name, text in texts.items() if text), offset)


def _names_equilibrium(side: Signs) -> bool:
    """Whether it is a name such as E0, P* or DFE."""
    text, last = "".join(sign.text for sign in side), side[-1]
    is_marked = bool(last.below or last.above or last.marks)
    return text in ("DFE", "EE") or (is_marked and bool(re.fullmatch(r"(?i)[EPXQT]|(var)?epsilon|xi", text)))


def _coordinates(side: Signs, count: int) -> list[Signs]:
    """The entries of a list. In (1,0,0), commas that look like decimal marks part them."""
    parts = entries(side)
    if len(parts) < count:
        parts = [
            piece
            for part in parts
            for piece in (
                [(replace(part[0], text=text),) for text in part[0].text.split(",")] if len(part) == 1 else [part]
            )
        ]
    return parts
