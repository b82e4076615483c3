"""A formula as it is set: a row of nodes. Every format prints this tree, and its width is estimated from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Face: TypeAlias = Literal["italic", "upright", "bold", "blackboard", "script"]
Role: TypeAlias = Literal["relation", "binary", "separator", "ordinary", "open", "close", "large"]


@dataclass(frozen=True)
class Letters:
    """One letter, or a name of several that is set as a word."""

    text: str
    face: Face = "italic"


@dataclass(frozen=True)
class Digits:
    text: str


@dataclass(frozen=True)
class Sign:
    """An operator or a mark. A `tall` one is a bracket whose partner may stand on another line."""

    text: str
    role: Role = "ordinary"
    tall: bool = False


@dataclass(frozen=True)
class Function:
    """An upright name such as ln or max."""

    name: str


@dataclass(frozen=True)
class Phrase:
    """Words, in the font of the text."""

    text: str


@dataclass(frozen=True)
class Space:
    em: float


@dataclass(frozen=True)
class Quotient:
    top: Row
    bottom: Row


@dataclass(frozen=True)
class Root:
    body: Row


@dataclass(frozen=True)
class Scripts:
    base: Node
    below: Row = ()
    above: Row = ()


@dataclass(frozen=True)
class Accent:
    body: Row
    name: str  # a key of `signs.ACCENTS`


@dataclass(frozen=True)
class Fenced:
    """Brackets that grow with what they hold. Either may be empty."""

    opening: str
    body: Row
    closing: str


@dataclass(frozen=True)
class Grid:
    """A matrix in round brackets, or cases behind a brace."""

    rows: tuple[tuple[Row, ...], ...]
    cases: bool = False


Node: TypeAlias = (
    Letters | Digits | Sign | Function | Phrase | Space | Quotient | Root | Scripts | Accent | Fenced | Grid
)
Row: TypeAlias = tuple[Node, ...]

PLUS, MINUS, TIMES, DOT = (Sign(text, "binary") for text in "+−×⋅")
NEGATIVE, SLASH = Sign("−"), Sign("/")
EQUALS, COMMA = Sign("=", "relation"), Sign(",", "separator")
THIN, WORD_SPACE, QUAD = Space(1 / 6), Space(1 / 3), Space(1)


def bracketed(row: Row) -> Fenced:
    return Fenced("(", row, ")")


def enclosed(row: Row) -> Fenced:
    """In round brackets, or in square ones around round."""
    nested = any(
        isinstance(inner := core(node), Fenced) and inner.opening == "(" and len(inner.body) > 1 for node in row
    )
    return Fenced("[", row, "]") if nested else bracketed(row)


def role(node: Node) -> Role | None:
    return node.role if isinstance(node, Sign) else None


def core(node: Node) -> Node:
    """The node without its scripts."""
    return core(node.base) if isinstance(node, Scripts) else node


def takes_limits(node: Node) -> bool:
    """Whether its scripts go under and over it in a display."""
    if isinstance(node, Function):
        return node.name in ("lim", "lim sup", "lim inf", "max", "min", "sup", "inf")
    return isinstance(node, Sign) and node.role == "large" and node.text != "∫"


def children(node: Node) -> tuple[Row, ...]:
    match node:
        case Quotient(top, bottom):
            return top, bottom
        case Root(body) | Accent(body) | Fenced(_, body):
            return (body,)
        case Scripts(base, below, above):
            return (base,), below, above
        case Grid(rows):
            return tuple(cell for row in rows for cell in row)
    return ()


def with_rows(node: Node, change: Callable[[Row], Row]) -> Node:
    """The node with each row that it holds changed."""
    match node:
        case Quotient(top, bottom):
            return Quotient(change(top), change(bottom))
        case Root() | Accent() | Fenced():
            return replace(node, body=change(node.body))
        case Scripts(base, below, above):
            return Scripts(with_rows(base, change), change(below), change(above))
        case Grid(rows, cases):
            return Grid(tuple(tuple(map(change, row)) for row in rows), cases)
    return node


def descendants(row: Row) -> Iterator[Node]:
    for node in row:
        yield node
        for inner in children(node):
            yield from descendants(inner)


def is_tall(row: Row) -> bool:
    """Whether brackets around the row must grow."""
    return any(
        isinstance(node, Quotient | Grid)
        or role(node) == "large"
        or (isinstance(node, Fenced | Root) and is_tall(node.body))
        for node in map(core, row)
    )


def function_gaps(row: Row, index: int) -> tuple[bool, bool]:
    """Whether a thin space goes before and after this node, as around the ln of `a ln x`."""
    if not isinstance(core(row[index]), Function):
        return False, False
    before = index > 0 and not isinstance(row[index - 1], Sign | Space)
    return before, index + 1 < len(row) and not isinstance(core(row[index + 1]), Sign | Space | Fenced)
