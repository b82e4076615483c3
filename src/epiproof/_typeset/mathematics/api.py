"""What sections and figures need of the typesetter."""

from __future__ import annotations

from epiproof._model.layout import Layout
from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.as_tex import tex
from epiproof._typeset.mathematics.expressions import FLOAT_DIGITS, Notation
from epiproof._typeset.mathematics.names import name_row
from epiproof._typeset.mathematics.nodes import Row
from epiproof._typeset.mathematics.numbers import rounded_row
from epiproof._typeset.mathematics.parsing import math_row
from epiproof._typeset.mathematics.widths import row_width

LINE_WIDTH = 33.0  # em: what a numbered display holds on one line in every format
_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def name_tex(name: str) -> str:
    """A model's name as LaTeX that Matplotlib reads, without dollar signs."""
    return tex(name_row(name), "matplotlib")


def mathtext(formula: object, layout: Layout | None = None, language: str = "en") -> str:
    """A `Math` or an expression as LaTeX that Matplotlib reads, without dollar signs."""
    return tex(math_row(formula, Notation(layout, language)), "matplotlib")


def width(formula: object, layout: Layout | None = None) -> float:
    """The width of a `Math` or an expression on one line, in em."""
    return row_width(math_row(formula, Notation(layout)))


def number_text(value: float | complex, language: str = "en", digits: int = FLOAT_DIGITS) -> str:
    """A rounded number as plain text, such as 1,5 × 10⁻⁷."""
    return plain_text(rounded_row(value, digits, Notation(None, language).mark))


def plain_text(row: Row) -> str:
    """A short formula as text, for places that take no mathematics."""
    return "".join(map(_plain, row))


def _plain(node: nodes.Node) -> str:
    match node:
        case nodes.Sign(text, "binary" | "relation"):
            return f" {text} "
        case nodes.Letters(text) | nodes.Digits(text) | nodes.Sign(text) | nodes.Phrase(text) | nodes.Function(text):
            return text
        case nodes.Scripts(base, below, above):
            return _plain(base) + plain_text(below) + plain_text(above).translate(_RAISED)
        case nodes.Fenced(opening, body, closing):
            return opening + plain_text(body) + closing
        case nodes.Quotient(top, bottom):
            return f"({plain_text(top)})/({plain_text(bottom)})"
        case nodes.Root(body):
            return f"√({plain_text(body)})"
    return " ".join(map(plain_text, nodes.children(node))) or " "
