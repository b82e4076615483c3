import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from shared_files import SHARED, needs_shared
from small_epidemics import BLOW_UP, sir, sir_peak

from epiproof._formats.loading import load, loads
from epiproof._model.symbols import symbol
from epiproof._simulation.kernel.ensemble import Kernel, SolvedBy, Status
from epiproof._simulation.simulate import simulate

SIR_KERNEL = Kernel(sir(), ["beta", "gamma", "I(0)"], peaks=True)
POINTS = np.random.default_rng(0).uniform([0.0005, 0.1, 1], [0.002, 0.3, 20], (37, 3))


def run(text, name, values, until, times=(), **options):
    return Kernel(loads(text), [name], peaks=True).run(np.reshape(values, (-1, 1)), until, times, **options)


@given(st.floats(1e-4, 1e-2), st.floats(0.1, 2), st.floats(1e-6, 100))
def test_an_sir_epidemic_has_the_peak_and_the_final_size_of_theory(beta, gamma, infected):
    runs = SIR_KERNEL.run([[beta, gamma, infected]], 1e5)
    susceptible, _, removed = runs.final[0]
    assert runs.peak[0, 1] == pytest.approx(sir_peak(beta, gamma, infected=infected), rel=1e-6, abs=1e-10)
    assert math.log(susceptible / 999) == pytest.approx(-beta / gamma * removed, rel=1e-6, abs=1e-6)


def test_the_time_of_a_peak_is_found_between_steps():
    rates = np.linspace(0.3, 5, 19)
    runs = run("A -> B: A\nB -> : k*B\nk = 2\nA(0) = 1\nB(0) = 0", "k", rates, 30)
    assert runs.peak_time[:, 1] == pytest.approx(np.log(rates) / (rates - 1), rel=1e-6)


def test_the_highest_of_many_waves_is_the_peak_whether_first_or_last():
    growth = np.array([-0.05, 0.05] * 5)
    runs = run("X' = a*X + Y\nY' = a*Y - X\na = 0 in [-1, 1]\nX(0) = 0\nY(0) = 1", "a", growth, 48)
    times = math.pi / 2 + np.arctan(growth) + 14 * math.pi * (growth > 0)
    assert runs.peak_time[:, 0] == pytest.approx(times, abs=1e-5)
    assert runs.peak[:, 0] == pytest.approx(np.exp(growth * times) * np.sin(times), rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-8, 1e-11])
def test_the_error_follows_the_tolerance_between_steps_too(tolerance):
    times = np.linspace(0, 20, 101)
    runs = run("X' = r*X*(1 - X)\nr = 1\nX(0) = 0.001", "r", [1.0], 20, times, tolerance=tolerance)
    assert runs.values[0, :, 0] == pytest.approx(1 / (1 + 999 * np.exp(-times)), rel=10 * tolerance)


def test_a_run_does_not_depend_on_its_neighbours_or_on_the_width_of_the_vectors():
    together = SIR_KERNEL.run(POINTS, 100, [10, 50])
    others = [
        SIR_KERNEL.run(POINTS[::-1], 100, [10, 50]),
        pickle.loads(pickle.dumps(Kernel(sir(), SIR_KERNEL.varied, peaks=True, lanes=2))).run(
            POINTS[::-1], 100, [10, 50]
        ),
    ]
    for other in others:
        for part in ("final", "peak", "peak_time", "values"):
            assert np.array_equal(getattr(together, part), getattr(other, part)[::-1])


def test_a_processor_with_no_wide_vectors_gives_the_same_answers(monkeypatch):
    monkeypatch.setenv("EPIPROOF_CPU", "generic")
    runs = Kernel(sir(), SIR_KERNEL.varied, peaks=True).run(POINTS, 200)
    assert runs.peak[:, 1] == pytest.approx(sir_peak(*POINTS.T[:2], infected=POINTS[:, 2]), rel=1e-6)


def test_each_lane_jumps_at_its_own_time_and_peaks_on_either_side_of_it():
    moments = np.linspace(0.5, 9.5, 13)
    text = "X' = X/10\nY' = -Y/10\nat T: X = X/100, Y = 50*Y\nT = 1\nX(0) = 1\nY(0) = 1"
    runs = run(text, "T", moments, 10)
    assert runs.final == pytest.approx(np.tile([math.e / 100, 50 / math.e], (13, 1)), rel=1e-6)
    assert runs.peak == pytest.approx(np.column_stack([np.exp(moments / 10), 50 * np.exp(-moments / 10)]), rel=1e-6)
    assert runs.peak_time == pytest.approx(np.column_stack([moments, moments]))


