"""A formula in the mathematics of Typst. Every sign is escaped and every word quoted, so nothing reads as code."""

from __future__ import annotations

import re

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.nodes import Node, Row
from epiproof._typeset.mathematics.numbers import GROUP_SPACE

_FACES = {
    "italic": "italic({})",
    "upright": "upright({})",
    "bold": "bold(upright({}))",
    "blackboard": "bb({})",
    "script": "cal({})",
}
_CLASSES = {
    "relation": "relation",
    "binary": "binary",
    "separator": "punctuation",
    "open": "opening",
    "close": "closing",
}
_BETWEEN_DIGITS = {".": r'class("normal", \.)', ",": r'class("normal", \,)', GROUP_SPACE: "thin"}
_ACCENTS = {"bar": "macron", "hat": "hat", "tilde": "tilde", "dot": "dot", "ddot": "dot.double", "vec": "arrow"}


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def typst_math(row: Row) -> str:
    """Without dollar signs."""
    # A space of the source would be set beside a word, so one stands only where two tokens would merge.
    return "".join(part if part.endswith(")") else part + " " for part in map(_node, row)).rstrip() or '""'


def _node(node: Node) -> str:
    match node:
        case nodes.Letters(text, face):
            is_letter = len(text) == 1 and text.isalpha()
            return text if is_letter and face == "italic" else _FACES[face].format(text if is_letter else quoted(text))
        case nodes.Digits(text):
            return " ".join(_BETWEEN_DIGITS.get(part, part) for part in re.split(r"(\D)", text))
        case nodes.Sign(text, role, tall):
            shown = f"stretch({_character(text)}, size: #2.3em)" if tall and text else _character(text)
            return shown if role == "large" else f'class("{_CLASSES.get(role, "normal")}", {shown})'
        case nodes.Function(name):
            return f"op({quoted(name)}, limits: #{str(nodes.takes_limits(node)).lower()})"
        case nodes.Phrase(text):
            return f"upright({quoted(text)})"
        case nodes.Space(em):
            return f"#h({em:.2f}em)" if em else '""'
        case nodes.Quotient(top, bottom):
            return f"frac({typst_math(top)}, {typst_math(bottom)})"
        case nodes.Root(body):
            return f"sqrt({typst_math(body)})"
        case nodes.Accent(body, name):
            return f"accent({typst_math(body)}, {_ACCENTS[name]})"
        case nodes.Scripts(base, below, above):
            raised = "prime" if above == (nodes.Sign("′"),) else typst_math(above)
            return f"attach({_node(base)}{f', b: {typst_math(below)}' * bool(below)}{f', t: {raised}' * bool(above)})"
        case nodes.Fenced(opening, body, closing):
            if nodes.is_tall(body) and opening and closing:
                return f"lr({_character(opening)} {typst_math(body)} {_character(closing)})"
            return typst_math((nodes.Sign(opening, "open"), *body, nodes.Sign(closing, "close")))
        case nodes.Grid(rows, cases):
            lines = "; ".join(", ".join(f"display({typst_math(cell)})" for cell in row) for row in rows)
            gap = 0.8 if any(nodes.is_tall(cell) for row in rows for cell in row) else 0.35
            style = 'delim: #("{", none), align: #left, ' if cases else ""
            return f"mat({style}row-gap: #{gap}em, column-gap: #0.9em, {lines})"


def _character(text: str) -> str:
    if len(text) != 1:
        return quoted(text)
    return "\\" + text if text.isascii() and not text.isalnum() else text
