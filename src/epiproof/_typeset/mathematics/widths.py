"""How wide a formula is, in em, by the spacing rules of TeX and letters a little wider than any font's."""

from __future__ import annotations

import unicodedata

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.nodes import Node, Row

SCRIPT_SCALE = 0.76
COLUMN_GAP = 1.0
_AROUND = {"relation": 0.56, "binary": 0.45, "separator": 0.17, "large": 0.85}


def _by_character(classes: dict[float, str]) -> dict[str, float]:
    return {character: width for width, characters in classes.items() for character in characters}


_ITALIC = _by_character(
    {
        0.38: "iltι",
        0.5: "cegjoqrszεϵθζξςℓ",
        0.54: "abdpvyδηρI",
        0.6: "fhknuxγκλμνπτϕυ",
        0.68: "αβσφχψωJLSZ",
        0.9: "mNXHK",
        1.1: "MW",
    }
)
_UPRIGHT = _by_character(
    {
        0.17: "\u202f",
        0.3: " \u00a0.,;:!'|ijl′⋅",
        0.4: "()[]frstI-⌊⌋⌈⌉⟨⟩",
        0.51: "0123456789acegoz/{}∗–",
        0.86: "mMW%",
        1.1: "∞→←⇒⇔…⋯",
    }
) | {"\u200b": 0.001, "⟹": 1.7, "⟺": 1.9}


def text_width(text: str) -> float:
    return sum(_UPRIGHT.get(character) or _other_width(character) for character in text)


def _other_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.56 if character.islower() else 0.78


def row_width(row: Row, *, tight: bool = False) -> float:
    """A `tight` row is a script, which has no space around its operators."""
    return sum(_width(node, tight) for node in row)


def _width(node: Node, tight: bool) -> float:
    match node:
        case nodes.Letters(text, face):
            return _ITALIC.get(text, 0.82) if face == "italic" and len(text) == 1 else text_width(text) + 0.05
        case nodes.Digits(text) | nodes.Phrase(text):
            return text_width(text)
        case nodes.Sign(text, role, tall):
            return text_width(text) + (0 if tight else _AROUND.get(role, 0)) + (0.35 if tall else 0)
        case nodes.Function(name):
            return text_width(name) + 0.3
        case nodes.Space(em):
            return em
        case nodes.Quotient(top, bottom):
            return max(row_width(top, tight=tight), row_width(bottom, tight=tight)) + 0.26
        case nodes.Root(body):
            return row_width(body, tight=tight) + 1.0
        case nodes.Accent(body):
            return row_width(body, tight=tight)
        case nodes.Scripts(base, below, above):
            scripts = SCRIPT_SCALE * max(row_width(below, tight=True), row_width(above, tight=True))
            return _width(base, tight) + scripts + 0.05
        case nodes.Fenced(opening, body, closing):
            return row_width(body, tight=tight) + (1.8 if nodes.is_tall(body) else text_width(opening + closing))
        case nodes.Grid():
            columns = column_widths(node)
            return sum(columns) + COLUMN_GAP * (len(columns) - 1) + 2.0


def column_widths(grid: nodes.Grid) -> list[float]:
    return [max(map(row_width, column)) for column in zip(*grid.rows, strict=True)]


def row_height(row: Row) -> float:
    """From its lowest point to its highest, roughly, with fractions at full size."""
    return max(map(_height, row), default=0.0)


def _height(node: Node) -> float:
    match node:
        case nodes.Quotient(top, bottom):
            return row_height(top) + row_height(bottom) + 0.35
        case nodes.Grid(rows):
            return sum(max(map(row_height, line)) + 0.4 for line in rows)
        case nodes.Scripts(base, _, above):
            return _height(base) + 0.25 * bool(above)
        case nodes.Root(body) | nodes.Accent(body) | nodes.Fenced(_, body):
            return row_height(body) + 0.15 * nodes.is_tall(body)
    return 1.05
