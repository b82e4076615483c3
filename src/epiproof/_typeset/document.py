"""The format-neutral document. Sections build it, and each writer turns it into one format.

A plain `str` is always text, and no format reads it as markup. Only inside `Math` is a `str` LaTeX, so a
user's name goes there as a SymPy symbol, and a user's words as `Words`. The writers number every heading,
equation, table, figure, theorem and source, break long formulas, and name the parts of what is still too wide.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from epiproof._model.layout import Layout
from epiproof._typeset.style import Style


@dataclass(frozen=True)
class Number:
    """A number rounded to significant digits, with the language's decimal mark and a power of ten where needed."""

    value: float | complex
    digits: int = 6


@dataclass(frozen=True)
class Words:
    """Upright text within a formula."""

    text: str


@dataclass(frozen=True)
class AsTyped:
    """An unevaluated expression within a formula, whose terms and factors keep their order."""

    expression: object


@dataclass(frozen=True, init=False)
class Math:
    r"""A formula, from parts that are joined in order: `Math(r"\frac{d", S, "}{dt} =", rate)`.

    A part is LaTeX of our own, a SymPy expression, relation or matrix, an `int`, `float`, `complex` or `Fraction`,
    a `Number`, `Words`, `AsTyped` or another `Math`. A sum is not bracketed for you.
    """

    parts: tuple[object, ...]

    def __init__(self, *parts: object) -> None:
        object.__setattr__(self, "parts", parts)


def joined(separator: str, items: Iterable[object]) -> Math:
    """The items with LaTeX between them: `joined(",", names)`."""
    return Math(*[part for item in items for part in (separator, item)][1:])


def equals(*sides: object) -> Math:
    """The chain a = b = c."""
    return joined("=", sides)


def vector(items: Iterable[object]) -> Math:
    """The tuple (a, b, c), which may break after its commas."""
    return Math("(", joined(",", items), ")")


def derivative(quantity: object) -> Math:
    """dX/dt."""
    return Math(r"\frac{d", quantity, "}{dt}")


@dataclass(frozen=True)
class Emphasis:
    text: Text


@dataclass(frozen=True)
class Strong:
    text: Text


@dataclass(frozen=True)
class Subscript:
    """Lowered text, in the font of the text around it."""

    text: Text


@dataclass(frozen=True)
class Code:
    """Text as it stands in a model file or on the command line."""

    text: str


@dataclass(frozen=True)
class Ref:
    """A link to a label. It reads "(5)", "Table 3", "Figure 2", "Theorem 1" or "Section 4.1".

    `otherwise` stands in where the label is not in the document, as when its section was not chosen.
    """

    label: str
    otherwise: Text = "?"


@dataclass(frozen=True)
class Source:
    """A work that can be cited, by its whole entry in the list of references."""

    entry: Text


@dataclass(frozen=True, init=False)
class Cite:
    """A citation, which reads "[1, 3]" or "(Perko, 2001)", as the document's style has it."""

    sources: tuple[Source, ...]

    def __init__(self, *sources: Source) -> None:
        object.__setattr__(self, "sources", sources)


Inline: TypeAlias = str | Math | Number | Emphasis | Strong | Subscript | Code | Ref | Cite
Text: TypeAlias = "Inline | Sequence[Text]"


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1  # 1 to 3
    label: str = ""
    numbered: bool = True


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True, init=False)
class Equation:
    """A display of one or more lines under one number, aligned at the first relation of each line.

    A line that starts with a relation carries on the line above. `end` is the punctuation that closes the
    display; when it is given, a comma also closes each earlier line that the next does not carry on.
    """

    lines: tuple[Math, ...]
    label: str
    numbered: bool
    end: str

    def __init__(self, *lines: object, label: str = "", numbered: bool = True, end: str = "") -> None:
        object.__setattr__(self, "lines", tuple(line if isinstance(line, Math) else Math(line) for line in lines))
        object.__setattr__(self, "label", label)
        object.__setattr__(self, "numbered", numbered)
        object.__setattr__(self, "end", end)


@dataclass(frozen=True)
class Table:
    """`align` has a letter l, c or r for each column; columns past its end are set left."""

    caption: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    label: str = ""
    align: str = ""


ImageFormat: TypeAlias = Literal["svg", "pdf", "png"]


@dataclass(frozen=True)
class Figure:
    """`render` is called once, for the format that the writer needs. The picture keeps its own size if it fits."""

    caption: Text
    render: Callable[[ImageFormat], bytes]
    label: str = ""


@dataclass(frozen=True)
class Items:
    """A list, with bullets or numbers."""

    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True)
class Theorem:
    """A numbered statement, and its proof if it has one. The writers add "Theorem 1", "Proof" and the closing mark."""

    statement: Sequence[Block]
    proof: Sequence[Block] = ()
    title: Text = ""
    label: str = ""
    kind: Literal["theorem", "lemma", "proposition", "corollary"] = "theorem"


@dataclass(frozen=True)
class Notice:
    """A paragraph set apart. The writers add the word "Warning" or "Remark"."""

    text: Text
    kind: Literal["warning", "remark"] = "warning"


@dataclass(frozen=True)
class References:
    """The place for the list of all sources that the document cites. It has no heading of its own."""


Block: TypeAlias = Heading | Paragraph | Equation | Table | Figure | Items | Theorem | Notice | References


@dataclass(frozen=True)
class Document:
    title: Text
    blocks: Sequence[Block]
    language: str = "en"
    subtitle: Text = ""
    layout: Layout | None = None  # the order of symbols: `Layout(model)`
    style: Style = field(default_factory=Style)


def inlines(text: Text) -> Iterator[Inline]:
    """The pieces of a text in order, with nested sequences opened."""
    if isinstance(text, str) or not isinstance(text, Sequence):
        yield text
    else:
        for part in text:
            yield from inlines(part)


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block in order, with those inside theorems."""
    for block in blocks:
        yield block
        if isinstance(block, Theorem):
            yield from walk([*block.statement, *block.proof])
