from dataclasses import replace

import pytest
from export_models import HARD
from sbml_files import event, initial, parameter, rule, saved

from epiproof._formats import catalogue
from epiproof._formats.epi.writer import epi_text
from epiproof._formats.loading import load, loads
from epiproof._messages.errors import InputError
from epiproof._simulation.simulate import simulate

CLAIMED = """S -> I: b*S*I
b = 0.5 in [0, 1]
S(0) = 1
I(0) = 0.1
fit b, I(0)
observe cases: 2*new(I)
claim R0 = 14.370
claim R0 = 2.10e7
claim R0 = 1/4
claim equilibrium S = S(0)/R0, I = 0
claim eigenvalues endemic = -0.10, -0.3 - 0.25i
[other]
S -> I: b*S
claim no disease-free equilibrium
"""


def meaning(model):
    claims = [replace(claim, position=None, text="") for claim in model.claims]
    ranges = {p.name: (p.low, p.high) for p in model.parameters}
    data = model.fitted, [(seen.column, seen.expression) for seen in model.observations]
    rates = {name: rate.expand() for name, rate in model.rates.items()}
    return model.scenario, model.title, rates, model.values, model.initial_values, model.horizon, ranges, claims, data


@pytest.mark.parametrize("name", [*catalogue.names()[::4], "three-dose", None])
def test_a_model_file_comes_back_with_its_scenarios_and_claims(name):
    model = load(name) if name else loads(CLAIMED)
    text, notes = epi_text(model)
    assert list(map(meaning, loads(text).scenarios)) == list(map(meaning, model.scenarios))
    assert not notes


@pytest.mark.parametrize("name", HARD)
def test_a_hard_model_comes_back_the_same(name):
    run = simulate(loads(epi_text(loads(HARD[name][0]))[0]))
    assert {x: curve[-1] for x, curve in run.series.items()} == pytest.approx(HARD[name][1], abs=1e-7)


def test_ids_that_the_language_would_confuse_are_kept_apart(tmp_path):
    values = [parameter(name, 10**k) for k, name in enumerate(["a1", "a_1", "t", "_b", "else"])]
    parts = parameter("x", 0), *values, rule("x", "a1 + 2*a_1 + 3*t + 4*_b + 5*else + 2*time + sinh(0*x)", "rate")
    text, notes = epi_text(load(saved(tmp_path, *parts)))
    assert simulate(loads(text), 1)["x"][-1] == pytest.approx(54322)
    assert {item.values["old"] for item in notes} == {"a_1", "t", "_b", "else"}


def test_events_carry_over_and_a_frozen_value_is_reported(tmp_path):
    parts = parameter("x", 0), parameter("on", 1), parameter("k"), initial("k", "2*on"), rule("x", "k", "rate")
    events = event("x >= 0", {"x": "10"}, held=False), event("on == 1 && time > 1", {"k": "5"})
    text, notes = epi_text(load(saved(tmp_path, *parts, *events)))
    assert simulate(loads(text), 2)["x"][-1] == pytest.approx(17)
    assert [item.code for item in notes] == ["export.fixed_value"]


def test_a_function_that_the_language_lacks_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="atan"):
        epi_text(load(saved(tmp_path, parameter("x", 0), rule("x", "arctan(x)", "rate"))))
