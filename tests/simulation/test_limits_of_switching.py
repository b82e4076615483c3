"""Jumps that pile up, and switches that chatter. The expected values are the limits, worked out by hand."""

import math
from importlib import import_module

import pytest

from epiproof import loads, simulate
from epiproof._messages.errors import ComputationError


def ran(text, until):
    run = simulate(loads(text), until, points=11)
    notes = {item.code.removeprefix("simulate."): item.values for item in run.notes}
    return {name: values[-1] for name, values in run.series.items()}, notes


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr(import_module("epiproof._simulation.simulate"), "SAMPLINGS", (1 / 1500, 1 / 573))


REFILL = "x' = -x\ny' = -k*y\nk = 1/2\nx(0) = 1\ny(0) = 1\nwhen x < 0.1: x = y"


def test_a_refill_from_a_sinking_store_stops_when_the_store_reaches_the_threshold():
    final, notes = ran(REFILL, 10)
    assert notes["pile"]["time"] == pytest.approx(math.log(100), rel=1e-5)
    assert final["x"] == pytest.approx(10 * math.exp(-10), rel=1e-6)


@pytest.mark.parametrize(("floor", "reset"), [(0, ""), (0, ", h = 1e-30"), (1000, "")])
def test_a_ball_stops_bouncing_at_the_sum_of_its_flights(floor, reset):
    final, notes = ran(f"h' = v\nv' = -2\nh(0) = {floor + 1}\nv(0) = 0\nwhen h < {floor}: v = -v/4{reset}", 3)
    assert notes["pile"]["time"] == pytest.approx(5 / 3, rel=1e-3)
    assert final["v"] == pytest.approx(-2 * (3 - 5 / 3), rel=1e-3)


def test_a_pile_that_converges_slowly_is_passed():
    _, notes = ran("x' = 1\nx(0) = 0\nn = 1\ndue = 1\nwhen t > due: n = n + 1, due = due + 1/(n + 1)^3", 2)
    assert notes["pile"]["time"] == pytest.approx(1.2020569, rel=1e-5)  # zeta(3)


def test_a_burst_that_ends_by_itself_is_no_pile():
    final, notes = ran("x' = 1\nx(0) = 0\nc = 1\nwhen x > c and c > 1e-6: x = 0, c = c/2", 3)
    assert (final["x"], notes) == (pytest.approx(1 + 2**-19), {})


def test_many_jumps_widen_the_budget(monkeypatch):
    monkeypatch.setattr("epiproof._simulation.run.MAX_WORK", 1_000_000)
    assert len(simulate(loads("x' = 0\nx(0) = 0\ndue = 1\nwhen t > due: due = due + 1"), 200.5).jumps) == 200


@pytest.mark.parametrize(
    ("rate", "level", "arrival"),
    [
        ("1.25 - floor(x)", 2, 3.6),
        ("2.5 - floor(4*x)", 3 / 4, 0.1 / 1.5 + 0.25 / 0.5),
        ("1/2 - (x - 2)/abs(x - 2)", 2, 0.6),
        ("(2 if x < 3/2 else 0) - (1 if 2*x > 3 else 0)", 3 / 2, 0.2),
    ],
)
def test_a_step_of_any_spelling_holds_the_state(rate, level, arrival):
    final, notes = ran(f"x' = {rate}\nx(0) = 1.1", 9)
    assert final["x"] == pytest.approx(level)
    assert notes == {"sliding": {"time": pytest.approx(arrival, abs=1e-5)}}


def test_the_state_leaves_the_step_of_a_floor_when_the_push_ends():
    final, _ = ran("x' = t - floor(x)\ny' = floor(x)\nx(0) = 0.98\ny(0) = 0", 2)
    assert final == pytest.approx({"x": 1.5, "y": 0.98 + 2 - 1.5}, rel=1e-6)


def test_a_jump_that_undoes_itself_holds_the_state(coarse):
    final, notes = ran("x' = -1\ny' = x\nx(0) = 1\ny(0) = 0\nwhen x < 0: x = 0", 1.5)
    assert final == pytest.approx({"x": 0, "y": 1 / 2}, abs=2e-3)
    assert list(notes) == ["sampled"] and notes["sampled"]["time"] == pytest.approx(1)


def test_two_jumps_that_undo_each_other_share_the_time(coarse):
    final, notes = ran("x' = q - 1/4\ny' = q\nq = 0\nx(0) = 1.25\ny(0) = 0\nwhen x < 1: q = 1\nwhen x > 1: q = 0", 2)
    assert final == pytest.approx({"x": 1, "y": 1 / 4}, abs=2e-3) and "sampled" in notes


def test_two_switches_whose_effects_do_not_add_up_hold_the_state(coarse):
    text = "x' = (-1 if x > 1 else 1)*(2 if y > 1 else 1)\ny' = -2 if y > 1 else 1\nx(0) = 2\ny(0) = 3"
    final, notes = ran(text, 1.5)
    assert final == pytest.approx({"x": 1, "y": 1}, abs=5e-3) and "sampled" in notes


def test_a_result_that_depends_on_the_sampling_is_refused(coarse):
    with pytest.raises(ComputationError) as error:
        ran("x' = 1\nx(0) = 0\nwhen x > 1e-13: x = 0", 1)
    assert error.value.code == "chatter"
