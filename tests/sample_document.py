"""A document that holds every kind of block, with formulas and tables too wide for any page."""

import io
from itertools import pairwise

import sympy
from matplotlib.figure import Figure as Canvas

from epiproof._model.symbols import EIGENVALUE, R0, TIME, endemic_symbol, symbols
from epiproof._typeset import document as d

S, I, N, beta, mu, gamma, p, Lambda = symbols(["S", "I1", "N", "beta", "mu", "gamma", "p", "Lambda"])
(FORCE,) = symbols(["foi"])
RATES = symbols(f"alpha{n}" for n in range(1, 31))
LONG_SUM = sum(a * b * S for a, b in pairwise(RATES))
LONG_PRODUCT = sympy.prod(a + mu for a in RATES[:14])
SOURCE = d.Source(["Kermack and McKendrick. ", d.Emphasis("Proc. R. Soc. A"), " 115, 1927."])


def picture(image_format):
    canvas, buffer = Canvas((3, 1)), io.BytesIO()
    canvas.add_artist(canvas.text(0.5, 0.5, "picture", ha="center"))
    canvas.savefig(buffer, format=image_format, dpi=200)
    return buffer.getvalue()


def jacobian(size):
    return sympy.Matrix(size, size, lambda i, j: beta * S / N - RATES[i] - mu if i == j else RATES[j] * int(i == j + 1))


def sample(language="en"):
    star = endemic_symbol("I1")
    r0 = beta * (1 - p) * Lambda / (mu * (gamma + mu))
    switch = sympy.Piecewise((beta, TIME < 10), (beta * sympy.exp(-gamma * TIME), True))
    proof = [
        d.Paragraph(["Let ", d.Math(r"x \in \mathbb{R}_+^3"), " and ", d.Math(r"L' \le 0"), ". Then"]),
        d.Equation(
            d.Math(r"\dot{L} = \sum_{i=1}^n c_i \left(1 - \frac{", star, "}{", I, r"}\right) \ln", I / star),
            d.Math(r"\le \limsup_{t \to \infty} |", N, r"| + \max\{0,", sympy.sqrt(R0), r"\}"),
            end=".",
        ),
        d.Paragraph(["That ends it, with ", d.equals(FORCE * S - FORCE**2, -FORCE / 3 + FORCE), "."]),
    ]
    blocks = [
        d.Heading("Model", label="sec:model"),
        d.Paragraph(
            ["By ", d.Ref("eq:model"), ", ", d.Ref("tab:values"), " and ", d.Ref("fig:one"), " ", d.Cite(SOURCE)]
        ),
        d.Paragraph(["we get ", d.equals(R0, r0, 14.3712), ", ", d.Number(-4e-6), ", ", d.Code("x = 1"), " and"]),
        d.Equation(
            d.equals(d.derivative(S), Lambda - beta * S * I / N - mu * S),
            d.equals(d.derivative(I), beta * S * I / N - (gamma + mu) * I),
            label="eq:model",
            end=".",
        ),
        d.Figure(["The curve of ", d.Math(I), "."], picture, "fig:one"),
        d.Table(
            "Values.",
            ["Name", "Meaning", "Formula", "Value"],
            [
                [d.Math(beta), "Rate of contact " * 9, d.Math(r0), d.Number(273800000.0)],
                [d.Math(EIGENVALUE), "Root", d.Math(LONG_PRODUCT / mu), d.Number(-0.33 + 1e-7j)],
            ],
            "tab:values",
            "lllr",
        ),
        d.Heading(["Wide things and ", d.Math(R0)]),
        d.Heading("Formulas", 2),
        d.Paragraph(["Within a line ", d.equals(N, LONG_SUM), ", and displayed:"]),
        d.Equation(d.equals(N, LONG_SUM), d.equals(p, LONG_PRODUCT), d.equals(beta, switch), end="."),
        d.Equation(d.equals(R0, LONG_SUM / LONG_PRODUCT + sympy.sqrt(LONG_SUM)), end="."),
        *(d.Equation(d.equals("J", jacobian(size)), end=".") for size in (3, 8, 16)),
        d.Table("Many columns.", [f"Column {n}" for n in range(14)], [[d.Number(n / 7e6) for n in range(14)]] * 18),
        d.Heading("Proofs"),
        d.Theorem([d.Paragraph(["If ", d.Math(R0, "< 1"), ", it ends."])], proof, "Extinction", "thm:end"),
        d.Items([["See ", d.Ref("thm:end"), "."], ["See ", d.Ref("sec:model"), "."]], numbered=True),
        d.Items([d.Strong("One"), "Two"]),
        d.Notice("The total is not conserved."),
        d.Heading("References", numbered=False),
        d.References(),
    ]
    return d.Document("A sample", blocks, language, "of every block")
