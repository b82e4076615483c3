"""The lines of a display, aligned at their first relations and broken to fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from epiproof._typeset.mathematics import breaking, nodes
from epiproof._typeset.mathematics.naming import Namer
from epiproof._typeset.mathematics.nodes import Row, Sign, role
from epiproof._typeset.mathematics.widths import row_width

WIDEST_LEFT_SIDE = 0.3  # of the line; beside a wider one, the right side has too little room to break well
_RELATION_AND_STOP = 2.0  # em


class Line(NamedTuple):
    """The parts before and after the point of alignment."""

    left: Row
    right: Row


def display_lines(rows: Sequence[Row], end: str, limit: float, namer: Namer) -> list[Line]:
    """`end` closes the last row; if there is one, a comma closes each other row that the next does not carry on."""
    sides = [_sides(row) for row in rows]
    left_width = max(row_width(side.left) for side in sides)
    right_width = max(row_width(side.right) for side in sides)
    # With no point of alignment, an indent shows which lines carry on.
    indent: Row = ()
    if left_width > WIDEST_LEFT_SIDE * limit and left_width + right_width + 0.5 > limit:
        indent, left_width = (nodes.QUAD,), nodes.QUAD.em
        sides = [Line((), row if left else (*indent, *row)) for row, (left, _) in zip(rows, sides, strict=True)]
    room = limit - left_width
    lines = []
    for index, (left, right) in enumerate(sides):
        last = index == len(rows) - 1
        carried_on = not last and rows[index + 1] and role(rows[index + 1][0]) in ("relation", "binary")
        stop = end if last else "," if end and not carried_on else ""
        right = namer.narrowed(right, room - _RELATION_AND_STOP - (0 if _is_one_item(right) else breaking.ADDED_WIDTH))
        first, *rest = breaking.lines(right, room - 0.5)
        lines += [
            Line(left, first),
            *(Line((), line if isinstance(line[0], nodes.Space) else indent + line) for line in rest),
        ]
        lines[-1] = closed(lines[-1], stop)
    return lines


def closed(line: Line, stop: str) -> Line:
    return Line(line.left, (*line.right, Sign(stop))) if stop else line


def packed(rows: Sequence[Row], limit: float) -> list[Row]:
    """Short equations side by side, as many as a line holds."""
    result: list[Row] = []
    for row in rows:
        if result and row_width(longer := (*result[-1], nodes.COMMA, nodes.QUAD, *row)) < limit - 3:
            result[-1] = longer
        else:
            result.append(row)
    return result


def _sides(row: Row) -> Line:
    at = next((index for index, node in enumerate(row) if role(node) == "relation"), 0)
    return Line(row[:at], row[at:])


def _is_one_item(right: Row) -> bool:
    return len(right) <= 2
