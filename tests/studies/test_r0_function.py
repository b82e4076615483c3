"""Figures, sweeps, fits and scripts give the R0 that `analyse` gives."""

import math
import random
import runpy

import numpy as np
import pytest
from random_epidemics import random_epidemic

import epiproof
from epiproof._model.symbols import symbol
from epiproof._studies.r0_function import R0Function
from epiproof._views.analyse.r0_surface import Surface

SIR = """
S' = {births} - {force}*S - mu*S
I' = {force}*S - (gamma + mu + d)*I
R' = gamma*I - mu*R
N = S + I + R
Lambda = 10; b = 0.02; mu = 0.02; beta = {beta}; gamma = 0.1; d = 0
S(0) = 495; I(0) = 5; R(0) = 0
horizon: 20
"""
SWITCHED = SIR.format(births="Lambda", force="c*I", beta=0.001) + "c = beta/10 if beta > 0.0012 else beta"
TIED = SIR.format(births="b*N", force="beta*I/N", beta=0.5)
ALLEE = "S' = r*S*(S/A - 1)*(1 - S/K) - beta*S*I\nI' = beta*S*I - I/10\nr = 0.01; A = 20; K = 500; beta = 0.001\n"
PREDATOR = "S' = S*(1 - S) - b*S*I - S*Y\nI' = b*S*I - I/2 - I*Y\nY' = e*S*Y - m*Y\nb = 2; e = 0.5; m = 0.1\n"
SPECIAL = {
    "a switch": (SWITCHED, {"beta": "0.0005:0.003"}),
    "births equal deaths": (TIED, {"beta": "0.1:1", "gamma": "0.05:0.2"}),
    "deaths of the ill leave zero": (TIED, {"d": "values:0:0.1:0.3"}),
    "births leave zero": (SIR.format(births="Lambda", force="beta*I", beta=0.001), {"Lambda": "values:0:5:20"}),
    "the start chooses": (ALLEE + "S(0) = 100; I(0) = 1", {"A": "20:200"}),
    "the predator dies out": (PREDATOR + "S(0) = 0.5; I(0) = 0.1; Y(0) = 0.1", {"m": "0.1:0.9"}),
}


def analysed(model, values):
    found = epiproof.analyse(model.with_values(values), formulas=False).r0
    return math.nan if found is None else found.value


def assert_sweep_agrees(model, vary):
    runs = epiproof.sweep(model, vary, 12, threads=1)
    points = [dict(zip(vary, row, strict=True)) for row in zip(*(runs[name].tolist() for name in vary), strict=True)]
    assert runs["R0"] == pytest.approx([analysed(model, point) for point in points], rel=1e-8)


@pytest.mark.parametrize("name", SPECIAL)
def test_a_sweep_agrees_where_one_formula_is_not_enough(name):
    text, vary = SPECIAL[name]
    assert_sweep_agrees(epiproof.loads(text), vary)


@pytest.mark.parametrize("name", ["a switch", "the start chooses", "the predator dies out"])
def test_a_figure_agrees_where_one_formula_is_not_enough(name):
    text, vary = SPECIAL[name]
    model, (parameter,) = epiproof.loads(text), vary
    values = np.linspace(*map(float, vary[parameter].split(":")), 7)[:-1].tolist()
    drawn = Surface(epiproof.analyse(model)).at({parameter: values})
    assert drawn == pytest.approx([analysed(model, {parameter: value}) for value in values], rel=1e-8)


def test_the_value_beyond_a_switch_is_the_one_worked_by_hand():
    assert Surface(epiproof.analyse(epiproof.loads(SWITCHED))).at({"beta": 0.002}) == pytest.approx(0.1 / 0.12)


def script_r0(model, values, folder):
    epiproof.export(model, folder / "model.py")
    script = runpy.run_path(str(folder / "model.py"))
    parameters, start, _ = script["inputs"]()
    vars(parameters).update(values)
    return script["reproduction_number"](parameters, start)


@pytest.mark.parametrize("seed", range(8))
def test_all_commands_agree_on_a_random_model(seed, tmp_path):
    model, dice = epiproof.loads(random_epidemic(seed) + "horizon: 5\n"), random.Random(seed)
    if (analysis := epiproof.analyse(model)).r0 is None:
        assert "R0" not in epiproof.sweep(model, {"beta": "10%"}, 4).table
        return
    names = dice.sample(sorted(name for name in analysis.r0.thresholds if model.values[symbol(name)]), 2)
    assert_sweep_agrees(model, dict.fromkeys(names, "50%"))
    values = {name: round(float(model.values[symbol(name)]) * dice.uniform(0.5, 1), 6) for name in names}
    wanted = pytest.approx(analysed(model, values), rel=1e-8)
    assert Surface(analysis).at(values) == wanted
    assert R0Function(model, names)(np.array([list(values.values())])) == wanted  # as a fit calls it
    assert script_r0(model, values, tmp_path) == wanted


def test_a_script_follows_a_switch_when_its_values_are_edited(tmp_path):
    assert script_r0(epiproof.loads(SWITCHED), {"beta": 0.002}, tmp_path) == pytest.approx(0.1 / 0.12)


def test_equal_rates_of_birth_and_death_are_varied_together():
    found = epiproof.sensitivity(epiproof.loads(TIED), samples=256, of="R0", method="prcc")
    assert set(found["R0"].prcc) == {"beta", "gamma", "mu"} and found["R0"].prcc["mu"].value < 0


@pytest.mark.parametrize("size", ["N", "P"])
def test_a_population_size_takes_its_initial_values_along(size):
    text = "S' = -beta*S*I/N\nI' = beta*S*I/N - I/5\nR' = I/5\nN = 1000; beta = 0.4\nS(0) = 990; I(0) = 10; R(0) = 0"
    runs = epiproof.sweep(epiproof.loads(text.replace("N", size)), {size: "500:2000"}, 8, until=300)
    assert runs["R0"] == pytest.approx([1.98] * 8)
    assert runs["I_peak"] == pytest.approx(runs[size] * (1 - 0.5 + 0.5 * math.log(0.5 / 0.99)), rel=1e-5)


def test_a_rate_that_happens_to_equal_the_total_is_no_size():
    text = "s' = -beta*s*i\ni' = beta*s*i - i/D\nbeta = 1; D = 1\ns(0) = 0.9; i(0) = 0.1"
    runs = epiproof.sweep(epiproof.loads(text), {"beta": "1:2", "D": "1:2"}, 8)
    assert runs["R0"] == pytest.approx(0.9 * runs["beta"] * runs["D"])
