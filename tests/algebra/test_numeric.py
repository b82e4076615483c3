import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from epiproof._algebra.numeric import as_float, numeric_function
from epiproof._messages.errors import ComputationError

x, y = sympy.symbols("x y", real=True)
OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: sympy.sin(a) - sympy.tanh(b),
    lambda a, b: sympy.sqrt(1 + a**2) * b,
    lambda a, b: sympy.Piecewise((a, x < y), (b, True)),
]
expressions = st.recursive(
    st.sampled_from([x, y, sympy.Rational(3, 7), sympy.pi]),
    lambda parts: st.builds(lambda operation, a, b: operation(a, b), st.sampled_from(OPERATIONS), parts, parts),
    max_leaves=8,
)


@given(expressions, st.integers(-30, 30), st.integers(-30, 30))
def test_values_agree_with_sympys_own(expression, a, b):
    exact = expression.subs({x: sympy.Rational(a, 10), y: sympy.Rational(b, 10)})
    assert numeric_function([expression], [x, y])([a / 10, b / 10])[0] == pytest.approx(float(exact), abs=1e-10)


@pytest.mark.parametrize("name", ["sec", "csc", "cot", "sech", "csch", "coth", "acot", "asech", "acsch", "factorial"])
def test_rare_functions_agree_with_sympys_own(name):
    function = getattr(sympy, name)
    assert numeric_function([function(x)], [x])([0.4])[0] == pytest.approx(float(function(sympy.Float(0.4))))


def test_what_has_no_value_is_infinite_or_nan_and_spares_the_rest():
    pole, root, overflow, plain = numeric_function([1 / x, sympy.sqrt(y), sympy.exp(-1000 * y), y], [x, y])([0, -1])
    assert (pole, overflow, plain) == (math.inf, math.inf, -1)
    assert math.isnan(root)


def test_a_name_is_never_code():
    odd = sympy.Symbol("1/0; raise SystemExit")
    assert numeric_function([2 * odd], [odd])([4])[0] == 8


def test_a_sum_of_thousands_of_terms_compiles():
    names = sympy.symbols("z:3000")
    assert numeric_function([sympy.Add(*names)], names)(range(3000))[0] == 3000 * 2999 / 2


def test_definitions_are_used_and_a_missing_one_is_named():
    assert numeric_function([y + 1], [x], {y: x**2})([3])[0] == 10
    with pytest.raises(ComputationError, match="y has no value"):
        numeric_function([y + 1], [x])


def test_a_number_past_the_floats_is_infinite():
    assert as_float(-(sympy.Integer(10) ** 400)) == -math.inf
