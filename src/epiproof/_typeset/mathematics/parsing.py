"""The parts of a `Math` to one row. Its strings are in the everyday subset of LaTeX that `signs.py` lists."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

import sympy

from epiproof._typeset.document import AsTyped, Math, Number, Words
from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.expressions import FLOAT_DIGITS, Notation, expression_row
from epiproof._typeset.mathematics.names import REPRODUCTION_NUMBER
from epiproof._typeset.mathematics.nodes import Digits, Face, Fenced, Letters, Node, Row, Scripts, Sign, role
from epiproof._typeset.mathematics.numbers import rounded_row
from epiproof._typeset.mathematics.signs import ACCENTS, FUNCTIONS, GREEK, SIGNS, letter

_TOKEN = re.compile(r"\\(?:text|operatorname|begin|end)\{[^{}]*\}|\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S", re.DOTALL)
_SIGNS = {
    token: Sign(character, kind)
    for kind, table in SIGNS.items()
    for name, character in table.items()
    for token in (f"\\{name}", character)
    if token not in "{}"
} | {
    **{character: Sign(character, "relation") for character in "=<>:"},
    **{character: Sign(character, "separator") for character in ",;"},
    **{character: Sign(character, "open") for character in "(["},
    **{character: Sign(character, "close") for character in ")]"},
    "+": nodes.PLUS,
    "-": nodes.MINUS,
    "−": nodes.MINUS,
    "*": Sign("∗", "binary"),
    r"\lvert": Sign("|", "open"),
    r"\rvert": Sign("|", "close"),
    r"\lVert": Sign("‖", "open"),
    r"\rVert": Sign("‖", "close"),
}
_SPACES = {r"\,": 1 / 6, r"\:": 2 / 9, r"\;": 1 / 3, "\\ ": 1 / 3, "~": 1 / 3, r"\quad": 1.0, r"\qquad": 2.0}
_FACES: dict[str, Face] = {
    r"\mathrm": "upright",
    r"\mathsf": "upright",
    r"\mathit": "italic",
    r"\mathbf": "bold",
    r"\boldsymbol": "bold",
    r"\mathbb": "blackboard",
    r"\mathcal": "script",
}
_ACCENTS = {f"\\{name}": name for name in ACCENTS} | {r"\overline": "bar", r"\widehat": "hat", r"\widetilde": "tilde"}
# Sizes and styles are chosen by the writers.
_IGNORED = re.compile(r"\\(!|displaystyle|textstyle|limits|[bB]igg?[lr]?)")
_ENDS = ("}", "&", "\\\\", r"\right")

Token = str | Row


def math_row(item: object, notation: Notation) -> Row:
    """A `Math`, or any one part of one."""
    parser = _Parser(list(_tokens(item, notation)), notation)
    row = parser.row()
    if parser.tokens:
        raise ValueError(f"unmatched {parser.tokens[-1]} in {item!r}")
    return _tidied(row, notation.mark)


def _tokens(item: object, notation: Notation) -> Iterator[Token]:
    if isinstance(item, Math):
        for part in item.parts:
            yield from _tokens(part, notation)
    elif isinstance(item, str):
        yield from (token for token in _TOKEN.findall(item) if not _IGNORED.fullmatch(token))
    elif isinstance(item, Words):
        yield _phrase(item.text)
    elif isinstance(item, Number):
        yield rounded_row(complex(item.value), item.digits, notation.mark)
    elif isinstance(item, AsTyped):
        yield expression_row(item.expression, notation, typed=True)
    elif isinstance(item, int | Fraction):
        yield expression_row(sympy.Rational(item.numerator, item.denominator), notation)
    elif isinstance(item, float | complex):
        yield rounded_row(item, FLOAT_DIGITS, notation.mark)
    elif isinstance(item, sympy.Basic | sympy.MatrixBase):
        yield expression_row(item, notation)
    else:
        raise TypeError(f"a formula cannot hold {item!r}")


def _phrase(text: str) -> Row:
    """Words one by one, so that a line may break between them."""
    parts = re.findall(r"\s+|\S+", "".join(c for c in text if c.isprintable() or c.isspace()))
    return tuple(nodes.WORD_SPACE if part.isspace() else nodes.Phrase(part) for part in parts)


class _Parser:
    def __init__(self, tokens: list[Token], notation: Notation) -> None:
        self.tokens = tokens[::-1]
        self.mark = notation.mark

    def take(self) -> Token:
        if not self.tokens:
            raise ValueError("a formula ends too soon")
        return self.tokens.pop()

    def row(self) -> Row:
        row: list[Node] = []
        while self.tokens and not _closes(self.tokens[-1]):
            token = self.take()
            if token in ("^", "_", "'"):
                script = (Sign("′"),) if token == "'" else self.argument()
                base = row.pop() if row else nodes.Space(0)
                row.append(_scripted(base, (), script) if token != "_" else _scripted(base, script, ()))
            else:
                row += self.item(token)
                _pair_brackets(row)
        return tuple(row)

    def argument(self) -> Row:
        token = self.take()
        if isinstance(token, str) and len(token) > 1 and token[0].isdigit():
            self.tokens += _TOKEN.findall(token[1:])[::-1]
            token = token[0]
        return self.item(token)

    def item(self, token: Token) -> Row:
        if not isinstance(token, str):
            return token
        if token == "{":
            group = self.row()
            if self.take() != "}":
                raise ValueError("a brace is left open in a formula")
            return group
        if token in _SIGNS:
            return (_SIGNS[token],)
        if token in _SPACES:
            return (nodes.Space(_SPACES[token]),)
        if token.startswith("\\"):
            return self.command(token)
        if token[0].isdigit():
            return (Digits(token.replace(".", self.mark)),)
        return (letter(token) if token.isalpha() else Sign(token),)

    def command(self, token: str) -> Row:
        name, _, braced = token[1:].removesuffix("}").partition("{")
        if name in GREEK:
            return (letter(GREEK[name]),)
        if name in FUNCTIONS or name in ("operatorname", "Re", "Im"):
            return (nodes.Function(braced or FUNCTIONS.get(name, name)),)
        if name in ("frac", "dfrac", "tfrac"):
            return (nodes.Quotient(self.argument(), self.argument()),)
        if name == "sqrt":
            return (nodes.Root(self.argument()),)
        if name == "text":
            return _phrase(braced) if braced else self.argument()
        if token in _ACCENTS:
            first, *rest = body = self.argument()
            if isinstance(first, Scripts) and not rest:
                return (Scripts(nodes.Accent((first.base,), _ACCENTS[token]), first.below, first.above),)
            return (nodes.Accent(body, _ACCENTS[token]),)
        if token in _FACES:
            return _in_face(self.argument(), _FACES[token])
        if name == "left":
            opening, body = self.delimiter(), self.row()
            self.take()
            return (Fenced(opening, body, self.delimiter()),)
        if name == "begin" and braced in ("pmatrix", "bmatrix", "cases"):
            return (self.grid(braced == "cases"),)
        raise ValueError(f"{token} is not among the commands that a formula may use")

    def delimiter(self) -> str:
        token = self.take()
        return "" if token == "." else _SIGNS[str(token)].text

    def grid(self, cases: bool) -> nodes.Grid:
        rows: list[list[Row]] = [[]]
        while True:
            rows[-1].append(self.row())
            token = self.take()
            if token == "\\\\":
                rows.append([])
            elif token != "&":
                count = max(map(len, rows))
                return nodes.Grid(tuple((*row, *[()] * (count - len(row))) for row in rows if any(row)), cases)


def _closes(token: Token) -> bool:
    return isinstance(token, str) and (token in _ENDS or token.startswith(r"\end{"))


def _scripted(base: Node, below: Row, above: Row) -> Node:
    if not isinstance(base, Scripts):
        scripted = Scripts(base, below, above)
        return REPRODUCTION_NUMBER if scripted == Scripts(Letters("R"), (Digits("0"),)) else scripted
    if above and base.above and above != (Sign("′"),):
        return Scripts(nodes.bracketed((base,)), (), above)
    return Scripts(
        base.base, (*base.below, Sign(","), *below) if base.below and below else base.below + below, base.above + above
    )


def _pair_brackets(row: list[Node]) -> None:
    """If the row ends with a closing bracket or bar, join it with its partner."""
    if not row or not isinstance(last := row[-1], Sign) or not (last.role == "close" or last.text in "|‖"):
        return
    for start in range(len(row) - 2, -1, -1):
        first = row[start]
        if isinstance(first, Sign) and (first.role == "open" or first == last):
            if last.role == "close" or first == last:
                row[start:] = [Fenced(first.text, tuple(row[start + 1 : -1]), last.text)]
            return


def _in_face(row: Row, face: Face) -> Row:
    letters = [node.text for node in row if isinstance(node, Letters | Digits)]
    if len(letters) == len(row):
        return (Letters("".join(letters), face),)
    return tuple(Letters(node.text, face) if isinstance(node, Letters) else node for node in row)


def _tidied(row: Row, mark: str, *, outer: bool = True) -> Row:
    """Signs with nothing on their left lose their spacing, and semicolons part numbers that hold commas."""
    commas = mark == "," and any(isinstance(node, Digits) and "," in node.text for node in row)
    result: list[Node] = []
    for index, node in enumerate(row):
        after = row[index + 1] if index + 1 < len(row) else None
        if isinstance(node, Sign) and node.role == "binary":
            before = next((other for other in reversed(result) if not isinstance(other, nodes.Space)), None)
            leading = before is None or role(before) in ("relation", "binary", "separator", "open")
            if leading and not (outer and before is None and node.text in "+×⋅" and after):
                node = Sign(node.text)
        elif node == nodes.COMMA and commas and after and not isinstance(after, nodes.Space):
            node = Sign(";", "separator")
        result.append(nodes.with_rows(node, lambda inner: _tidied(inner, mark, outer=False)))
    return tuple(result)
