import libsbml
import pytest
import sympy
from export_models import HARD
from hypothesis import given, settings
from hypothesis import strategies as st

from epiproof._export import export
from epiproof._formats.loading import load, loads
from epiproof._simulation.simulate import simulate


def faults(path):
    document = libsbml.readSBML(str(path))
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    return [error.getMessage() for error in errors if error.isError() or error.isFatal()]


def in_roadrunner(path, names, until, points):
    runner = pytest.importorskip("roadrunner").RoadRunner(str(path))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-14
    return dict(zip(names, runner.simulate(0, until, points, list(names)).T, strict=True))


@pytest.mark.parametrize("name", HARD)
def test_a_hard_model_is_consistent_and_comes_back_the_same(tmp_path, name):
    text, wanted = HARD[name]
    export(loads(text), path := tmp_path / "copy.xml")
    assert faults(path) == []
    assert {x: curve[-1] for x, curve in simulate(load(path)).series.items()} == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("name", ["jumps", "names", "stiff"])
def test_libroadrunner_ends_where_theory_does(tmp_path, name):
    model, wanted = loads(HARD[name][0]), HARD[name][1]
    export(model, path := tmp_path / "copy.xml")
    curves = in_roadrunner(path, model.names, float(model.horizon), 11)
    assert {x: curve[-1] for x, curve in curves.items()} == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("name", ["three-dose", "migration", "malaria-chitnis-high", "media-seir"])
def test_libroadrunner_gives_the_same_curves(tmp_path, name):
    export(model := load(name), path := tmp_path / "copy.xml")
    run = simulate(model, points=21)
    assert faults(path) == []
    for x, curve in in_roadrunner(path, model.names, run.t[-1], 21).items():
        assert curve == pytest.approx(run[x], abs=1e-6 * run[x].max())


def test_what_sbml_has_no_place_for_comes_back_from_the_annotation(tmp_path):
    model = loads(
        "title: A <b> & 'c'\nsource: \"Ünal\" ]]>\ntime: hari\nstart: 2021-05-31\ninfected: I\nhorizon: 30\n"
        "S -> I: b*S*I + p*S\nnew infections I: b*S*I\nb = 1/14\np = 0.6 in [0.5, 1]\nS(0) = 9\nI(0) = 1"
    )
    export(model, path := tmp_path / "copy.xml")
    copy = load(path)
    for field in ("title", "source", "time_unit", "start", "infected", "horizon", "new_infections", "values", "rates"):
        assert getattr(copy, field) == getattr(model, field)
    assert {p.name: (p.low, p.high) for p in copy.parameters} == {p.name: (p.low, p.high) for p in model.parameters}
    assert not copy.formulas


@settings(max_examples=25)
@given(st.integers(0, 10**17), st.sampled_from([1, 14, 365 * 75, 10**9, 10**25]))
def test_a_value_comes_back_to_well_within_a_floats_rounding(tmp_path_factory, top, bottom):
    value = sympy.Rational(top, bottom)
    export(loads("x' = k\nk = 1\nx(0) = 0").with_values({"k": value}), path := tmp_path_factory.mktemp("k") / "k.xml")
    (back,) = load(path).values.values()
    assert abs(back - value) <= (0 if top < 10**15 else value / 10**25)
