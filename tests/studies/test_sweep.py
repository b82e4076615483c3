import _thread
import csv
import signal
import time

import numpy as np
import pytest
from pyarrow import parquet
from scipy.special import lambertw
from small_epidemics import BLOW_UP, sir, sir_peak

from epiproof._formats.loading import load, loads
from epiproof._messages.errors import ComputationError, InputError
from epiproof._studies import sweep as sweep_module
from epiproof._studies.sweep import sweep

RANGES = {"beta": (0.0005, 0.002), "gamma": "0.1:0.2"}
DEMOGRAPHY = "S' = {births} - beta*S*I\nI' = beta*S*I - I\nbeta = 2\nS(0) = 0.95\nI(0) = 0.1\nhorizon: 5\ninfected: I\n"


def codes(result):
    return [item.code.partition(".")[2] for item in result.notes]


@pytest.mark.parametrize("design", ["lhs", "sobol", "grid"])
def test_every_run_has_the_r0_peak_and_final_size_of_theory(design):
    result = sweep(sir(), {**RANGES, "S(0)": "500:999"}, 343, design=design, of="final_size", until=1000)
    beta, gamma, start = result["beta"], result["gamma"], result["S(0)"]
    r0 = beta * start / gamma
    assert (result.samples, result.failed, result.r0_above_one, codes(result)) == (343, 0, 1, [])
    assert result["R0"] == pytest.approx(r0, rel=1e-13)
    assert result["I_peak"] == pytest.approx(sir_peak(beta, gamma, start), rel=1e-6)
    left = -gamma / beta * lambertw(-r0 * np.exp(-r0 * (1 + 1 / start))).real
    assert result["final_size"] == pytest.approx(start - left, rel=1e-6)


def test_formulas_of_results_and_peaks_of_formulas_are_found():
    asked = ["peak(I + R)", "(S(0) - S_final)/N", "final(beta*S)", "peak(β*S*I)", "1 if I_peak > 600 else 0"]
    result = sweep(sir("N = 1000"), {"beta": RANGES["beta"]}, 20, of=asked)
    ever, share, force, incidence, is_high = (result[name] for name in asked)
    assert ever == pytest.approx(1000 - result["S_final"], rel=1e-6)
    assert share == pytest.approx((999 - result["S_final"]) / 1000)
    assert force == pytest.approx(result["beta"] * result["S_final"])
    assert np.array_equal(is_high, result["I_peak"] > 600)
    s, beta = np.linspace(1, 999, 20_001)[:, None], result["beta"]
    assert incidence == pytest.approx((beta * s * (1000 - s + 0.2 / beta * np.log(s / 999))).max(axis=0), rel=1e-6)


def test_the_peak_of_a_formula_follows_jumps_of_states_and_parameters():
    model = loads("X' = -X\nat 1: X = 5*X, k = 3*k\nk = 1\nX(0) = 1\nhorizon: 2")
    result = sweep(model, {"k": "values:1:2"}, of=["peak(k*X)", "final(k)"])
    assert result["peak(k*X)"] == pytest.approx(np.array([15, 30]) / np.e, rel=1e-6)
    assert result["final(k)"] == pytest.approx([3, 6])


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("I", "changes during a run"),
        ("peak(R0)", "whole run"),
        ("peak(I", "not closed"),
        ("J_peak", "J_peak"),
        ("peak(floor(I))", "abruptly"),
        ("__import__('os')", "cannot compute"),
        ("", "cannot compute"),
    ],
)
def test_a_quantity_that_cannot_be_had_is_refused(text, why):
    with pytest.raises(InputError, match=why):
        sweep(sir(), RANGES, 5, of=[text])


def test_a_formula_of_a_varied_start_is_followed_along_a_threshold_too():
    model = loads("X' = 1 if X < 2 else -1\nX(0) = 0\nhorizon: 5")
    assert sweep(model, {"X(0)": "values:0.5:1"}, of="peak(X/X(0))")["peak(X/X(0))"] == pytest.approx([4, 2])


def test_a_name_that_the_model_has_taken_stays_the_models():
    model = loads("S -> I: R0*S*I/2\nI -> R: I\nR0 = 2\nS(0) = 1\nI(0) = 0.1\nR(0) = 0\nhorizon: 5")
    result = sweep(model, {"R0": (1, 3)}, 10)
    assert result["R0_computed"] == pytest.approx(result["R0"] / 2)


def test_r0_is_that_of_the_start_where_the_population_dies_out():
    result = sweep(loads(DEMOGRAPHY.format(births="r*S - S - S^2") + "r = 2"), {"r": (0, 4)}, 200)
    alive = result["r"] > 1
    assert result["R0"][alive] == pytest.approx(2 * (result["r"][alive] - 1))
    assert result["R0"][~alive] == pytest.approx(2 * 0.95)


def test_r0_is_empty_where_infection_is_imported():
    model = loads(DEMOGRAPHY.format(births="3 - S").replace("I - I", "I - I + a") + "a = 0")
    result = sweep(model, {"a": "values:0:1"})
    assert result["R0"] == pytest.approx([6, np.nan], nan_ok=True) and codes(result) == ["r0_missing"]


def test_r0_follows_the_disease_free_state_that_is_reached():
    """From S(0) = 0.95 the population rises to 1 if a lies below it, and else dies out."""
    result = sweep(loads(DEMOGRAPHY.format(births="(1 - S)*(S - a)*S") + "a = 0.1"), {"a": (0.1, 1.3)}, 100)
    assert result["R0"] == pytest.approx(np.where(result["a"] < 0.95, 2, 0))


