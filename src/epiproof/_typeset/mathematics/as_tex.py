"""A formula as LaTeX: for pdflatex, for the mathematics of Markdown, and for Matplotlib."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.displays import Line
from epiproof._typeset.mathematics.nodes import Node, Row
from epiproof._typeset.mathematics.numbers import GROUP_SPACE
from epiproof._typeset.mathematics.signs import COMMAND_OF, FUNCTIONS

Dialect = Literal["latex", "markdown", "matplotlib"]

_FACES = {"italic": "mathit", "upright": "mathrm", "bold": "mathbf", "blackboard": "mathbb", "script": "mathcal"}
_TEXT = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': r"\textquotedbl{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "\u00a0": "~",
    GROUP_SPACE: r"\,",
    "\u2009": r"\,",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
    "µ": r"$\mu$",
    "ℛ": r"$\mathcal{R}$",
    "•": r"\textbullet{}",
    "€": r"\texteuro{}",
    "‰": r"\textperthousand{}",
    "\u200b": r"\allowbreak{}",
}
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"


def escaped(text: str) -> str:
    """Text that pdflatex prints as it stands. A character that its fonts lack is given by its number."""
    return "".join(
        _escaped(character) + ("{}" if character in "-," and text[index + 1 : index + 2] == character else "")
        for index, character in enumerate(text)
    )


def _escaped(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character <= "ž" and character not in _NOT_IN_T1:
        return character
    if character in COMMAND_OF:
        return f"$\\{COMMAND_OF[character]}$"
    kind, plain = unicodedata.decomposition(character), unicodedata.normalize("NFKD", character)
    if plain == character:
        return "" if unicodedata.combining(character) else f"{{[}}U+{ord(character):04X}{{]}}"
    wrapper = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}.get(kind.split(" ")[0], "")
    return f"{wrapper}{{{escaped(plain)}}}"


def tex(row: Row, dialect: Dialect = "latex") -> str:
    """Without dollar signs."""
    return _joined(_node(node, dialect) for node in row)


def _joined(pieces: Iterable[str]) -> str:
    result: list[str] = []
    for piece in filter(None, pieces):
        if result and piece[0].isalnum() and re.search(r"\\[A-Za-z]+$", result[-1]):
            result.append(" ")
        result.append(piece)
    return "".join(result).strip(" ") if not result or not result[-1].endswith("\\ ") else "".join(result) + "{}"


def _node(node: Node, dialect: Dialect) -> str:
    match node:
        case nodes.Letters(text, face):
            return _letters(text, face, dialect)
        case nodes.Digits(text):
            return text.replace(",", "{,}").replace(GROUP_SPACE, r"\,")
        case nodes.Sign():
            return _sign(node, dialect)
        case nodes.Function(name):
            return _function(name, dialect)
        case nodes.Phrase(text):
            return _phrase(text, dialect)
        case nodes.Space(em):
            return r"\qquad" if em > 1.5 else r"\quad" if em > 0.7 else r"\;" if em > 0.2 else r"\," if em else "{}"
        case nodes.Quotient(top, bottom):
            return rf"\frac{{{tex(top, dialect)}}}{{{tex(bottom, dialect)}}}"
        case nodes.Root(body):
            return rf"\sqrt{{{tex(body, dialect)}}}"
        case nodes.Accent(body, name):
            return rf"\{name}{{{tex(body, dialect)}}}"
        case nodes.Scripts(base, below, above):
            scripts = (f"{mark}{{{tex(part, dialect)}}}" for mark, part in (("_", below), ("^", above)) if part)
            return _node(base, dialect).rstrip(" ") + "".join(scripts)
        case nodes.Fenced(opening, body, closing):
            left, right = _character(opening, dialect), _character(closing, dialect)
            if nodes.is_tall(body) or not (opening and closing):
                left, right = rf"\left{left or '.'}", rf"\right{right or '.'}"
            return _joined((left, tex(body, dialect), right))
        case nodes.Grid():
            return _grid(node, dialect)


def _letters(text: str, face: nodes.Face, dialect: Dialect) -> str:
    if text in COMMAND_OF:
        return rf"\boldsymbol{{\{COMMAND_OF[text]}}}" if face == "bold" else f"\\{COMMAND_OF[text]}"
    if not (text.isascii() and text.isalnum()):
        return _phrase(text, dialect)
    return text if face == "italic" and len(text) == 1 else rf"\{_FACES[face]}{{{text}}}"


def _character(character: str, dialect: Dialect) -> str:
    if character == "|" and dialect != "markdown":
        return character
    if character in ("{", "}") and dialect != "markdown":
        return "\\" + character
    if character in COMMAND_OF:
        return "\\" + COMMAND_OF[character]
    if character in ("<", ">") and dialect == "markdown":
        return r"\lt" if character == "<" else r"\gt"
    return "-" if character == "−" else character if character.isascii() else _phrase(character, dialect)


def _sign(sign: nodes.Sign, dialect: Dialect) -> str:
    text = _character(sign.text, dialect)
    if sign.tall and text and dialect != "matplotlib":
        return (r"\biggl" if sign.role == "open" else r"\biggr") + text
    if dialect == "matplotlib" and sign.text == "∗":
        return "{*}"
    return f" {text} " if sign.role in ("relation", "binary") else f"{text} " if sign.role == "separator" else text


def _function(name: str, dialect: Dialect) -> str:
    if name.replace(" ", "") in FUNCTIONS:
        return "\\" + name.replace(" ", "")
    word = _letters(name, "upright", dialect)
    return word if dialect == "matplotlib" else rf"\mathop{{{word}}}\nolimits"  # GitHub refuses \operatorname


def _phrase(text: str, dialect: Dialect) -> str:
    if dialect == "latex":
        return rf"\text{{{escaped(text)}}}"
    # These renderers have no escapes within text, so a special character gives way to its look-alike.
    safe = "".join(chr(ord(c) + 0xFEE0) if c in "\\{}$#%&^~`<>|" else c for c in text)
    if dialect == "matplotlib":
        return (
            r"\mathrm{" + "".join(c if c.isalnum() or c in ".,-" else r"\_" if c == "_" else r"\;" for c in text) + "}"
        )
    return r"\_".join(rf"\text{{{part}}}" for part in safe.split("_"))


def _grid(grid: nodes.Grid, dialect: Dialect) -> str:
    if dialect == "matplotlib":
        lines = r";\;".join(r"\;".join(tex(cell, dialect) for cell in row) for row in grid.rows)
        return rf"\{{{lines}\}}" if grid.cases else f"({lines})"
    tall = any(nodes.is_tall(cell) for row in grid.rows for cell in row)
    lines_of_cells = (
        " & ".join((r"\displaystyle " if nodes.is_tall(cell) else "") + guarded(tex(cell, dialect)) for cell in row)
        for row in grid.rows
    )
    name = "cases" if grid.cases else "pmatrix"
    return rf"\begin{{{name}}} " + (r" \\[2ex] " if tall else r" \\ ").join(lines_of_cells) + rf" \end{{{name}}}"


def guarded(cell: str) -> str:
    """LaTeX would read a square bracket at the start of a line as an option."""
    return "{}" + cell if cell.startswith("[") else cell


def alignment_rows(lines: Sequence[Line], dialect: Dialect = "latex") -> list[str]:
    return [f"{guarded(tex(left, dialect))} &{tex(right, dialect)}".lstrip() for left, right in lines]


def aligned(lines: Sequence[Line], dialect: Dialect = "latex") -> str:
    """The lines of a display as one formula."""
    if len(lines) == 1:
        return tex(lines[0].left + lines[0].right, dialect)
    return "\\begin{aligned}\n" + " \\\\\n".join(alignment_rows(lines, dialect)) + "\n\\end{aligned}"
