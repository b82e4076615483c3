"""Epidemics in a population that nothing renews."""

import pytest
import sympy

import epiproof
from epiproof._model.symbols import symbol

SIRD = """S' = -beta*S*I/N
I' = beta*S*I/N - (g + d)*I
R' = g*I
D' = d*I
N = S + I + R
beta = 0.5; g = 0.1; d = 0.02
S(0) = 990; I(0) = 10; R(0) = 0; D(0) = 0
"""


def test_a_total_whose_weights_depend_on_the_parameters_ties_none_of_them():
    r0 = epiproof.analyse(epiproof.loads(SIRD)).r0
    assert r0.sensitivity == pytest.approx({"beta": 1, "g": -0.1 / 0.12, "d": -0.02 / 0.12})
    assert r0.thresholds["g"].values == pytest.approx([0.48])
    assert sympy.simplify(r0.formula.subs(symbol("R(0)"), 0) - symbol("beta") / (symbol("g") + symbol("d"))) == 0


def test_claims_and_sweeps_vary_deaths_apart_from_recovery():
    model = epiproof.loads(SIRD + "claim R0 = beta/(6*d)\nclaim R0 = beta/(g + d)")
    assert [item.verdict for item in epiproof.check(model).verdicts] == ["wrong", "agrees"]
    runs = epiproof.sweep(model, {"d": "0.01:0.3"}, 20)
    assert runs["R0"] == pytest.approx(0.5 / (0.1 + runs["d"]))
    assert epiproof.bifurcate(model, "d", 0.01, 1).threshold == pytest.approx(0.4)


def test_vaccination_that_goes_on_leaves_nobody_susceptible():
    text = "S' = -S*I/2000 - S/100\nI' = S*I/2000 - I/10\nV' = S/100\nS(0) = 990; I(0) = 10; V(0) = 0"
    assert epiproof.analyse(epiproof.loads(text)).final_size.susceptible == {"S": 0}


def test_the_chapter_does_not_say_that_an_outbreak_in_a_dying_population_dies_out(tmp_path):
    text = "S' = -b*S*I - m*S\nI' = b*S*I - (g + m)*I\nb = 0.0005; g = 0.1; m = 0.001\nS(0) = 990; I(0) = 10"
    page = epiproof.report(epiproof.loads(text), tmp_path / "a.md", sections="summary,local").read_text("utf-8")
    assert "dies out in the end" in page
    assert "small outbreak" not in page and "positive if" not in page


def test_two_families_that_are_one_state_are_given_once():
    found = epiproof.analyse(epiproof.loads("S' = -b*S*I\nI' = b*S*I - g*I\nb = 0.001; g = 0\nS(0) = 999; I(0) = 1"))
    assert [family.kind for family in found.families] == ["disease-free", "endemic"]


def test_a_formula_that_was_tested_on_one_branch_says_so():
    text = "S' = 1 - b*S*I - S\nI' = b*S*I - I\nb = c/10 if c > 4 else c\nc = 2\nclaim R0 = c"
    (found,) = epiproof.check(epiproof.loads(text)).verdicts
    assert found.why.values["second"].code == "verdict.one_branch"
