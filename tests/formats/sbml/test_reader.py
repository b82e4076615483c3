import json
import math

import libsbml
import pytest
import sympy
from sbml_files import event, function, initial, parameter, reaction, room, rule, saved, species
from shared_files import SHARED, needs_shared

from epiproof._analysis.r0.reproduction import reproduction_of
from epiproof._formats.loading import load
from epiproof._model.symbols import symbol
from epiproof._simulation.simulate import simulate

BIOMODELS = SHARED / "outside/biomodels"
CLOCK = parameter("x", 0), rule("x", "1", "rate")


@pytest.fixture
def final(tmp_path):
    def run(name, *parts, until=1, model=""):
        return simulate(load(saved(tmp_path, *parts, model=model)), until, points=2, show=[name])[name][-1]

    return run


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("root(3, 8*x)", 2),
        ("log(2, 8*x) + log10(100*x) + ln(exponentiale*x)", 6),
        ("quotient(-7*x, 2)", -3),
        ("rem(-7*x, 2)", -1),
        ("max(x, 3, 2) - min(x, 0.5)", 2.5),
        ("factorial(3 + floor(x + 0.5)) + ceil(x/2)", 25),
        ("arccot(x) + sec(0*x)", math.pi / 4 + 1),
        ("(x > 0) + (x > 0) + (x < 0)", 2),
        ("piecewise(5, x, 6)", 5),
        ("piecewise(5, 0 < x < 0.5, 6)", 6),
        ("xor(x > 0, x > 0.5, x > 0.7)", 1),
        ("implies(x > 0, x > 2)", 0),
        ("and() + or() + plus() + times()", 2),
        ("avogadro/1e23", 6.02214179),
        ("time + rateOf(x) + delay(x, 0)", 3),
        ("piecewise(1, NaN > x, 2)", 2),
        ("9^9^9^9", math.inf),
        ("1/0", math.inf),
        ("factorial(1e9)", math.inf),
        ("1.23456789^0.987654321", 1.23456789**0.987654321),
    ],
)
def test_mathematics_means_what_the_specification_says(final, formula, value):
    assert final("y", *CLOCK, parameter("y"), rule("y", formula)) == pytest.approx(value)


def test_a_reaction_changes_amounts_so_concentrations_follow_their_volumes(final):
    parts = room("c", 2), room("d", 5), species("A", concentration=3), species("B", 0, where="d")
    assert final("B", *parts, reaction("r", "A", "B B", "c*A")) == pytest.approx(2 * 6 * (1 - math.exp(-1)) / 5)


def test_a_species_with_only_substance_units_is_an_amount(final):
    parts = room("c", 2), species("A", concentration=3, substance=True), reaction("r", "A", "", "A")
    assert final("A", *parts) == pytest.approx(6 / math.e)


@pytest.mark.parametrize("growth", [rule("c", "1", "rate"), rule("c", "1 + time"), event("time > 0.5", {"c": "2"})])
def test_a_growing_volume_dilutes_what_it_holds(final, growth):
    assert final("A", room(), species("A", 6), reaction("r", "", "A", "4"), growth) == pytest.approx(5)


def test_a_concentration_is_set_within_the_volume_before_the_event(final):
    assert final("A", room("c", 0.5), species("A", 1), event("time > 0.5", {"A": "0.2", "c": "0.2"})) == 0.5


def test_the_rate_of_a_concentration_includes_its_dilution(final):
    parts = room(), species("A", 8), rule("c", "1", "rate"), parameter("y"), rule("y", "rateOf(A)")
    assert final("y", *parts) == pytest.approx(-8 / 2**2)


def test_a_species_conversion_factor_overrides_the_models(final):
    parts = room(), parameter("f", 3), parameter("g", 5), reaction("r", "", "A B", "1")
    parts += species("A", 0), species("B", 0, more='conversionFactor="g"')
    assert [final(name, *parts, model='conversionFactor="f"') for name in "AB"] == pytest.approx([3, 5])


def test_a_stoichiometry_can_have_a_rule(final):
    parts = room(), species("A", 0), reaction("r", "", "A@n", "1"), rule("n", "4*time")
    assert final("A", *parts) == pytest.approx(2)


def test_local_names_hide_the_models_and_a_reactions_id_is_its_rate(final):
    parts = room(), species("A", 0), parameter("k", 100), function("f", "lambda(k, A, k - A)")
    parts += reaction("r", "", "A", "f(k, 1)", {"k": 3}), reaction("s", "", "A", "k + r")
    assert final("A", *parts) == pytest.approx(104)


