"""Where a long formula breaks: before a relation if it can, then before a sign, and last between factors."""

from __future__ import annotations

from itertools import accumulate, pairwise

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.nodes import Node, Row, core, role
from epiproof._typeset.mathematics.shapes import loosened
from epiproof._typeset.mathematics.widths import row_width

INDENT = 1.0  # em, of a line that goes on within one side of a relation
ADDED_WIDTH = INDENT + 1.3  # with the sign of a product that is broken
_AT_RELATION, _AT_SPACE, _AT_SIGN, _AT_SLASH, _AT_PRODUCT = 0.0, 2.0, 6.0, 8.0, 16.0
_STRANDED, _STUB_WIDTH = 14.0, 3.0  # a last line as short as `= 0`
_PER_BRACKET, _PER_LINE, _PER_SLACK, _PER_OVERFLOW = 5.0, 8.0, 4.0, 1000.0


def lines(row: Row, limit: float) -> list[Row]:
    """The lines of a display, none wider than the limit, with the least total penalty."""
    if row_width(row) <= limit:
        return [row]
    row = loosened(row, limit - ADDED_WIDTH - 1.5)
    penalties = {0: 0.0, **_penalties(row), len(row): 0.0}
    reach = [0.0, *accumulate(row_width((node,)) for node in row)]
    places = list(penalties)
    best: dict[int, tuple[float, int]] = {0: (0.0, 0)}
    for count, end in enumerate(places[1:], 1):
        choices: list[tuple[float, int]] = []
        for start in reversed(places[:count]):
            slack = limit - (reach[end] - reach[start]) - row_width(_lead(row, start))
            if slack < 0 and choices:
                break
            fit = -slack * _PER_OVERFLOW if slack < 0 else _PER_SLACK * (slack / limit) ** 2 * (end < len(row))
            fit += _STRANDED * (reach[-1] - reach[start] < _STUB_WIDTH)
            choices.append((best[start][0] + _PER_LINE + penalties[end] + fit, start))
        best[end] = min(choices)
    cuts = [len(row)]
    while cuts[-1]:
        cuts.append(best[cuts[-1]][1])
    return [(*_lead(row, start), *_trimmed(row[start:end])) for start, end in pairwise(reversed(cuts))]


def pieces(row: Row, limit: float) -> list[Row]:
    """A formula within text, cut where a line may end: after its signs and commas, as TeX does."""
    row = loosened(row, limit - 1.5)
    cuts = [0]
    penalties = _penalties(row)
    soft = [index + (role(row[index]) in ("relation", "binary")) for index in penalties if not _is_product(row, index)]
    for end in sorted({*soft, len(row)}):
        # A product that is too wide is cut between its factors.
        joints = [index for index in range(cuts[-1] + 1, end) if _is_product(row, index)]
        for place, following in pairwise([*joints, end]):
            if row_width((*row[cuts[-1] : following], *_joint(row, following))) > limit:
                cuts.append(place)
        cuts.append(end)
    return [(*row[start:end], *_joint(row, end)) for start, end in pairwise(cuts) if start < end]


def _penalties(row: Row) -> dict[int, float]:
    """What it costs to start a line at each node where one may start."""
    found, depth = {}, 0
    for index, (before, node) in enumerate(pairwise(row), 1):
        depth += (role(core(before)) == "open") - (role(core(before)) == "close")
        penalty = _penalty(before, node)
        if penalty is not None:
            found[index] = penalty + _PER_BRACKET * max(depth, 0)
    return found


def _penalty(before: Node, node: Node) -> float | None:
    left, right = role(core(before)), role(core(node))
    if left in ("open", "relation", "binary") or right in ("close", "separator") or isinstance(node, nodes.Space):
        return None
    if right == "relation" or left == "separator":
        return _AT_RELATION
    if right == "binary":
        return _AT_PRODUCT if node in (nodes.TIMES, nodes.DOT) else _AT_SIGN
    if isinstance(before, nodes.Space) and before != nodes.THIN:
        return _AT_RELATION if before.em >= 1 else _AT_SPACE
    if before == nodes.SLASH:
        return _AT_SLASH
    return _AT_PRODUCT if _are_factors(before, node) else None


def _are_factors(before: Node, node: Node) -> bool:
    """Whether a times sign may stand between the two. A letter before a short bracket may be a function: S(0)."""
    left, right = core(before), core(node)
    if role(left) not in (None, "close") or role(right) not in (None, "open") or isinstance(left, nodes.Function):
        return False
    argument = isinstance(right, nodes.Fenced) and not any(role(inner) == "binary" for inner in right.body)
    return not (argument and isinstance(left, nodes.Letters))


def _is_product(row: Row, index: int) -> bool:
    return _penalty(row[index - 1], row[index]) == _AT_PRODUCT


def _joint(row: Row, cut: int) -> Row:
    """The times sign that a cut between two factors needs."""
    return (nodes.TIMES,) if cut < len(row) and _is_product(row, cut) and role(row[cut]) != "binary" else ()


def _lead(row: Row, start: int) -> Row:
    """What stands before a line that starts at this node."""
    if not start or role(row[start]) == "relation":
        return ()
    return nodes.Space(INDENT), *_joint(row, start)


def _trimmed(row: Row) -> Row:
    while row and isinstance(row[-1], nodes.Space):
        row = row[:-1]
    return row
