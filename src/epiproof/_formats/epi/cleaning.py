"""Text pasted from a word processor, a PDF or LaTeX, rewritten in the few signs that the scanner knows.

Every character of the result remembers its place in the line as typed, so that a caret can point at it.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from epiproof._model.functions import SPELLINGS

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon"
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", [*_SMALL.split(), "phi", "chi", "psi", "omega"], strict=True))
GREEK |= {letter: GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
LINE_BREAK, FRACTION, DOT = "\n", "⌿", "\u0307"

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵗᵏᵖ"
_SPELLINGS = {
    "-": "−–—‐‑‒―",
    "*": "×·⋅∙•∗✕⨯",
    "/": "÷∕⁄",
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    "!=": "≠",
    "=": "≈≃≅≔",
    "->": "→⟶➔➝⇒\uf0e0",
    "'": "′’‘´ʹʼ",
    "^": "ˆ",
    " in ": "∈",
    " sqrt ": "√",
    " ": "\u2061\u2062\u2063&$~",
    "": "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad",
    "(": "〖",
    ")": "〗",
    "d": "∂",
    "α": "ɑ",
    "β": "ß",
    "γ": "ɣ",
    "ε": "ɛ",
    "σ": "ς",
    "Δ": "∆",
    "Λ": "Ʌ",
}
_SIGNS = {sign: plain for plain, signs in _SPELLINGS.items() for sign in signs}
_SIGNS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX", strict=True))  # Greek capitals that look Latin
# Word and old PDFs keep the Symbol font's letters and signs in a private part of Unicode.
_SIGNS |= {chr(0xF061 + index): letter for index, letter in enumerate("αβχδεφγηιφκλμνοπθρστυπωξψζ")}
_SIGNS |= {chr(0xF000 + ord(key)): sign for key, sign in zip("DFGLPQSWXY´×", "ΔΦΓΛΠΘΣΩΞΨ**", strict=True)}
_SIGNS |= {chr(0xF000 + ord(sign)): sign for sign in " ()+,-./0123456789<=>[]"}

_COMMANDS = {name: letter for letter, name in GREEK.items()}
_COMMANDS |= {f"var{name}": _COMMANDS[name] for name in ("epsilon", "theta", "phi", "rho", "sigma", "pi", "kappa")}
_COMMANDS |= {name: f" {name} " for name in (*SPELLINGS, "in") if name not in ("abs", "floor", "mod")}
_COMMANDS |= {
    name: plain
    for plain, names in {
        "*": "cdot times ast",
        "/": "div",
        "<=": "le leq leqslant",
        ">=": "ge geq geqslant",
        "!=": "ne neq",
        "=": "approx",
        "->": "to rightarrow longrightarrow",
        "±": "pm",
        "∞": "infty",
        "'": "prime",
        "d": "partial",
        FRACTION: "frac dfrac tfrac cfrac",
        " ": "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr quad qquad nonumber notag displaystyle",
    }.items()
    for name in names.split()
}
_ESCAPES = {"\\": LINE_BREAK, "%": "%", "{": "{", "}": "}", "_": "_"} | dict.fromkeys(" ,;:![]()", " ")


@cache
def plain_character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isspace():
        return " "
    plain = unicodedata.normalize("NFKD", character)
    if "⁄" in plain:
        return f"({plain.replace('⁄', '/')})"
    if any(unicodedata.combining(part) and part != DOT for part in plain):
        return character
    return "".join(_SIGNS.get(part, part) for part in plain)


_Rule = tuple[re.Pattern[str], Callable[[re.Match[str]], str]]
_FONTS = "math(?:rm|it|bf|cal|scr|sf|frak)|text(?:rm|it)?|operatorname|boldsymbol|bm"
_LATEX: tuple[_Rule, ...] = (
    (re.compile(r"\\\\(\[[\d.]{1,6} ?(pt|mm|cm|ex|em)\])?"), lambda _: LINE_BREAK),
    (re.compile(r"\\left\\\{\s?(?=\\begin|$)|\\(left|right)\."), lambda _: " "),
    (re.compile(r"\\(begin|end|label|tag)\{[^{}]{0,80}\}(\{[lcr\d ]{1,20}\})?"), lambda _: " "),
    (re.compile(rf"\\(?:{_FONTS})\s?\{{([^{{}}]{{0,80}})\}}"), lambda found: found[1]),
    (re.compile(r"\\([A-Za-z]+)"), lambda found: _COMMANDS.get(found[1], found[0])),
    (re.compile(r"\\dot\s?(?:\{([^{}]{1,80})\}|(\w))"), lambda found: (found[1] or found[2]) + DOT),
    (re.compile(r"\\(.)"), lambda found: _ESCAPES.get(found[1], found[0])),
)
_SCRIPTS: tuple[_Rule, ...] = (
    (re.compile(f"[{_SUBSCRIPTS}]+"), lambda found: f"_{{{unicodedata.normalize('NFKC', found[0])}}}"),
    (re.compile(f"[{_SUPERSCRIPTS}]+"), lambda found: f"^{{{unicodedata.normalize('NFKC', found[0])}}}"),
)
_CHARACTERS: tuple[_Rule, ...] = (
    (re.compile(r"[^ -~\n]|[&$~]"), lambda found: plain_character(found[0])),
    (re.compile(r"(?<=\d)\{,\}(?=\d)"), lambda _: ","),
    (re.compile(r"(?<=\w)_\((\w{1,40})\)"), lambda found: f"_{{{found[1]}}}"),  # Word's linear format
    (re.compile(rf"{DOT}\s?((?:_\{{[^{{}}]*\}}|\w)*)"), lambda found: found[1] + "'"),
)


@dataclass(frozen=True)
class Cleaned:
    text: str
    spans: list[tuple[int, int]]  # for each character, where it came from

    def rewritten(self, rule: _Rule) -> Cleaned:
        pattern, replacement = rule
        parts, spans, done = [], [], 0
        for found in pattern.finditer(self.text):
            start, end = found.span()
            new = replacement(found)
            parts += [self.text[done:start], new]
            spans += self.spans[done:start] + [(self.spans[start][0], self.spans[end - 1][1])] * len(new)
            done = end
        return Cleaned("".join(parts) + self.text[done:], spans + self.spans[done:]) if parts else self


def clean(line: str, start: int, end: int) -> Cleaned:
    """The part of a line from `start` to `end`."""
    cleaned = Cleaned(line[start:end], [(column, column + 1) for column in range(start, end)])
    for rule in (*(_LATEX if "\\" in line else ()), *(() if line.isascii() else _SCRIPTS), *_CHARACTERS):
        cleaned = cleaned.rewritten(rule)
    return cleaned