def test_an_initial_assignment_keeps_the_value_at_the_start(final):
    parts = parameter("x", 2), rule("x", "a", "rate"), parameter("a"), initial("a", "b + time"), parameter("b")
    assert final("x", *parts, rule("b", "3*x")) == pytest.approx(8)


def test_a_changed_value_reaches_what_was_derived_from_it(tmp_path):
    parts = parameter("x"), initial("x", "2*k"), rule("x", "k", "rate"), parameter("k"), parameter("wet", 0)
    model = load(saved(tmp_path, *parts, rule("k", "piecewise(1, wet == 0, 5)")))
    assert model.values[symbol("k")] == 1
    assert simulate(model.with_values({"wet": 1}), 1)["x"][-1] == pytest.approx(15)


def test_reactions_become_flows_and_fixed_species_become_parameters(tmp_path):
    parts = room(), species("S", 9), species("I_1", 1), species("N", 10), species("B", 2, boundary=True)
    model = load(saved(tmp_path, *parts, reaction("r", "S I_1 B", "I_1 I_1", "c*0.1*B*S*I_1/N")))
    S, I, N, B = map(symbol, ["S", "I_1", "N", "B"])
    assert model.names == ("S", "I_1")
    assert [(f.source, f.target, f.rate) for f in model.flows] == [("S", "I_1", sympy.Rational(1, 10) * B * S * I / N)]


@pytest.mark.parametrize(
    ("events", "value"),
    [
        ([event("time >= 0", {"y": "2"})], 1),
        ([event("time >= 0", {"y": "2"}, held=False)], 2),
        ([event("time >= 0.5", {"y": "2"}, delay="0")], 2),
        ([event("x > 0.5", {"y": "y + 1"}, "1", early=False), event("x > 0.5", {"y": "10*y"}, "2", early=False)], 11),
        ([event("x > 0.5", {"y": "y + 1"}, "1"), event("x > 0.5", {"y": "10*y"}, "2")], 2),
        ([event("x > y/2", {"y": "7"}, "1", persistent=False), event("x > y/2", {"y": "9"}, "2")], 9),
        ([event("x > y/2", {"y": "7"}, "1"), event("x > y/2", {"y": "9"}, "2")], 7),
        ([event("x > 0.5", {"y": "3"}), event("y == 3", {"y": "4"})], 4),
    ],
)
def test_events_follow_the_rules_of_level_3(final, events, value):
    assert final("y", *CLOCK, parameter("y", 1), *events) == value


@pytest.mark.parametrize("is_named", [True, False])
def test_a_test_on_a_count_of_many_switches_is_read(final, is_named):
    count = " + ".join(f"piecewise(1, time > {k}, 0)" for k in range(25))
    rate = rule("x", f"piecewise(1, {'n' if is_named else count} == 3, 0)", "rate")
    assert final("x", parameter("x", 0), parameter("n"), rule("n", count), rate, until=9) == pytest.approx(1)


def test_level_2_has_stoichiometry_math_and_local_parameters(tmp_path):
    parts = room(), species("A", 0), reaction("r", "", "A@n", "k", {"k": 3}), rule("n", "4*time")
    source = libsbml.readSBML(str(saved(tmp_path, *parts)))
    law = source.getModel().getReaction(0).getKineticLaw()
    assert law.getNumLocalParameters() == 1
    assert source.setLevelAndVersion(2, 4, False)
    libsbml.writeSBML(source, str(path := tmp_path / "old.xml"))
    assert "stoichiometryMath" in path.read_text()
    assert simulate(load(path), 1)["A"][-1] == pytest.approx(6)


@needs_shared
@pytest.mark.parametrize("number", [249, 949, 956, 960, 983])
def test_published_models_give_libroadrunners_curves(number):
    answer = json.loads((BIOMODELS / "answers.json").read_text())[f"BIOMD{number:010}"]
    model = load(BIOMODELS / f"BIOMD{number:010}.xml")
    run = simulate(model, answer["until"], points=answer["points"], show=list(answer["series"]))
    for name, wanted in answer["series"].items():
        assert run[name] == pytest.approx(wanted, abs=1e-4 * max(map(abs, wanted)))


@needs_shared
def test_a_published_model_gives_the_r0_of_its_abstract_once_the_asymptomatic_do_not_infect():
    model = load(BIOMODELS / "BIOMD0000000971.xml").with_values({"theta": 0})
    assert reproduction_of(model).value == pytest.approx(6.47, abs=0.02)