def test_a_short_pulse_is_not_stepped_over():
    widths = np.array([1e-3, 0.1, 2])
    runs = run("X' = 5 if 400 <= t < 400 + w else 0\nw = 1\nX(0) = 1", "w", widths, 1000)
    assert runs.final[:, 0] == pytest.approx(1 + 5 * widths, rel=1e-9)


def test_a_threshold_sets_off_its_jump_at_the_true_moment():
    levels = np.array([50.0, 1000, 5000])
    runs = run("I' = r*I\nwhen I > c: r = -0.1\nr = 0.2 in [-1, 1]\nc = 1\nI(0) = 10", "c", levels, 60)
    moments = np.log(levels / 10) / 0.2
    assert runs.peak_time[:, 0] == pytest.approx(moments, rel=1e-6)
    assert runs.final[:, 0] == pytest.approx(levels * np.exp(-0.1 * (60 - moments)), rel=1e-6)


def test_only_the_runs_that_prove_stiff_go_to_the_stiff_method():
    rates, times = [0.5, 1e6, 2, 1e8], [1e-3, 1, 30]
    runs = run("A -> B: k*A\nB -> A: k*B\nB -> : B/10\nk = 1\nA(0) = 1\nB(0) = 0", "k", rates, 30, times)
    assert runs.solver.tolist() == [SolvedBy.EXPLICIT, SolvedBy.STIFF] * 2
    for k, values in zip(rates, runs.values, strict=True):
        exact = [expm(np.array([[-k, k], [k, -k - 0.1]]) * t)[:, 0] for t in times]
        assert values == pytest.approx(np.array(exact), rel=3e-6)


def test_a_blow_up_fails_alone():
    runs = run(BLOW_UP, "k", [0.5, 2, 0.75], 1, [0.25])
    assert runs.status.tolist() == [Status.DONE, Status.NOT_FINITE, Status.DONE]
    assert runs.final[::2, 0] == pytest.approx([2, 4], rel=1e-6)
    assert np.isnan([runs.final[1], runs.peak[1], runs.values[1, 0]]).all()


def test_motion_along_a_threshold_goes_to_the_solver_of_simulate():
    runs = run("X' = 1 if X < c else -1\nc = 1\nX(0) = 0", "c", [2, 9], 5)
    assert runs.solver.tolist() == [SolvedBy.REFERENCE, SolvedBy.EXPLICIT]
    assert runs.final[:, 0] == pytest.approx([2, 5], rel=1e-6)


def test_a_function_that_cannot_be_compiled_still_runs():
    model = loads("X' = k\nk = 1\nX(0) = 0")
    model = replace(model, compartments=(replace(model.compartments[0], rate=sympy.atan(symbol("k"))),))
    kernel = Kernel(model, ["k"])
    assert not kernel.is_compiled
    assert kernel.run([[1.0]], 4).final[0, 0] == pytest.approx(math.pi)


def test_a_derived_parameter_follows_the_one_that_is_varied():
    model = loads("X' = b\na = 1\nb = 3\nX(0) = b")
    parameters = {p.name: p for p in model.parameters}
    model = replace(model, parameters=(parameters["a"], replace(parameters["b"], derived=3 * symbol("a"))))
    assert Kernel(model, ["a"]).run([[2.0]], 1).final[0, 0] == pytest.approx(12)


def test_a_chain_of_a_hundred_stages_gives_the_poisson_distribution():
    lines = [f"X{i} -> X{i + 1}: k*X{i}\nX{i + 1}(0) = 0" for i in range(100)]
    model = loads("\n".join([*lines, "k = 1\nX0(0) = 1"]))
    final = dict(zip(model.names, Kernel(model, ["k"]).run([[2.0]], 15).final[0], strict=True))
    for n in (10, 30, 50):
        assert final[f"X{n}"] == pytest.approx(math.exp(-30) * 30**n / math.factorial(n), rel=1e-5)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("p*/*.epi")), ids=lambda path: path.stem)
def test_the_kernel_agrees_with_simulate(path):
    model = load(path)
    expected = simulate(model, points=23)
    runs = Kernel(model, [], peaks=True).run(np.empty((1, 0)), expected.t[-1], expected.t)
    for i, name in enumerate(model.names):
        size = np.abs(expected.trace[name]).max()
        assert runs.values[0, :, i] == pytest.approx(expected[name], abs=1e-6 * size)
        assert runs.peak[0, i] == pytest.approx(expected.summaries[name].peak, abs=1e-6 * size)
