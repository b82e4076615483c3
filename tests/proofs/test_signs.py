import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from epiproof._model.symbols import symbols
from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.compound import second_compound
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.signs import Domain, between, simplex

x, y, z, p = symbols("xyzp")
ZERO, ONE = sympy.S.Zero, sympy.S.One
SHARE = Domain(({p: between(p, ZERO, ONE)},))

leaves = st.sampled_from([x, y, p, 1 - p, ONE, sympy.Integer(-2), sympy.exp(-x), sympy.exp(y - x), sympy.cos(x)])
formulas = st.recursive(
    leaves,
    lambda parts: st.builds(lambda a, b, k: (a + b, a - b, a * b, a / (1 + b**2))[k], parts, parts, st.integers(0, 3)),
    max_leaves=6,
)
shares = st.fractions(0, 1, max_denominator=50).filter(lambda value: 0 < value < 1).map(sympy.Rational)
small_matrices = st.integers(1, 4).flatmap(
    lambda n: st.lists(st.lists(st.integers(-4, 2).map(sympy.Integer), min_size=n, max_size=n), min_size=n, max_size=n)
)


def largest_real_part(matrix):
    import numpy as np

    return np.linalg.eigvals(np.array(matrix, dtype=float)).real.max()


@given(formulas, shares, shares, shares)
def test_a_sign_that_is_given_is_the_sign_at_every_point(formula, a, b, c):
    point = {x: a / (1 - a), y: b / (1 - b), p: c}
    value, sign = formula.subs(point).evalf(60, chop=1e-55), SHARE.sign(formula)
    assert sign in (None, sympy.sign(value))
    assert value >= 0 or not SHARE.nonnegative(formula)


@given(formulas, shares)
def test_the_normal_form_has_the_same_value(formula, a):
    point = {x: a, y: 1 / a, p: a / 2}
    assert float(normal(formula).subs(point)) == pytest.approx(float(formula.subs(point)), abs=1e-9)


def test_ranges_and_totals_decide_signs_that_positivity_alone_does_not():
    assert Domain().sign(1 - p) is None
    assert SHARE.sign(1 - p) == 1
    assert SHARE.within(simplex({x: ONE, y: ONE}, ONE)).sign(1 - p * x) == 1
    assert Domain(({p: between(p, -sympy.oo, sympy.oo)},)).sign(p) is None


def test_a_formula_that_vanishes_on_the_boundary_is_not_positive_there():
    assert Domain().positive(x * y)
    assert not Domain().positive(x * y, closed=[y])
    assert Domain().positive(x + y, closed=[y])
    assert not Domain().defined(1 / (x + y), closed=[x, y])
    assert not Domain().positive(1 + sympy.cos(x))
    assert Domain().nonnegative(1 + sympy.cos(x))


def test_polyas_multiplier_shows_a_positive_form_and_no_other():
    lifted = Domain(lift=(x + y,) * 6)
    assert Domain().sign(x**2 - x * y + y**2) is None
    assert lifted.sign(x**2 - x * y + y**2) == 1
    assert lifted.sign(x**2 - 3 * x * y + y**2) is None


@pytest.mark.parametrize("formula", [1 / ((x + 1) ** 2 - x**2 - 2 * x - 1), (x + y + z + p + 1) ** 60, x**100, x * 0.5])
def test_division_by_a_hidden_zero_huge_formulas_and_floats_are_rejected(formula):
    with pytest.raises(Rejected):
        vanishes(formula)


@given(small_matrices)
def test_stability_agrees_with_the_eigenvalues(matrix):
    assert matrices.is_stable(matrix, Domain()) == (largest_real_part(matrix) < -1e-4)


@given(small_matrices)
def test_the_growth_of_a_metzler_matrix_has_the_sign_of_its_eigenvalue(matrix):
    metzler = [[a if i == j else abs(a) for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    sign = matrices.growth_sign(metzler, Domain())
    assert sign * largest_real_part(metzler) > 0 if sign else largest_real_part(metzler) > -1e-4


def test_the_eigenvalues_of_the_second_compound_are_the_sums_of_pairs():
    change = sympy.Matrix([[1, 2, 0], [0, 1, 3], [4, 0, 1]])
    assert set(second_compound(change * sympy.diag(1, 10, 100) * change.inv()).eigenvals()) == {11, 101, 110}


def test_a_function_of_what_is_not_real_has_no_sign():
    minus_one = sympy.exp(sympy.log(-1, evaluate=False), evaluate=False)
    with pytest.raises(Rejected):
        Domain().positive(minus_one)
