"""A formula as MathML Core, which browsers set without a script."""

from __future__ import annotations

from html import escape

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.nodes import Node, Row
from epiproof._typeset.mathematics.signs import in_face

# Left and right, in em. They are given because a piece of a formula may start or end with an operator.
_SPACING = {"relation": (0.28, 0.28), "binary": (0.22, 0.22), "separator": (0, 0.17), "large": (0, 0.17)}
_ACCENTS = {"bar": "¯", "hat": "ˆ", "tilde": "˜", "dot": "˙", "ddot": "¨", "vec": "→"}
_THIN = '<mspace width="0.17em"/>'


def mathml(row: Row, *, display: bool = False) -> str:
    """With `display`, fractions have their full size."""
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{_row(row, False)}</math>"


def _row(row: Row, tight: bool) -> str:
    parts = []
    for index, node in enumerate(row):
        before, after = nodes.function_gaps(row, index)
        parts.append(_THIN * before + _node(node, tight) + _THIN * after)
    return f"<mrow>{''.join(parts)}</mrow>"


def _node(node: Node, tight: bool) -> str:
    match node:
        case nodes.Letters(text, face):
            upright = ' mathvariant="normal"' if face != "italic" and len(text) == 1 else ""
            return f"<mi{upright}>{escape(in_face(text, face))}</mi>"
        case nodes.Digits(text):
            return f"<mn>{text}</mn>"
        case nodes.Sign(text, role, tall):
            left, right = (0, 0) if tight else _SPACING.get(role, (0, 0))
            size = 'stretchy="true" symmetric="true" minsize="2.2em" maxsize="2.2em"' if tall else 'stretchy="false"'
            return f'<mo lspace="{left}em" rspace="{right}em" {size}>{escape(text)}</mo>'
        case nodes.Function(name):
            return f"<mi>{escape(name)}</mi>"
        case nodes.Phrase(text):
            return f"<mtext>{escape(text)}</mtext>"
        case nodes.Space(em):
            return f'<mspace width="{em:.2f}em"/>'
        case nodes.Quotient(top, bottom):
            return f"<mfrac>{_row(top, tight)}{_row(bottom, tight)}</mfrac>"
        case nodes.Root(body):
            return f"<msqrt>{_row(body, tight)}</msqrt>"
        case nodes.Accent(body, name):
            return f'<mover accent="true">{_row(body, tight)}<mo stretchy="false">{_ACCENTS[name]}</mo></mover>'
        case nodes.Scripts():
            return _scripts(node, tight)
        case nodes.Fenced(opening, body, closing):
            return _fenced(opening, _row(body, tight), closing, nodes.is_tall(body))
        case nodes.Grid(rows, cases):
            cells = "".join(f"<mtr>{''.join(f'<mtd>{_row(cell, tight)}</mtd>' for cell in row)}</mtr>" for row in rows)
            kind = ' class="cases"' if cases else ""
            table = f'<mtable displaystyle="true"{kind}>{cells}</mtable>'
            return _fenced("{" if cases else "(", table, "" if cases else ")", True)


def _scripts(node: nodes.Scripts, tight: bool) -> str:
    if node.above == (nodes.Sign("′"),) and not node.below:  # the character is already raised
        return f"<mrow>{_node(node.base, tight)}{_node(node.above[0], True)}</mrow>"
    below, above = ("under", "over") if nodes.takes_limits(node.base) else ("sub", "sup")
    tag = "m" + below * bool(node.below) + above * bool(node.above)
    scripts = "".join(_row(script, True) for script in (node.below, node.above) if script)
    return f"<{tag}>{_node(node.base, tight)}{scripts}</{tag}>" if scripts else _node(node.base, tight)


def _fenced(opening: str, body: str, closing: str, tall: bool) -> str:
    attributes = f'lspace="0em" rspace="0em" stretchy="{str(tall).lower()}"'
    left, right = (f"<mo {attributes}>{escape(mark)}</mo>" if mark else "" for mark in (opening, closing))
    return f"<mrow>{left}{body}{right}</mrow>"
