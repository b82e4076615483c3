"""A formula must keep its value however it is set. The judge reads the LaTeX as a person would, and knows no nodes."""

import re

import mpmath
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from epiproof._model.symbols import symbols
from epiproof._typeset.document import AsTyped, Document, Equation, Math, Table, equals
from epiproof._typeset.mathematics.as_tex import tex
from epiproof._typeset.mathematics.breaking import pieces
from epiproof._typeset.mathematics.expressions import Notation
from epiproof._typeset.mathematics.parsing import math_row
from epiproof._typeset.mathematics.shapes import slashed
from epiproof._typeset.mathematics.widths import row_width
from epiproof._typeset.writers.compose import NUMBER_WIDTH, compose
from epiproof._typeset.writers.composed import Display, Page
from epiproof._typeset.writers.html import fragment
from epiproof._typeset.writers.word.body import docx

NAMES = {"x": "x", "y": "y", "beta": r"\beta", "mu": r"\mu", "S1": "S_{1}"}
VALUES = dict(zip(NAMES, map(sympy.Rational, ("1.37", "0.59", "2.11", "0.83", "1.71")), strict=True))
KNOWN = {NAMES[name]: mpmath.mpf(value.p) / value.q for name, value in VALUES.items()}
LOOKS = r"\\(left|right|bigg[lr]|quad|displaystyle|mathrm|text|,| )|[&\u200b\u2009]|\{\}"


class Reader:
    """A slash divides by everything up to the next sign, and so does ln take everything: the wariest reading."""

    def __init__(self, latex, known):
        plain = re.sub(LOOKS, "", latex.replace(r"\lbrack", "[").replace(r"\rbrack", "]")).replace("{ln}", r"\ln ")
        self.tokens = re.findall(r"(?:\\[a-z]+|[A-Za-z])(?:_\{\d+\})?|\d+(?:\.\d+)?|\S", plain)
        self.known = known

    def next_is(self, *options):
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in options else None

    def whole(self):
        value = self.sum()
        assert not self.tokens
        return value

    def sum(self):
        value = -self.term() if self.next_is("-") else self.term()
        while sign := self.next_is("+", "-"):
            value += self.term() * (1 if sign == "+" else -1)
        return value

    def term(self):
        value = self.power()
        while self.tokens and self.tokens[0] not in "+-)]}":
            if self.next_is("/"):
                return value / self.term()
            self.next_is(r"\times", r"\cdot")
            value *= self.power()
        return value

    def power(self):
        value = self.atom()
        return value ** self.atom() if self.next_is("^") else value

    def atom(self):
        token = self.tokens.pop(0)
        if token in "([{":
            value = self.sum()
            assert self.tokens.pop(0) == {"(": ")", "[": "]", "{": "}"}[token]
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\ln":
            return mpmath.log(self.atom() if self.tokens[0] in "([" else self.factors())
        if token in (r"\sqrt", r"\exp"):
            return getattr(mpmath, token[1:])(self.atom())
        return mpmath.e if token == "e" else mpmath.mpf(token) if token[0].isdigit() else self.known[token]

    def factors(self):
        """Up to the next sign, if that is a times sign too."""
        end = next((n for n, token in enumerate(self.tokens) if token in (r"\times", r"\cdot")), len(self.tokens))
        rest = self.tokens[end:]
        if sum((token in "([{") - (token in ")]}") for token in self.tokens[:end]) > 0:
            return self.term()
        del self.tokens[end:]
        value = self.term()
        self.tokens += rest
        return value


def expressions(evaluate):
    numbers = st.sampled_from(["2", "3", "-1", "-2", "1/3", "1/2", "0.62", "-5/7", "1e-7"]).map(sympy.Rational)
    names = st.sampled_from(symbols(NAMES))

    def grown(inner):
        several = st.lists(inner, min_size=2, max_size=5)
        exponent = st.sampled_from([-1, -1, 2, -2, sympy.S.Half, *symbols("x")])
        return st.one_of(
            several.map(lambda terms: sympy.Add(*terms, evaluate=evaluate)),
            several.map(lambda factors: sympy.Mul(*factors, evaluate=evaluate)),
            st.builds(lambda base, power: sympy.Pow(base, power, evaluate=evaluate), inner, exponent),
            st.builds(lambda a, b: sympy.log(a / b) if a != b else sympy.exp(-a), names, names),
            names.map(sympy.log),
        )

    return st.recursive(names | names | numbers, grown, max_leaves=25)


def value_of(expression):
    value = expression.subs({symbol: VALUES[symbol.name] for symbol in expression.free_symbols}).doit().evalf(30)
    assume(value.is_real and 1e-9 < abs(value) < 1e30 and not expression.has(sympy.I, sympy.Abs, sympy.zoo, sympy.pi))
    return pytest.approx(float(value), rel=1e-6)


def read(latex, known=KNOWN):
    return complex(Reader(latex, known).whole())


@settings(max_examples=150)
@given(st.one_of(expressions(True), expressions(False)), st.booleans())
def test_a_formula_keeps_its_value_stacked_slashed_and_cut(expression, typed):
    wanted = value_of(expression)
    row = math_row(AsTyped(expression) if typed else expression, Notation())
    assert read(tex(row)) == wanted
    assert read(tex(slashed(row))) == wanted
    assert read(" ".join(map(tex, pieces(row, 7)))) == wanted


@settings(max_examples=30)
@given(st.lists(expressions(True), min_size=6, max_size=8), st.sampled_from([16, 22, 39]))
def test_a_display_fits_its_page_and_keeps_its_value(parts, width):
    expression = sum(parts[:3]) * (parts[3] + parts[0]) / sum(parts[3:]) + sympy.sqrt(sum(p**2 for p in parts))
    wanted = value_of(expression)
    blocks = compose(Document("", [Equation(equals("z", expression))]), Page(width)).blocks
    equations = []
    for display in (block for block in blocks if isinstance(block, Display)):
        assert sum(max(map(row_width, side)) for side in zip(*display.lines, strict=True)) <= width - NUMBER_WIDTH
        text = " ".join(("," if left else "") + tex(left + right) for left, right in display.lines)
        equations += [part.split("=") for part in re.split(r"(?<!\\),", text) if part.strip()]
    known = dict(KNOWN)
    for name, meaning in reversed(equations):
        known[name.replace(r"\quad", "").strip()] = Reader(meaning, known).whole()
    assert complex(known["z"]) == wanted


x, y, beta, mu, S1 = symbols(NAMES)
VARIED = [
    beta * (1 - y) * S1**2 / (mu * (mu + x)) - x / 3,
    -sympy.sqrt(x + beta / mu) * sympy.Rational("0.62") + (x - y) ** 3,
    sympy.exp(-mu * x) + sympy.Rational("2e-7") * S1 / (1 + x / y),
]


@pytest.mark.parametrize("kind", ["docx", "html"])
def test_pandoc_reads_the_same_formulas_out_of_word_and_mathml(kind, tmp_path):
    pypandoc = pytest.importorskip("pypandoc")
    document = Document("", [Table("", [""], [[Math(expression)] for expression in VARIED])])
    path = tmp_path / f"formulas.{kind}"
    path.write_bytes(docx(document) if kind == "docx" else fragment(document).encode())
    found = re.findall(r"\\\((.*?)\\\)", pypandoc.convert_file(path, "latex", extra_args=["--wrap=none"]))
    assert [read(latex) for latex in found] == [
        pytest.approx(float(e.subs(dict(zip(symbols(NAMES), VALUES.values(), strict=True))))) for e in VARIED
    ]
