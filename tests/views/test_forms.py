import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import epiproof
from epiproof._analysis.results import Analysis
from epiproof._formats.loading import loads
from epiproof._model.symbols import R0, disease_free_symbol, symbols
from epiproof._views.shared.forms import by_susceptible, collected, follows_r0, is_positive, without_minus
from epiproof._views.simulate.chapter.runs import crests, round_up

a, b, p, S, I, k = symbols(["a", "b", "p", "S", "I", "k1"])
MODEL = loads("S' = -a*p*S*I\nI' = a*p*S*I - b*I\np in [0, 1]\n")
ANALYSIS = Analysis(MODEL, None, abbreviations={k: a + b})
FACTORS = [a, p, a + b, -a - b, a - b, 1 - p, p - 1, R0 - 1, 1 - R0, 1 - R0**2, sympy.Integer(-2), 1 / (a + p), S, I]
products = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=4).map(lambda factors: sympy.Mul(*factors))
shares = st.fractions(0, 1).filter(lambda x: 0 < x < 1).map(sympy.Rational)


@given(products)
def test_moving_minus_signs_keeps_the_value(product):
    assert sympy.cancel(without_minus(ANALYSIS, product).xreplace({k: a + b}) - product) == 0


@given(st.lists(products, max_size=4))
def test_collecting_terms_keeps_the_value(terms):
    assert sympy.cancel(collected(sympy.Add(*terms), frozenset({S, I})) - sympy.Add(*terms)) == 0


@given(products, shares, shares, shares, shares)
def test_a_sign_read_from_the_form_is_the_true_sign(product, x, y, share, half_r0):
    value = product.xreplace({a: 5 * x, b: 5 * y, p: share, R0: 2 * half_r0, S: -1, I: -1})
    assert not is_positive(ANALYSIS, product) or value > 0
    assert not follows_r0(ANALYSIS, product) or sympy.sign(value) == sympy.sign(1 - 2 * half_r0)


def test_a_threshold_factor_is_recognised_whichever_way_it_is_written():
    assert without_minus(ANALYSIS, (-a - b) * (R0 - 1)) == k * (1 - R0)
    assert follows_r0(ANALYSIS, (-a - b) * (R0 - 1))
    assert not follows_r0(ANALYSIS, (a + b) * (R0 - 1))


def test_r0_is_split_by_class_only_where_it_is_linear_in_the_classes():
    s, v = map(disease_free_symbol, "SV")
    assert dict(by_susceptible(a * (s + p * v) / b)) == {"S": a * s / b, "V": a * p * v / b}
    for other in (a * s * v, sympy.sqrt(s + v), s + v + 1, (s + p * v) / (s + v)):
        assert by_susceptible(other) == []


def test_waves_are_counted_and_ripples_are_not():
    def waves(rate):
        return crests(epiproof.simulate(epiproof.loads(f"x' = {rate}\nx(0) = 0"), 19), "x")

    assert [time for time, _ in waves("sin(t)")] == pytest.approx([math.pi, 3 * math.pi, 5 * math.pi], abs=0.1)
    assert waves("1 + 1.01*cos(20*t)") == []


def test_an_end_time_is_rounded_up_to_a_round_number():
    assert [round_up(x) for x in (100, 101, 260, 0.85)] == [100, 120, 300, 1]