def test_r0_follows_a_condition_on_a_varied_parameter():
    text = DEMOGRAPHY.format(births="1 - S").replace("beta = 2", "beta = 2 if c < 1 else 5*c\nc = 0")
    result = sweep(loads(text), {"c": (0, 1.5)}, 50)
    assert result["R0"] == pytest.approx(np.where(result["c"] < 1, 2, 5 * result["c"]))


def test_r0_is_never_taken_at_a_state_that_a_condition_has_moved():
    result = sweep(loads(DEMOGRAPHY.format(births="(1 if c < 1 else 3) - S") + "c = 0"), {"c": (0, 1.5)}, 60)
    assert (result["R0"][result["c"] < 1] == 2).all()
    assert not (result["R0"][result["c"] > 1] == 2).any()


def test_r0_with_no_closed_form_is_the_spectral_radius():
    contacts = np.random.default_rng(3).integers(1, 9, (5, 5)) / 10
    lines = ["g = 1\nhorizon: 1\ninfected: I0, I1, I2, I3, I4"]
    for i, row in enumerate(contacts):
        force = " + ".join(f"c{i}{j}*I{j}" for j in range(5))
        lines += [f"I{i}' = (1 - I{i})*({force}) - g*I{i}\nI{i}(0) = 0.1", *(f"c{i}{j} = {row[j]}" for j in range(5))]
        lines.append(f"new infections I{i}: (1 - I{i})*({force})")
    result = sweep(loads("\n".join(lines)), {"g": (0.5, 3)}, 10)
    assert result["R0"] == pytest.approx(np.abs(np.linalg.eigvals(contacts)).max() / result["g"])


def test_failed_runs_are_counted_named_and_never_averaged_in(tmp_path):
    result = sweep(loads(BLOW_UP), {"k": "values:0.5:0.75:2"}, output=tmp_path / "runs.csv", bands=True)
    assert (result.failed, result.failures[0].run, result.failures[0].values) == (1, 3, {"k": 2})
    assert result.summary["X_final"].mean == pytest.approx(3, rel=1e-6)
    assert result.bands.runs == 2
    assert (tmp_path / "runs.csv").read_text().splitlines()[3] == "2.0,,,"
    with pytest.raises(ComputationError, match="all 2 runs failed"):
        sweep(loads(BLOW_UP), {"k": "values:2:3"}, output=tmp_path / "none.csv")
    assert [file.name for file in tmp_path.iterdir()] == ["runs.csv"]


def test_errors_that_grow_far_beyond_the_tolerance_are_reported():
    lorenz = "X' = s*(Y - X)\nY' = X*(28 - Z) - Y\nZ' = X*Y - 8*Z/3\ns = 10\nX(0) = 1\nY(0) = 1\nZ(0) = 1"
    assert "inaccurate" in codes(sweep(loads(lorenz), {"s": "5%"}, 8, until=40))
    assert "inaccurate" not in codes(sweep(loads(lorenz), {"s": "5%"}, 8, until=1))


def test_r0_is_that_of_the_start_where_the_population_becomes_closed():
    model = loads(DEMOGRAPHY.format(births="m*(3 - S)") + "m = 1")
    assert sweep(model, {"m": "values:0:1:2"})["R0"] == pytest.approx([2 * 0.95, 6, 6])


def test_negative_values_are_reported():
    result = sweep(loads("X' = -k\nk = 1\nX(0) = 1\nhorizon: 1"), {"k": "values:0.5:2:3"})
    assert [item.values["count"] for item in result.notes if item.code == "ensemble.negative"] == [2]


def test_csv_and_parquet_hold_the_same_numbers_on_any_number_of_threads(tmp_path):
    model = load("three-dose")
    one = sweep(model, {"beta": "50%"}, 3000, seed=4, threads=1, output=tmp_path / "one.csv")
    four = sweep(model, {"beta": "50%"}, 3000, seed=4, threads=4, output=tmp_path / "four.parquet")
    header, *rows = csv.reader((tmp_path / "one.csv").read_text().splitlines())
    columns = parquet.read_table(tmp_path / "four.parquet").to_pydict()
    assert header == list(columns) == list(one.table)
    assert np.array_equal(np.array(rows, dtype=float).T, list(columns.values()))
    assert one.summary == four.summary


def test_of_a_large_grid_a_fair_sample_is_kept_and_the_moments_are_of_all(monkeypatch):
    monkeypatch.setattr(sweep_module, "KEPT_RUNS", 2000)
    result = sweep(loads("X' = k\nk = 1\nX(0) = 0\nhorizon: 1"), {"k": (0, 1)}, 20_001, design="grid", bands=True)
    spread = result.summary["X_final"]
    assert len(result["k"]) == 2000
    assert (spread.mean, spread.sd) == pytest.approx((0.5, np.linspace(0, 1, 20_001).std(ddof=1)))
    assert (spread.low, spread.median, spread.high) == pytest.approx((0.025, 0.5, 0.975), abs=0.04)
    assert result.bands.quantiles["X"][:, 100] == pytest.approx(np.array(result.bands.levels) / 2, abs=0.02)


@pytest.fixture
def ctrl_c_is_heeded():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_keeps_the_runs_that_are_done(tmp_path, ctrl_c_is_heeded):
    def interrupt(done, _):
        if done == 128:
            _thread.interrupt_main()
            time.sleep(0.3)

    result = sweep(sir(), RANGES, 10**8, output=tmp_path / "runs.csv", progress=interrupt)
    assert (result.interrupted, codes(result)) == (True, ["interrupted"])
    assert 128 <= result.samples == len(np.loadtxt(tmp_path / "runs.csv", delimiter=",", skiprows=1))
