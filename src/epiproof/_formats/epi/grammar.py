"""The grammar of expressions. Its terminals come from `Vocabulary.meanings`."""

from __future__ import annotations

from functools import cache

import lark

from epiproof._formats.epi.cleaning import FRACTION
from epiproof._formats.epi.misreadings import PERCENT_HINT, refuse_misreadings
from epiproof._formats.epi.tokens import Token, Tokens
from epiproof._messages.errors import InputError, Position

GRAMMAR = """
?start:       choice
?choice:      either | (either _IF either _ELSE)+ either
?either:      both (_OR both)*
?both:        denial (_AND denial)*
?denial:      comparison | _NOT denial -> opposite
?comparison:  sum (RELATION sum)*
?sum:         product (SIGN product)*
?product:     signed ((TIMES | OVER) signed)*
?signed:      adjacent | SIGN signed
?adjacent:    power power*
?power:       atom | atom _POWER exponent
?exponent:    power | SIGN exponent -> signed
?atom:        NUMBER -> number
            | NUMBER _PERCENT -> percentage
            | NAME -> name
            | FUNCTION _OPEN choice (_COMMA choice)* _CLOSE -> call
            | _FRACTION group group -> fraction
            | group
group:        _OPEN choice _CLOSE

%declare NUMBER NAME FUNCTION SIGN TIMES OVER RELATION
%declare _OPEN _CLOSE _COMMA _POWER _PERCENT _FRACTION _IF _ELSE _AND _OR _NOT
"""
_KINDS = {
    "NUMBER": ("number",),
    "NAME": ("name", "initial", "built-in", "∞"),
    "FUNCTION": ("function",),
    "SIGN": ("+", "-"),
    "TIMES": ("*",),
    "OVER": ("/",),
    "RELATION": ("<", ">", "<=", ">=", "==", "!="),
    "_COMMA": (",", ";"),
    "_POWER": ("^",),
    "_PERCENT": ("%",),
    "_FRACTION": (FRACTION,),
} | {f"_{kind.upper()}": (kind,) for kind in ("open", "close", "if", "else", "and", "or", "not")}
_TERMINALS = {kind: terminal for terminal, kinds in _KINDS.items() for kind in kinds}
_HINTS = {
    "%": PERCENT_HINT,
    "±": "Give one value, and put its uncertainty behind a #.",
    "'": "A derivative stands only on the left side.",
    "=": "A line gives one name its value. To compare, write < or >.",
    ",": "Write one statement a line. A decimal comma has no space beside it.",
}

Tree = lark.Tree[lark.Token]


class _NoLexer(lark.lexer.Lexer):
    """Tokens are fed to the parser one by one."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: object) -> None:  # type: ignore[override]
        raise TypeError("this parser takes tokens, not text")


@cache
def _parser() -> lark.Lark:
    return lark.Lark(GRAMMAR, parser="lalr", lexer=_NoLexer)


def parse(tokens: Tokens, line: Position) -> Tree:
    """The tree of an expression. The text of each of its leaves is the index of a token."""
    if not tokens:
        raise InputError("syntax", "a value is missing", "Give a number or a formula.", line)
    refuse_misreadings(tokens)
    parser = _parser().parse_interactive("")
    for index, token in enumerate(tokens):
        try:
            parser.feed_token(lark.Token(_TERMINALS.get(token.kind, "STRAY"), str(index)))
        except lark.UnexpectedToken as error:
            hint = _HINTS.get(token.kind) or _expectation(error.expected)
            raise InputError("syntax", f"{token.typed} cannot stand here", hint, token.position) from None
    try:
        tree: Tree = parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken as error:
        raise InputError("syntax", "the formula ends too soon", _expectation(error.expected), token.position) from None
    return tree


def _expectation(expected: set[str]) -> str:
    if "NAME" in expected and "TIMES" not in expected:
        return "A number, a name or a bracket should come next."
    return "A choice is written: a if t < 10 else b." if "_ELSE" in expected else "Look for a missing sign before it."


def first_token(tree: Tree | lark.Token, tokens: Tokens) -> Token:
    while isinstance(tree, lark.Tree):
        tree = tree.children[0]
    return tokens[int(tree)]
