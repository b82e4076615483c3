"""Text to spans: users' words made harmless, formulas cut where a line may end, and references resolved."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping

from epiproof._typeset import document
from epiproof._typeset.document import Code, Math, Text
from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.api import plain_text
from epiproof._typeset.mathematics.breaking import pieces
from epiproof._typeset.mathematics.expressions import Notation
from epiproof._typeset.mathematics.nodes import Digits, Row, Scripts
from epiproof._typeset.mathematics.parsing import math_row
from epiproof._typeset.mathematics.shapes import slashed
from epiproof._typeset.mathematics.widths import row_width, text_width
from epiproof._typeset.writers.citations import Numbered
from epiproof._typeset.writers.composed import Formula, Page, Span, Spans, Styled, Target

BREAK = "\u200b"  # a place where a line may end
SHORT_FORMULA = 8.0  # em: what is no wider stays on one line
_SPACES = re.compile(r"[^\S\u00a0\u202f]+")
_IMAGINARY = nodes.Letters("i")


class SpanMaker:
    """Keeps what spans share: the notation, the targets of references, and the sources."""

    def __init__(self, notation: Notation, page: Page, targets: Mapping[str, Target], citations: Numbered) -> None:
        self.notation = notation
        self.page = page
        self.targets = targets
        self.citations = citations
        self._rows: dict[int, tuple[Math, Row]] = {}

    def row(self, formula: Math) -> Row:
        if id(formula) not in self._rows:  # the formula is kept too, so that its id is not given out again
            self._rows[id(formula)] = formula, math_row(formula, self.notation)
        return self._rows[id(formula)][1]

    def prose(self, text: Text) -> Spans:
        return fitted(self.spans(text), self.page.width / 2)

    def spans(self, text: Text, *, full_size: bool = False) -> Spans:
        """Spans that are not yet fitted to a width."""
        result: list[Span] = []
        for inline in document.inlines(text):
            before = result[-1] if result and isinstance(result[-1], str) else ""
            for span in self._spans(inline, before, full_size):
                if isinstance(span, str) and result and isinstance(result[-1], str):
                    span = _SPACES.sub(" ", f"{result.pop()}{span}")
                if span:
                    result.append(span)
        return tuple(result)

    def _spans(self, inline: document.Inline, before: str, full_size: bool) -> Spans:
        match inline:
            case str():
                return (cleaned(inline),)
            case Code(text):
                return (Code(cleaned(text)),)
            case document.Emphasis(text) | document.Strong(text):
                inner = self.spans(text, full_size=full_size)
                return (
                    (Styled("strong" if isinstance(inline, document.Strong) else "emphasis", inner),) if inner else ()
                )
            case document.Subscript(text):
                return (Styled("lowered", inner),) if (inner := self.spans(text)) else ()
            case document.Ref(label, otherwise):
                return (self.targets[label],) if label in self.targets else self.spans(otherwise)
            case document.Cite():
                return (self.citations.cited(inline, before),)
        row = self.row(inline if isinstance(inline, Math) else Math(inline))
        real = row[:-1] if len(row) > 1 and row[-1] == _IMAGINARY else row
        if self.page.numbers_as_text and all(map(_is_numeral, real)):
            return tuple(_as_text(row))
        return (Formula((row if full_size else slashed(row),), full_size),) if row else ()


def cleaned(text: str) -> str:
    """On one line, without the characters that XML forbids or that reorder and hide text."""
    spaced = _SPACES.sub(" ", unicodedata.normalize("NFC", text))
    return "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs", "Cn", "Co"))


def fitted(spans: Spans, limit: float, short: float = SHORT_FORMULA) -> Spans:
    """The spans with a place to break within each word or formula that is wider than the limit."""
    return tuple(_fitted(span, limit, short) for span in spans)


def _fitted(span: Span, limit: float, short: float) -> Span:
    match span:
        case str():
            return breakable(span, limit)
        case Code(text):
            return Code(breakable(text, limit * 0.6))
        case Styled(style, inner):
            return Styled(style, fitted(inner, limit, short))
        case Formula() if row_width(span.row) > min(limit, short):
            return Formula(_gathered(pieces(span.row, limit), min(limit, short)), span.full_size)
    return span


def _gathered(parts: list[Row], short: float) -> tuple[Row, ...]:
    """Neighbours joined while they stay short."""
    result = parts[:1]
    for part in parts[1:]:
        if row_width(result[-1] + part) <= short:
            result[-1] += part
        else:
            result.append(part)
    return tuple(result)


def breakable(text: str, limit: float) -> str:
    """The text with a place to break between the letters of each word that is wider than the limit."""
    words = text.split(" ")
    return " ".join(BREAK.join(re.findall(r".{1,4}", word)) if text_width(word) > limit else word for word in words)


def _is_numeral(node: nodes.Node) -> bool:
    if isinstance(node, Scripts):
        return node.base == Digits("10") and not node.below and all(map(_is_numeral, node.above))
    return isinstance(node, Digits) or (isinstance(node, nodes.Sign) and node.text in "+−±∓×")


def _as_text(row: Row) -> Iterator[Span]:
    for node in row:
        if isinstance(node, Scripts):
            yield from ("10", Styled("raised", (plain_text(node.above),)))
        elif node == _IMAGINARY:
            yield Styled("emphasis", ("i",))
        else:
            yield plain_text((node,)).replace(" ", "\u00a0")
