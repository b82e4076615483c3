"""Endemic equilibria through the force of infection, and R0 without a root."""

import random

import numpy as np
import pytest
import sympy

import epiproof
from epiproof._model.symbols import R0, endemic_symbol, symbol

STAGES = """
S' = P - l*S - m*S; E' = l*S - (s + m)*E; A' = (1 - p)*s*E - (g + m)*A; I' = p*s*E - (h + f + d + m)*I
H' = f*I - (k + c + m)*H; R' = g*A + h*I + k*H - m*R; l = b*(I + e*A + j*H)/(S + E + A + I + H + R)
P = 100; m = 0.001; b = 0.8; s = 0.2; g = 0.14; h = 0.1; d = 0.01; e = 0.5; f = 0.08; k = 0.07; c = 0.01; j = 0.05
p = 0.6 in [0, 1]
"""
VECTORS = """
S' = A - b*S*Y/N - m*S + w*R; I' = b*S*Y/N - (g + d + m)*I; R' = g*I - (w + m)*R; N = S + I + R
X' = B - c*X*I/N - n*X; Y' = c*X*I/N - n*Y
A = 10; m = 0.001; g = 0.1; d = 0.01; w = 0.01; B = 5000; n = 0.1; b = 0.2; c = 0.2
"""
SEXES = """
S' = A - u*S - m*S; I' = u*S - (g + m)*I; J' = g*I - (m + d)*J; X' = B - v*X - m*X; Y' = v*X - (h + m)*Y
Z' = h*Y - (m + d)*Z; u = b*(Y + e*Z)/(X + Y + Z); v = c*(I + e*J)/(S + I + J)
A = 100; B = 110; m = 0.02; g = 0.1; h = 0.12; d = 0.3; b = 0.3; c = 0.4; e = 0.5
"""
VACCINE = """
S' = P - b*S*I/N - (v + m)*S + w*V + r*R; V' = v*S - (1 - f)*b*V*I/N - (w + m)*V; N = S + V + E + I + R
E' = b*(S + (1 - f)*V)*I/N - (s + m)*E + q*I; I' = s*E - (h + d + q + m)*I; R' = h*I - (r + m)*R
P = 100; m = 0.001; b = 0.8; s = 0.2; h = 0.1; d = 0.01; v = 0.01; w = 0.005; r = 0.002; q = 0.03; f = 0.7 in [0, 1]
"""


def endemic(text):
    found = epiproof.analyse(epiproof.loads(text))
    (family,) = (family for family in found.families if family.kind == "endemic")
    return found, family


@pytest.mark.parametrize(("text", "degree"), [(STAGES, 1), (VECTORS, 2), (SEXES, 1), (VACCINE, 2)])
def test_the_formulas_solve_the_equations_at_other_parameters(text, degree):
    found, family = endemic(text)
    assert family.through_force and family.always_feasible and len(family.polynomial) == degree + 1
    assert found.equilibria[-1].family is family and family.polynomial[-1].has(R0)
    draw = random.Random(1)
    for _ in range(3):
        values = {name: float(value) * draw.uniform(0.8, 1.2) for name, value in found.model.values.items()}
        known = values | {R0: found.r0.formula.xreplace(values)}
        for name, meaning in (*found.abbreviations.items(), *family.constants.items()):
            known[name] = meaning.xreplace(known)
        known[family.unknown] = max(np.roots([float(c.xreplace(known)) for c in family.polynomial]))
        known |= {force.name: force.formula.xreplace(known) for force in family.other_forces}
        for name, formula in family.state.items():
            known[symbol(name)] = known[endemic_symbol(name)] = formula.xreplace(known)
            assert known[symbol(name)] > 0
        assert [float(rate.xreplace(known)) for rate in found.model.rates.values()] == pytest.approx(
            [0] * len(found.model.names), abs=1e-8
        )


def test_a_linear_equation_gives_one_equilibrium_exactly_above_the_threshold():
    assert endemic(STAGES)[1].conditions == (R0 - 1,)


def test_a_named_formula_may_be_negative_at_an_equilibrium():
    text = "S' = A - b*S*I - m*S; I' = b*S*I - (m + g)*I; Z' = 1 + c*gap - Z; gap = I - S\n"
    found, family = endemic(text + "A = 1; m = 0.1; g = 0.4; b = 0.1; c = 0.1")
    assert found.equilibria[-1].state == pytest.approx({"S": 5, "I": 1, "Z": 0.6})
    assert found.equilibria[-1].family is family
    # Z = 1 + c(I - S) is negative for a large c, so R0 > 1 is not enough.
    known = {key: text.xreplace(found.model.values) for key, text in found.abbreviations.items()}
    for c, feasible in ((0.1, True), (1, False)):
        values = found.model.values | known | {R0: 2, symbol("c"): c}
        assert all(condition.xreplace(values) > 0 for condition in family.conditions) == feasible


def test_with_vectors_the_number_without_a_root_is_the_square():
    found, _ = endemic(VECTORS)
    assert found.r0.without_root.value == pytest.approx(0.2 * 0.2 * 50000 / (10000 * 0.111 * 0.1))
    assert found.r0.without_root.bound is None


TWO_ROUTES = """
S' = A - (a*I + b*Y)*S - m*S; I' = (a*I + b*Y)*S - k*I; X' = B - c*X*I - n*X; Y' = c*X*I - n*Y
A = 1; m = 0.1; a = 0.02; b = 0.01; k = 0.4; B = 2; c = 0.05; n = 0.2
"""


def test_two_routes_add_up_without_a_root():
    plain = endemic(TWO_ROUTES)[0].r0.without_root
    A, m, a, b, k, B, c, n = map(symbol, "AmabkBcn")
    assert sympy.simplify(plain.formula - (a * A / (m * k) + b * c * A * B / (m * k * n**2))) == 0


WATER = """
S' = A - (a*I + b*W)*S - m*S; I' = (a*I + b*W)*S - k*I; W' = x*I - d*W
A = 1; m = 0.1; a = 0.02; b = 0.01; k = 0.4; x = 3; d = 0.5
"""
RETURN = """
S' = A - b*S*I - m*S; E' = b*S*I - (s + m)*E + r*I; I' = s*E - (r + m)*I
A = 1; m = 0.1; b = 0.2; s = 0.3; r = 0.25
"""


@pytest.mark.parametrize(
    ("text", "claim", "verdict"),
    [
        (TWO_ROUTES, "a*A/(m*k) + b*c*A*B/(m*k*n^2)", "agrees"),
        (TWO_ROUTES, "a*A/(m*k) + b*c*A*B/(m*k*n)", "wrong"),
        (WATER, "(a*A/(m*k) + sqrt((a*A/(m*k))^2 + 4*b*A*x/(m*k*d)))/2", "agrees"),
        (WATER, "1.5000", "agrees"),
        (WATER, "1.6000", "wrong"),
        (RETURN, "s*(b*A/m + r)/((s + m)*(r + m))", "agrees"),
        (RETURN, "s*b*A/(m*(s + m)*(r + m))", "wrong"),
    ],
)
def test_r0_of_another_valid_split_is_accepted(text, claim, verdict):
    assert epiproof.check(epiproof.loads(f"{text}claim R0 = {claim}")).verdicts[0].verdict == verdict


def test_going_on_to_the_next_stage_is_no_new_infection():
    text = RETURN.replace(" + r*I", "") + "claim R0 = sqrt(s*b*A/(m*(s + m)*(r + m)))"
    assert epiproof.check(epiproof.loads(text)).verdicts[0].verdict == "wrong"
