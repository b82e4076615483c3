"""Cycles, against normal forms and plain integration; and the condition for a backward bifurcation."""

import math
import random
from functools import cache

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import epiproof
from epiproof._model.symbols import symbol


@cache
def normal_form(growth, low=-0.5, high=0.5, more=""):
    """In polar coordinates about (3, 3), the radius grows at the rate `growth`, where r is its square."""
    text = f"X' = G*(X - 3) - 2*(Y - 3); Y' = 2*(X - 3) + G*(Y - 3); r = (X - 3)^2 + (Y - 3)^2; G = {growth}\n"
    return epiproof.bifurcate(epiproof.loads(f"{text}m = 0.1 in [-2, 2]\n{more}"), "m", low, high)


def radius(cycle):
    return (cycle.highest["X"] - cycle.lowest["X"]) / 2


def test_a_subcritical_branch_folds_back_and_becomes_stable():
    found = normal_form("m - 0.2 + r - r^2")
    (hopf,), (branch,) = found.hopf_types, found.cycles
    assert (hopf.lyapunov, hopf.period) == pytest.approx((1, math.pi))  # l1 = 2a/ω
    assert (hopf.kind, hopf.stability, hopf.side) == ("subcritical", "unstable", -1)
    assert branch.turns == pytest.approx((-0.05,), abs=2e-3) and (branch.ending, branch.end) == ("range", 0.5)
    for cycle in branch.cycles:
        r = radius(cycle) ** 2
        assert (cycle.value - 0.2 + r - r**2, cycle.period) == pytest.approx((0, math.pi), abs=1e-4)
        assert cycle.multiplier == pytest.approx(math.exp(2 * math.pi * r * (1 - 2 * r)), abs=1e-3)
    assert [cycle.stability for cycle in branch.here] == ["unstable", "stable"]


def test_a_branch_between_two_hopf_points_is_followed_once():
    found = normal_form("(m - 0.05)*(0.4 - m) - r/2")
    assert [(hopf.kind, hopf.stability, hopf.side) for hopf in found.hopf_types] == [
        ("supercritical", "stable", 1),
        ("supercritical", "stable", -1),
    ]
    (branch,) = found.cycles
    assert branch.ending == "hopf" and branch.end == pytest.approx(0.4)
    assert radius(branch.here[0]) == pytest.approx(math.sqrt(2 * 0.05 * 0.3), rel=1e-4)


def test_a_vanishing_coefficient_decides_nothing():
    found = normal_form("m - 0.2 - r^2")
    assert (found.hopf_types[0].kind, found.hopf_types[0].stability, found.cycles) == (None, "marginal", ())


def test_another_unstable_direction_makes_supercritical_cycles_unstable():
    found = normal_form("m - 0.2 - r", 0.1, 0.3, "Z' = Z - 1")
    assert (found.hopf_types[0].kind, found.hopf_types[0].stability) == ("supercritical", "unstable")
    assert {cycle.stability for cycle in found.cycles[0].cycles} == {"unstable"}


def test_the_quadratic_terms_count_in_the_coefficient():
    """The Brusselator with A = 1, whose Hopf point is at B = 2."""
    found = epiproof.bifurcate(epiproof.loads("X' = 1 - (B + 1)*X + X^2*Y; Y' = B*X - X^2*Y; B = 1"), "B", 1, 2.2)
    assert found.hopf_types[0].kind == "supercritical"
    first = found.cycles[0].cycles[0]
    # By the normal form, X swings by 2|q_X| sqrt(-Re λ/(ω l1)), with Re λ = (B - 2)/2 and |q_X|² = 1/3.
    assert radius(first) ** 2 == pytest.approx(4 / 3 * (first.value - 2) / 2 / -found.hopf_types[0].lyapunov, rel=0.02)


def test_period_and_amplitude_are_those_of_plain_integration():
    model = epiproof.load("siqr-hopf")
    (cycle,) = epiproof.bifurcate(model, "epsilon", 0.09, 0.2).cycles[0].here
    rates = sympy.lambdify([model.states], [rate.xreplace(model.values) for rate in model.rates.values()])

    def growth(_, logs):
        return rates(np.exp(logs)) / np.exp(logs)

    def peak(t, logs):
        return growth(t, logs)[1]

    peak.direction = -1
    run = solve_ivp(growth, (0, 6e4), np.log([60000, 1, 1, 40000]), "LSODA", events=peak, rtol=1e-9, atol=1e-9)
    assert cycle.stability == "stable"
    assert cycle.period == pytest.approx(np.diff(run.t_events[0])[-1], rel=1e-4)
    assert cycle.highest["I"] == pytest.approx(math.exp(run.y_events[0][-1, 1]), rel=1e-3)


TREATMENT = "S' = A - b*S*I - m*S; I' = b*S*I - k*I - r*I/(1 + c*I); A = 1; m = 0.1; b = 0.1; k = 0.2; r = 0.5; c = 2"
VECTORS = """
S' = A - b*S*Y/N - m*S; I' = b*S*Y/N - (m + d)*I; N = S + I; X' = B - c*X*I/N - n*X; Y' = c*X*I/N - n*Y
A = 10; m = 0.1; d = 0.3; B = 50; n = 0.5; b = 0.3; c = 0.4
"""


@pytest.mark.parametrize(("text", "name", "values"), [(TREATMENT, "c", (0.02, 2)), (VECTORS, "d", (0.02, 0.6))])
def test_the_condition_tells_where_endemic_states_lie_below_the_threshold(text, name, values):
    found, draw = epiproof.bifurcate(epiproof.loads(text), "b"), random.Random(0)
    condition, seen = found.coefficients.backward, set()
    for value in values:
        model = found.model.with_values({name: value, "m": round(draw.uniform(0.09, 0.11), 4)})
        (critical,) = epiproof.analyse(model).r0.thresholds["b"].values
        below = epiproof.analyse(model.with_values({"b": critical * 0.99999}), formulas=False)
        gap = (condition.larger - condition.smaller).xreplace(found.abbreviations)
        assert not gap.has(symbol("b"))
        seen.add(backward := bool(gap.xreplace(model.values) > 0))
        assert backward == any(point.kind == "endemic" for point in below.equilibria)
    assert seen == {True, False}


def test_mass_action_is_forward_for_all_parameters():
    assert epiproof.bifurcate(epiproof.load("sirs-waning"), "beta").coefficients.backward.always == "forward"
