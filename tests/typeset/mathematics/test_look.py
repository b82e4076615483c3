import pytest
import sympy

from epiproof._formats.loading import loads
from epiproof._model.layout import Layout
from epiproof._model.symbols import EIGENVALUE, R0, endemic_symbol, symbol, symbols
from epiproof._typeset.document import Document, Equation, Math, Number, equals, vector
from epiproof._typeset.mathematics.api import mathtext, name_tex, number_text
from epiproof._typeset.writers.markdown import notebook_markdown

MODEL = loads("S' = Lambda - beta*(1 - p)*S*I - mu*S\nI' = beta*(1 - p)*S*I - (mu + gamma)*I")
S, I, beta, p, mu, gamma = symbols(["S", "I", "beta", "p", "mu", "gamma"])


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("beta1", r"\beta_{1}"),
        ("Lambda_h", r"\Lambda_{h}"),
        ("Sh", "S_{h}"),
        ("mu_i", r"\mu_{i}"),
        ("beta_hv", r"\beta_{hv}"),
        ("foi", r"\mathrm{foi}"),
        ("number", r"\mathrm{number}"),
    ],
)
def test_names_get_greek_letters_and_subscripts(name, latex):
    assert name_tex(name) == latex


def test_two_names_never_look_alike():
    layout = Layout(loads("Sh -> S_h: a*Sh"))
    assert mathtext(symbol("Sh"), layout) != mathtext(symbol("S_h"), layout)


def test_the_eigenvalue_gives_way_to_a_parameter_called_lambda():
    assert mathtext(EIGENVALUE) == r"\lambda"
    assert mathtext(EIGENVALUE, Layout(loads("S -> I: lambda*S"))) == r"\xi"


def test_factors_stand_in_the_order_of_a_paper():
    assert mathtext(I * S * (1 - p) * beta - I * (gamma + mu), Layout(MODEL)) == r"\beta(1 - p)SI - (\mu + \gamma)I"
    assert mathtext(endemic_symbol("S") ** 2 * (R0 - 1)).count("(S^{{*}})^{2}") == 1


@pytest.mark.parametrize(
    ("value", "english", "indonesian"),
    [
        (14.371234, "14.3712", "14,3712"),
        (-4e-6, "−4 × 10⁻⁶", "−4 × 10⁻⁶"),
        (273812345.6, "273\u202f812\u202f346", "273\u202f812\u202f346"),
        (-0.33 - 0.1j, "−0.33 − 0.1i", "−0,33 − 0,1i"),
        (0.99999999, "1", "1"),
    ],
)
def test_numbers_are_rounded_and_have_the_mark_of_the_language(value, english, indonesian):
    assert (number_text(value), number_text(value, "id")) == (english, indonesian)


def test_semicolons_part_numbers_that_have_decimal_commas():
    assert mathtext(vector([Number(0.5), 2]), language="id") == "(0{,}5; 2)"


def test_a_command_outside_the_known_set_is_refused():
    with pytest.raises(ValueError, match="input"):
        mathtext(Math(r"\input{secret}"))


def display(matrix):
    return notebook_markdown(Document("", [Equation(equals("J", matrix))]))


def test_a_polynomial_never_leaves_its_zero_alone_on_the_last_line():
    for degree in range(6, 16):
        polynomial = sum(symbol(f"a{n}") * EIGENVALUE**n for n in range(degree))
        assert "&= 0" not in notebook_markdown(Document("", [Equation(equals(polynomial, 0))]))


def test_the_wide_entries_of_a_matrix_are_named_in_a_letter_that_is_free():
    m = symbol("m")
    text = display(sympy.Matrix(6, 6, lambda i, j: sum(symbols(f"k{n}" for n in range(i + 4))) if i == j else m))
    assert "a_{66}" in text.partition("where")[0]
    assert "a_{66} &= k_{0} + k_{1}" in text.partition("where")[2]


def test_a_matrix_of_too_many_columns_is_given_entry_by_entry():
    text = display(sympy.Matrix(30, 30, lambda i, j: beta if (i, j) == (11, 2) else 0))
    assert r"m_{12,3} = \beta" in text
    assert "All other entries are zero." in text
