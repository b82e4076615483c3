import pytest
from sympy import Rational

from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError
from epiproof._model import claims
from epiproof._model.symbols import R0, symbol


def claim(text):
    (found,) = loads(f"s' = -b*s*i\ni' = b*s*i - i\nb = 2\nclaim {text}").claims
    return found


@pytest.mark.parametrize(
    ("text", "value", "step"),
    [
        ("R0 = 14.370", "14.37", "0.001"),
        ("R₀ ≈ 14,37", "14.37", "0.01"),
        (r"\mathcal{R}_0 = 2.1e7", "21000000", "1000000"),
        ("R0 = 2,10 × 10⁻³", "0.0021", "0.00001"),
        ("R0 = 12.5%", "0.125", "0.001"),
        ("R0 = 100", "100", "1"),
        ("R0 = 1/3", "1/3", None),
    ],
)
def test_a_printed_number_knows_the_worth_of_its_last_digit(text, value, step):
    found = claim(text)
    assert found.value == claims.Printed(Rational(value), step and Rational(step))
    assert found.text == text


def test_an_equilibrium_may_be_starred_and_may_name_r0():
    state = claim("equilibrium s* = 1/R0, i^* = b").state
    assert [(name, value.expression) for name, value in state] == [("s", 1 / R0), ("i", symbol("b"))]


def test_starred_names_need_no_keyword():
    assert claim("s* = 0.5, i* = 0").state == claim("equilibrium s = 0.5, i = 0").state


@pytest.mark.parametrize(
    ("text", "hint"),
    [("E0 = (1, 0)", "name each one"), ("equilibrium E* = (0.5; 0.1)", "name each one"), ("R_c = 2", "Write R0")],
)
def test_a_printed_form_that_is_ambiguous_gets_the_form_to_write(text, hint):
    with pytest.raises(InputError) as refusal:
        claim(text)
    assert hint in refusal.value.hint


def test_in_an_eigenvalue_i_is_the_imaginary_unit():
    values = claim("eigenvalues endemic = -b, -0.3 + 0.1i, -1e-2 ± 2*i, -i").values
    wanted = [(-symbol("b"), 0), ("-3/10", "1/10"), ("-1/100", 2), ("-1/100", -2), (0, -1)]
    assert [[str(part.expression) for part in pair] for pair in values] == [list(map(str, pair)) for pair in wanted]


def test_claims_in_words_name_their_equilibrium():
    unstable, absent = claim("unstable disease–free"), claim("no endemic equilibrium")
    assert (unstable.kind, unstable.stable) == ("disease-free", False)
    assert (type(absent), absent.kind) == (claims.NoEquilibriumClaim, "endemic")
