import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from small_epidemics import BLOW_UP, sir, sir_peak

from epiproof._formats.loading import load, loads
from epiproof._messages.errors import ComputationError, InputError
from epiproof._studies.stochastic import stochastic, wilson

BOTH = pytest.mark.parametrize("method", ["exact", "tau"])


def codes(result):
    return [item.code.removeprefix("stochastic.") for item in result.notes]


def assert_follows(counts, chances):
    """A chi-squared test, with rare values pooled."""
    seen, expected = np.bincount(counts.astype(int), minlength=len(chances)), np.array(chances) * len(counts)
    assert len(seen) == len(expected)
    common = expected > 10
    seen, expected = (np.append(x[common], x[~common].sum() + 1) for x in (seen, expected))
    assert stats.chisquare(seen, expected * seen.sum() / expected.sum()).pvalue > 1e-3


def final_size_chances(susceptible, ratio):
    """Exact, from the chain of events of an SIR outbreak with gamma/beta = ratio and one first case."""
    reached, ends = defaultdict(float, {(susceptible, 1): 1.0}), np.zeros(susceptible + 1)
    for s in range(susceptible, -1, -1):
        for i in range(susceptible - s + 1, 0, -1):
            reached[s - 1, i + 1] += reached[s, i] * s / (s + ratio)
            reached[s, i - 1] += reached[s, i] * ratio / (s + ratio)
        ends[susceptible - s] = reached[s, 0]
    return ends


def test_the_final_size_has_its_exact_distribution():
    result = stochastic(sir(beta=0.01, gamma=0.25, S0=49), 50_000, until=1000)
    assert result.method == "exact"
    assert_follows(result["final_size"], final_size_chances(49, 25))
    assert np.array_equal(result["final_size"], 49 - result["S_final"])


def test_leaping_keeps_the_final_size_and_the_chance_of_a_minor_outbreak():
    result = stochastic(sir(beta=0.001, gamma=0.25, S0=500), 20_000, until=1000, method="tau")
    exact = np.cumsum(final_size_chances(500, 250))
    seen = np.cumsum(np.bincount(result["final_size"].astype(int), minlength=501)) / 20_000
    assert np.abs(seen - exact).max() < 0.015


def test_a_large_population_leaps_by_itself_and_follows_the_equations():
    result = stochastic(sir(beta=5e-9, S0=10**8, I0=10**4), 100)
    assert result.method == "tau"
    assert result.bands.quantiles["I"][2].max() == pytest.approx(sir_peak(5e-9, 0.2, 1e8, 1e4), rel=3e-3)
    assert 1e8 * math.exp(-2.5e-8 * result.final["R"].mean) == pytest.approx(result.final["S"].mean, rel=1e-3)


@BOTH
def test_a_seasonal_death_rate_gives_binomial_survivors(method):
    result = stochastic(loads("X -> : (1 + sin(t))*X/4\nX(0) = 30\nhorizon: 4"), 20_000, method=method)
    assert_follows(result["X_final"], stats.binom.pmf(range(31), 30, math.exp(-(5 - math.cos(4)) / 4)))


@BOTH
def test_a_short_pulse_of_arrivals_is_poisson(method):
    model = loads("-> X: 4000 if 50 <= t < 50.001 else 0\nX(0) = 0\nhorizon: 100")
    assert_follows(stochastic(model, 5000, method=method)["X_final"], stats.poisson.pmf(range(40), 4))


@pytest.mark.parametrize(
    ("rate", "until", "mean"),
    [("1000*exp(-10000*(t - 777.1)^2)", 1000, 10 * math.pi**0.5), ("(1 + sin(t))/1000", 20_000, 20)],
)
def test_narrow_bells_and_quick_seasons_lose_no_events(rate, until, mean):
    result = stochastic(loads(f"X' = {rate}\nX(0) = 0"), 200, until=until)
    assert result.final["X"].mean == pytest.approx(mean, abs=4 * (mean / 200) ** 0.5)
    assert codes(result) == []


def test_a_jump_moves_whole_individuals_and_keeps_the_total():
    model = loads("S -> V: k*S\nk = 0\nat 1: S = 0.75*S, V = V + 0.25*S\nS(0) = 10\nV(0) = 0\nhorizon: 2")
    result = stochastic(model, 4000)
    assert set(result["V_final"]) == {2, 3}
    assert set(result["S_final"] + result["V_final"]) == {10}
    assert result.final["V"].mean == pytest.approx(2.5, abs=0.03)


