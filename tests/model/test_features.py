"""A feature that a computation does not declare is refused, and never ignored."""

from pathlib import Path

import pytest
from small_epidemics import SIR

import epiproof
from epiproof._model.model import Model

STORED = Path(__file__).parents[1] / "released" / "version-1"


@pytest.fixture
def model(monkeypatch, tmp_path):
    """A model with a feature that nothing declares."""
    from epiproof._messages.phrases import phrases

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Model, "features", frozenset({"delays"}))
    monkeypatch.setitem(phrases("en")._table("feature"), "delays", "delays")
    return epiproof.loads(SIR + "claim R0 = 4.995\nfit beta\nobserve cases: I")


@pytest.mark.parametrize(
    ("more", "features"),
    [
        ("", set()),
        ("at 5: S = S/2", {"jumps"}),
        ("-> S: 1 + sin(t)", {"time"}),
        ("-> S: t\nat 1: I = 0", {"jumps", "time"}),
    ],
)
def test_a_model_names_its_features(more, features):
    assert epiproof.loads(SIR + more).features == features


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("simulate", ()),
        ("sweep", ({"beta": "10%"},)),
        ("sensitivity", ()),
        ("stochastic", (10,)),
        ("fit", ({"t": [0, 1, 2, 3], "cases": [1, 2, 4, 8]},)),
        ("report", ("chapter.md",)),
        ("diagram", ("diagram.svg",)),
        ("export", ("model.xml",)),
    ],
)
def test_a_computation_refuses(model, name, arguments):
    with pytest.raises(epiproof.InputError, match="does not support delays"):
        getattr(epiproof, name)(model, *arguments)


def test_the_analysis_gives_no_result_and_says_why(model):
    found = epiproof.analyse(model)
    assert (found.r0, found.equilibria) == (None, ())
    assert "does not support delays" in " ".join(epiproof.warnings(found))
    assert [item.verdict for item in epiproof.check(model).verdicts] == ["undecided"]
    assert epiproof.bifurcate(model, "beta").threshold is None


def test_no_theorem_is_proved_or_accepted(model):
    assert {theorem.status for theorem in epiproof.prove(model).theorems} == {"open"}
    found = epiproof.verify(epiproof.load(STORED / "sirs-waning.epi"), STORED / "sirs-waning.json")
    assert not found.valid and not found.accepted
