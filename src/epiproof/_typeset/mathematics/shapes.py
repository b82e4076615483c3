"""Other shapes of the same formula, for places where it must be low or must break."""

from __future__ import annotations

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.nodes import (
    Digits,
    Fenced,
    Grid,
    Letters,
    Node,
    Quotient,
    Root,
    Row,
    Scripts,
    Sign,
    bracketed,
    role,
)
from epiproof._typeset.mathematics.widths import row_width

_HALF = (Digits("1"), nodes.SLASH, Digits("2"))
_WIDEST_BRACKET = 0.7  # of the line: a wider one that stayed shut would force a break between factors
_BOUNDARIES = ("relation", "binary", "separator", "close")


def slashed(row: Row) -> Row:
    """The row with a/b for its fractions, bracketed where they could be misread."""
    result: list[Node] = []
    for index, node in enumerate(row):
        if isinstance(node, Quotient):
            result += _with_slash(Quotient(slashed(node.top), slashed(node.bottom)), row[:index], row[index + 1 :])
        else:
            result.append(nodes.with_rows(node, slashed))
    return tuple(result)


def _with_slash(fraction: Quotient, before: Row, after: Row) -> Row:
    top, bottom = fraction.top, fraction.bottom
    bare_logarithm = len(top) > 1 and isinstance(top[-2], nodes.Function) and not isinstance(top[-1], Fenced)
    if bare_logarithm or any(role(node) == "binary" or node == nodes.SLASH for node in top):
        top = (nodes.enclosed(top),)
    differential = (len(bottom) == 2 and bottom[0] == Sign("∂")) or bottom == (Letters("d"), Letters("t"))
    if len(bottom) > 1 and not (differential and top[:1] == bottom[:1]):
        bottom = (nodes.enclosed(bottom),)
    row = (*top, nodes.SLASH, *bottom)
    starts = not before or _is_gap(before[-1]) or (isinstance(before[-1], Sign) and before[-1] != nodes.SLASH)
    ends = (
        not after or _is_gap(after[0]) or (role(after[0]) in _BOUNDARIES and after[0] not in (nodes.TIMES, nodes.DOT))
    )
    return row if starts and ends else (nodes.enclosed(row),)


def _is_gap(node: Node) -> bool:
    return isinstance(node, nodes.Space) and node.em > nodes.THIN.em


def loosened(row: Row, limit: float) -> Row:
    """The row with every node that is wider than the limit opened, so that lines may break within it."""
    result: list[Node] = []
    for index, node in enumerate(row):
        share = _WIDEST_BRACKET if isinstance(node, Fenced) and not _holds_matrix(node) else 1
        opened = _opened(node, row[:index], row[index + 1 :]) if row_width((node,)) > limit * share else None
        result += (node,) if opened is None else loosened(opened, limit)
    return tuple(result)


def _holds_matrix(node: Fenced) -> bool:
    return any(isinstance(inner, Grid) for inner in node.body)


def _opened(node: Node, before: Row, after: Row) -> Row | None:
    match node:
        case Fenced(opening, body, closing):
            tall = nodes.is_tall(body)
            return Sign(opening, "open", tall), *body, Sign(closing, "close", tall)
        case Quotient():
            return _with_slash(node, before, after)
        case Root(body):
            return (Scripts(bracketed(body), (), _HALF),)
        case Scripts(Fenced() as base, below, above):
            *front, last = _opened(base, (), ()) or ()
            return *front, Scripts(last, below, above)
        case Grid(rows, cases):
            lines = [_listed(line, nodes.COMMA) for line in rows]
            return (Fenced("{" if cases else "(", _listed(lines, Sign(";", "separator")), "}" if cases else ")"),)
    return None


def _listed(rows: tuple[Row, ...] | list[Row], separator: Sign) -> Row:
    return tuple(node for row in rows for node in (separator, *row))[1:]
