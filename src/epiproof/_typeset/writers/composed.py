"""A document once it is composed: numbered, linked, and broken to fit its page. Writers only spell it out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from epiproof._messages.phrases import phrases
from epiproof._typeset.document import Code, ImageFormat
from epiproof._typeset.mathematics.api import plain_text
from epiproof._typeset.mathematics.displays import Line
from epiproof._typeset.mathematics.nodes import Row
from epiproof._typeset.mathematics.widths import row_height, row_width, text_width
from epiproof._typeset.style import POINTS_PER_CM, Style, roman
from epiproof._typeset.writers import fonts

CELL_PADDING = 0.5  # em, on each side of a table's cell
TALLEST_WHOLE = 13.0  # em: a quarter of a page, which stands empty if a display or a table moves on whole


@dataclass(frozen=True)
class Page:
    width: float = 39.0  # of the text, in em
    spread: float = 1.0  # how much wider its letters and digits are than those of a book face
    numbers_as_text: bool = True  # a formula that is only a number is set in the font of the text
    least_formula: float = 0.0  # em: the size below which the program that shows the page does not set a formula

    @classmethod
    def of(cls, style: Style) -> Page:
        width = style.text_area[0] * POINTS_PER_CM / style.points - 1.2
        return cls(width, fonts.spread(style.font) if style.font else 1.0)


@dataclass(frozen=True)
class Target:
    """Something numbered. `word` is "Table" in the document's language, and empty for an equation."""

    kind: str
    number: str
    word: str
    anchor: str  # letters, digits and hyphens

    @property
    def name(self) -> str:
        return f"{self.word}\u00a0{self.number}" if self.word else f"({self.number})"


@dataclass(frozen=True)
class Formula:
    """Mathematics within text. A line may end between its pieces. In a table its fractions are `full_size`."""

    pieces: tuple[Row, ...]
    full_size: bool = False

    @property
    def row(self) -> Row:
        return tuple(node for piece in self.pieces for node in piece)


@dataclass(frozen=True)
class Styled:
    style: Literal["emphasis", "strong", "raised", "lowered"]
    spans: Spans


class Work(NamedTuple):
    """What a source is cited by, if not by its number."""

    authors: str
    year: str


@dataclass(frozen=True)
class Citation:
    numbers: tuple[int, ...]  # places in the list of references
    works: tuple[Work, ...] = ()
    named: bool = False  # the sentence has just named the authors

    def spelled(self, link: Callable[[int, str], str] = lambda _, words: words) -> str:
        """As "[1, 3]" or "(Perko, 2001; Zhao, 2017)", with each source's number and words passed through `link`."""
        if not self.works:
            return f"[{', '.join(link(number, str(number)) for number in self.numbers)}]"
        words = (year if self.named else f"{authors}, {year}" for authors, year in self.works)
        return f"({'; '.join(map(link, self.numbers, words))})"


Span: TypeAlias = str | Formula | Styled | Code | Target | Citation
Spans: TypeAlias = tuple[Span, ...]


@dataclass(frozen=True)
class Heading:
    spans: Spans
    level: int
    target: Target  # its number may be empty


@dataclass(frozen=True)
class Paragraph:
    spans: Spans
    leads_on: bool = False  # to a display, which should stay on its page


@dataclass(frozen=True)
class Display:
    lines: Sequence[Line]
    target: Target | None

    @property
    def is_short(self) -> bool:
        """Whether it should stay whole on one page."""
        height = sum(row_height(line.left + line.right) + 0.5 for line in self.lines)
        return len(self.lines) == 1 or height <= TALLEST_WHOLE


@dataclass(frozen=True)
class Column:
    align: str
    width: float  # in em of the table's own type, without padding
    wraps: bool


@dataclass(frozen=True)
class Table:
    """The columns that did not fit follow in a table that is `continued`."""

    caption: Spans
    columns: Sequence[Column]
    header: Sequence[Spans]
    rows: Sequence[Sequence[Spans]]
    target: Target
    scale: float  # the size of its type, against that of the text
    continued: bool = False

    @property
    def is_short(self) -> bool:
        """Whether it should stay whole on one page."""
        rows = (max(map(_cell_height, row, self.columns)) + 0.5 for row in self.rows)
        return len(self.rows) < 4 or self.scale * sum(rows) <= TALLEST_WHOLE