def test_a_threshold_acts_at_the_event_that_crosses_it():
    model = loads("-> X: k\nk = 5\nwhen X >= 7: k = 0\nX(0) = 0\nhorizon: 100")
    assert set(stochastic(model, 200)["X_final"]) == {7}


@given(st.floats(0.1, 1e4), st.floats(0, 50), st.integers(0, 2**32))
def test_leaps_never_go_below_zero_and_lose_nobody(dose, rate, seed):
    model = loads("S -> V: d\nV -> W: k*V\nd = 1\nk = 1\nS(0) = 5000\nV(0) = 0\nW(0) = 0\nhorizon: 3")
    result = stochastic(model.with_values({"d": dose, "k": rate}), 8, seed=seed, method="tau")
    assert result.paths.min() >= 0
    assert (result.paths.sum(axis=2) == 5000).all()


def test_a_flow_out_of_an_empty_compartment_is_stopped_with_a_warning():
    result = stochastic(loads("S -> V: 10\nS(0) = 5\nV(0) = 0\nhorizon: 30"), 50)
    assert (result.final["S"].greatest, codes(result)) == (0, ["held_at_zero"])


def test_a_counter_rises_with_the_events_that_it_counts():
    result = stochastic(sir("C' = beta*S*I\nK' = 0.3*beta*S*I\nC(0) = 0\nK(0) = 0", S0=200, beta=0.005), 2000)
    assert np.array_equal(result["C_final"], 200 - result["S_final"])
    assert (result["K_final"] <= result["C_final"]).all()
    assert result.final["K"].mean / result.final["C"].mean == pytest.approx(0.3, abs=0.005)


def test_an_sis_model_in_one_equation_has_the_variance_of_the_two_compartment_one():
    """Near the endemic level the variance is N/R0. Cutting the infections in two would raise it fourfold."""
    model = loads("I' = beta*(N - I)*I/N - I\nbeta = 4\nN = 400\nI(0) = 300\nhorizon: 5")
    assert stochastic(model, 4000).final["I"].sd ** 2 == pytest.approx(100, rel=0.1)


@BOTH
def test_early_extinction_matches_the_branching_process(method):
    extinction = stochastic(sir(beta=0.0001, S0=5000, I0=2), 8000, method=method).extinction
    assert extinction.branching == pytest.approx(0.4**2)
    assert extinction.early.value == pytest.approx(0.16, abs=0.013)
    assert extinction.by_end.value > 0.99


def test_a_vector_borne_outbreak_dies_out_as_bartlett_found():
    text = "infected: H, V\n-> H: a*V\n-> V: b*H\nH -> : r*H\nV -> : m*V\na = 0.3\nb = 0.8\nr = 0.2\nm = 0.5\n"
    result = stochastic(loads(text + "H(0) = 1\nV(0) = 0\nhorizon: 1"), 8)
    assert result.extinction.branching == pytest.approx(0.2 * (0.3 + 0.5) / (0.3 * (0.8 + 0.2)))
    assert "undecided" in codes(result)


def test_imported_cases_leave_no_branching_value():
    result = stochastic(sir("-> I: 0.1\ninfected: I"), 8)
    assert (result.extinction.branching, codes(result)) == (None, ["no_branching_with_imports"])


def test_a_model_in_proportions_asks_for_a_population_and_then_scales_its_rates():
    model = sir(beta=0.5, S0=0.99, I0=0.01)
    with pytest.raises(InputError, match="--population"):
        stochastic(model)
    with pytest.raises(InputError, match="rounds to none"):
        stochastic(model, population=10)
    result = stochastic(model, 8, population=200)
    assert result.initial == {"S": 198, "I": 2, "R": 0}
    assert result.extinction.branching == pytest.approx((0.2 / 0.5 / 0.99) ** 2)


@BOTH
def test_a_seed_gives_the_same_runs_on_any_number_of_threads(method):
    model = load("sir-closed")
    one, three, other = (stochastic(model, 700, seed=s, threads=n, method=method) for s, n in ((5, 1), (5, 3), (6, 1)))
    assert np.array_equal(one["S_final"], three["S_final"])
    assert one.final == three.final != other.final


def test_a_model_that_explodes_gives_no_figures():
    with pytest.raises(ComputationError):
        stochastic(loads(BLOW_UP).with_values({"X(0)": 1000}), 16)


@pytest.mark.parametrize(("count", "total"), [(0, 10), (3, 10), (250, 1000), (7, 7)])
def test_the_interval_of_a_chance_is_wilsons(count, total):
    chance = wilson(count, total)
    assert (chance.low, chance.high) == pytest.approx(stats.binomtest(count, total).proportion_ci(method="wilson"))
