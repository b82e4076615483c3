import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiproof._formats.loading import loads
from epiproof._messages.errors import ComputationError
from epiproof._simulation.simulate import simulate

METHODS = ["auto", "rk4", "rkf45", "dopri"]


def final(text, until, method="auto"):
    return {name: x[-1] for name, x in simulate(loads(text), until, method=method, points=2).series.items()}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("1000 if 500.3 <= t < 500.301 else 0", 1),
        ("1 if mod(t, 100) < 0.01 else 0", 0.1),
        ("floor(t/400)", 800),
        ("max(0, 1 - 100*abs(t - 700))", 0.01),
        ("1 if (t - 300)^2 < 0.0001 else 0", 0.02),
    ],
)
def test_no_pulse_is_stepped_over(rate, area, method):
    assert final(f"x' = {rate}\nx(0) = 0", 1000, method)["x"] == pytest.approx(area, rel=1e-6)


def test_a_narrow_smooth_pulse_is_not_stepped_over():
    assert final("x' = exp(-100*(t - 700)^2)\nx(0) = 0", 1000)["x"] == pytest.approx(math.sqrt(math.pi) / 10, rel=1e-6)


@settings(max_examples=15)
@given(st.integers(1, 9999), st.integers(-6, 0))
def test_a_pulse_of_any_place_and_width_keeps_its_area(start, power):
    text = f"x' = 1/w if a < t <= a + w else 0\na = {start}/10\nw = 10^({power})\nx(0) = 0"
    assert final(text, 1002)["x"] == pytest.approx(1, rel=1e-6)


def test_all_right_sides_of_a_jump_use_the_old_values():
    assert final("x' = 0\ny' = 0\nx(0) = 1\ny(0) = 2\nat 1: x = y, y = x", 2) == {"x": 2, "y": 1}


def test_jumps_of_one_instant_are_made_in_the_order_of_the_file():
    assert final("x' = 0\nx(0) = 1\nc = 1\nat 1: x = x + 1\nat c: x = 10*x", 2) == {"x": 20}


def test_the_output_at_the_time_of_a_jump_holds_the_new_value():
    run = simulate(loads("x' = 0\nx(0) = 1\nat 0: x = 2\nat 0.3: x = 3\nat 0.4: x = 4"), 0.4, points=5)
    assert run["x"].tolist() == [2, 2, 2, 3, 4]


@pytest.mark.parametrize("method", METHODS)
def test_the_moment_of_a_threshold_is_found_each_time(method):
    run = simulate(loads("x' = x\nx(0) = 1\nwhen x > 3: x = 1"), 4, method=method)
    assert [jump.time for jump in run.jumps] == pytest.approx([k * math.log(3) for k in (1, 2, 3)], rel=1e-7)


def test_a_threshold_that_is_only_grazed_is_found():
    run = simulate(loads("x' = 1 - t\nx(0) = 0\nseen = 0\nwhen x > 0.4999: seen = 1"), 50)
    assert [jump.time for jump in run.jumps] == pytest.approx([1 - math.sqrt(0.0002)], rel=1e-6)


def test_a_condition_that_holds_from_the_start_waits_and_says_so():
    run = simulate(loads("x' = 1\nx(0) = 5\nwhen x > 1: x = 0"), 1)
    assert (run["x"][-1], [item.code for item in run.notes]) == (pytest.approx(6), ["simulate.already_true"])


def test_doses_that_stop_at_zero_hold_the_state_there():
    run = simulate(loads("-> S: 10\nS -> V: 50 if S > 0 else 0\nS(0) = 400\nV(0) = 0"), 30)
    assert (run["S"][-1], run["V"][-1]) == pytest.approx((0, 700), abs=1e-6)
    assert [(item.code, item.values["time"]) for item in run.notes] == [("simulate.sliding", 10)]


def test_the_state_leaves_a_threshold_when_the_push_ends():
    assert final("S' = t - (4 if S > 0 else 0)\nS(0) = 1", 6)["S"] == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("x' = 1\nx(0) = 0\nwhen x > 1: x = -2\nwhen x < -1: x = 2", "endless-jumps"),
        ("x' = 0\nx(0) = 0\nat 1: x = 1/x", "jump-undefined"),
        ("x' = 1 if mod(t, 1e-9) < 5e-10 else 0\nx(0) = 0", "chatter"),
    ],
)
def test_a_run_that_cannot_go_on_ends_with_its_cause(text, code):
    with pytest.raises(ComputationError) as error:
        final(text, 10)
    assert error.value.code == code