def _cell_height(cell: Spans, column: Column) -> float:
    lines = math.ceil(spans_width(cell) / column.width) if column.wraps else 1
    return lines * max([1.1, *(row_height(span.row) for span in leaves(cell) if isinstance(span, Formula))])


@dataclass(frozen=True)
class Figure:
    caption: Spans
    render: Callable[[ImageFormat], bytes]
    target: Target


@dataclass(frozen=True)
class Items:
    items: Sequence[Spans]
    numbered: bool


@dataclass(frozen=True)
class Theorem:
    title: Spans
    statement: Sequence[Block]
    proof: Sequence[Block]
    target: Target


@dataclass(frozen=True)
class Notice:
    word: str
    spans: Spans


@dataclass(frozen=True)
class References:
    entries: Sequence[Spans]
    works: Sequence[Work] = ()  # if the entries have no numbers


Block: TypeAlias = Heading | Paragraph | Display | Table | Figure | Items | Theorem | Notice | References


@dataclass(frozen=True)
class Composed:
    title: Spans
    subtitle: Spans
    blocks: Sequence[Block]
    language: str
    style: Style

    def word(self, key: str) -> str:
        return phrases(self.language)[f"document.{key}"]

    @property
    def chapter_name(self) -> str:
        """Such as "Chapter 4" or "BAB IV". It is empty for a document that is no chapter."""
        if not (number := self.style.chapter):
            return ""
        return f"{self.word('chapter')} {roman(number) if self.word('chapter_numerals') == 'roman' else number}"

    @property
    def contents(self) -> list[Heading]:
        """The headings for a table of contents; none for a short document, or for a chapter of a thesis."""
        headings = [block for block in self.blocks if isinstance(block, Heading) and block.level == 1]
        return headings if len(headings) > 3 and not self.style.chapter else []

    def opened(self, theorem: Theorem) -> tuple[list[Block], list[Block]]:
        """The statement and the proof, led by "Theorem 1 (Title)." and "Proof.", for formats without theorems."""
        name = Styled("strong", (theorem.target.name + ("" if theorem.title else "."),))
        head: Spans = (name, " (", *theorem.title, ").") if theorem.title else (name,)
        proof = _led((Styled("emphasis", (self.word("proof") + ".",)),), theorem.proof) if theorem.proof else []
        return _led(head, theorem.statement), proof


def _led(head: Spans, blocks: Sequence[Block]) -> list[Block]:
    if blocks and isinstance(first := blocks[0], Paragraph):
        return [Paragraph((*head, " ", *first.spans), first.leads_on), *blocks[1:]]
    return [Paragraph(head, leads_on=True), *blocks]


def ended(proof: Sequence[Block], mark: Span) -> list[Block]:
    """The proof with its closing mark."""
    if proof and isinstance(last := proof[-1], Paragraph):
        return [*proof[:-1], Paragraph((*last.spans, "\u00a0", mark))]
    return [*proof, Paragraph((mark,))] if proof else []


def leaves(spans: Spans) -> Iterator[Span]:
    for span in spans:
        yield from leaves(span.spans) if isinstance(span, Styled) else (span,)


def spans_width(spans: Spans, formulas: float = 1.0) -> float:
    """In em, if formulas are set that many times larger than the text."""
    return sum(
        formulas * row_width(span.row) if isinstance(span, Formula) else text_width(plain((span,)))
        for span in leaves(spans)
    )


def plain(spans: Spans) -> str:
    """The bare text, for a bookmark or the description of a picture."""
    return "".join(map(_plain, leaves(spans)))


def _plain(span: Span) -> str:
    match span:
        case Formula():
            return plain_text(span.row)
        case Code(text):
            return text
        case Target():
            return span.name
        case Citation():
            return span.spelled()
    return str(span)
