"""Expected values come from closed forms of the likelihood, or from SciPy's own solver and densities."""

import datetime
import json
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from shared_files import SHARED, needs_shared

from epiproof._formats.loading import load, loads
from epiproof._messages.errors import InputError
from epiproof._messages.phrases import plain
from epiproof._studies.fit import fit
from epiproof._studies.fitting.predictor import Predictor, Schedule

CHI = stats.chi2.ppf(0.95, 1)
ARRIVALS = "-> C: a\na = 1\nC(0) = 0\nstart: 2021-01-01\nfit a\nobserve y: new(C)\n"
SIR = "S -> I: beta*S*I/1000\nI -> R: gamma*I\nbeta = 1\ngamma = 0.5\nS(0) = 990\nI(0) = 10\nR(0) = 0\n"
DAYS = np.arange(41.0)


def sir(beta, gamma, days=DAYS):
    def rates(_, y):
        return -beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - gamma * y[1]

    return integrate.solve_ivp(rates, (0, days[-1]), (990, 10), "DOP853", days, rtol=1e-10, atol=1e-10).y


def fitted(text, values, days=None, **options):
    result = fit(loads(text), {"day": np.arange(len(values)) if days is None else days, "y": values}, **options)
    assert all(plain(item, "en") != plain(item, "id") for item in result.notes)
    return result


def codes(result):
    return {item.code.removeprefix("fit.") for item in result.notes}


def ends(estimate):
    return estimate.low, estimate.value, estimate.high


def test_a_poisson_rate_has_its_likelihood_ratio_interval():
    counts = np.array([3, 7, 4, 0, 5, 6])
    result = fitted(ARRIVALS, counts, np.arange(1, 7), noise="poisson")
    mean, best = counts.mean(), stats.poisson.logpmf(counts, counts.mean()).sum()
    limits = [
        optimize.brentq(lambda a: 2 * (best - stats.poisson.logpmf(counts, a).sum()) - CHI, mean, far)
        for far in (0.1, 20)
    ]
    assert ends(result.estimates["a"]) == pytest.approx((limits[0], mean, limits[1]), rel=1e-3)
    assert (result.log_likelihood, result.aic) == pytest.approx((best, 2 - 2 * best), abs=1e-4)


def test_a_normal_mean_has_its_likelihood_ratio_interval_and_students_band():
    values = np.random.default_rng(0).normal(50, 4, 30)
    result = fitted(ARRIVALS, values, np.arange(1, 31), forecast=3)
    half = values.std() * math.sqrt(math.expm1(CHI / 30))
    assert ends(result.estimates["a"]) == pytest.approx(values.mean() + np.array([-half, 0, half]), abs=2e-3)
    (curve,) = result.curves
    band = stats.t.interval(0.95, 29, values.mean(), values.std(ddof=1) * math.sqrt(1 + 1 / 30))
    assert (curve.t[-1], curve.low[-1], curve.high[-1]) == pytest.approx((33, *band), abs=0.1)
    assert curve.noise == pytest.approx(values.std(), rel=1e-5)


def test_the_dispersion_of_negative_binomial_counts_is_estimated():
    counts = np.random.default_rng(1).negative_binomial(4, 4 / 24, 60)
    result = fitted(ARRIVALS, counts, np.arange(1, 61), noise="negative-binomial")
    best = optimize.minimize_scalar(
        lambda k: -stats.nbinom.logpmf(counts, k, k / (k + counts.mean())).sum(), bounds=(1, 50)
    )
    assert (result.curves[0].noise, result.aic) == pytest.approx((best.x, 2 * best.fun + 4), rel=2e-3)


def test_the_interval_of_r0_is_that_of_a_model_written_in_r0():
    data = np.random.default_rng(2).poisson(sir(0.5, 0.2)[1])
    first = fitted(SIR + "fit beta, gamma\nobserve y: I", data, noise="poisson")
    text = SIR.replace("beta = 1", "beta = r*gamma/0.99\nr = 2") + "fit r, gamma\nobserve y: I"
    assert ends(first.r0) == pytest.approx(ends(fitted(text, data, noise="poisson").estimates["r"]), rel=1e-4)
    assert first.r0.low < 0.99 * 2.5 < first.r0.high


@pytest.mark.parametrize("start", ["beta = 30", "beta = 0.01", "beta = 0"])
def test_exact_data_give_back_their_parameters_from_a_poor_start(start):
    result = fitted(SIR.replace("beta = 1", start) + "fit beta, gamma\nobserve y: I", sir(0.5, 0.2)[1])
    assert [item.value for item in result.estimates.values()] == pytest.approx([0.5, 0.2], rel=1e-6)


def test_the_sensitivity_equations_agree_with_the_closed_form():
    predictor = Predictor(loads("x' = -k*x\nk = 1\nc = 2\nx(0) = 1\nfit k, c, x(0)\nobserve y: c*x"))
    t, point = np.array([0.5, 2.0]), np.array([[0.7, 3.0, 5.0]])
    slopes = predictor.with_slopes(point, Schedule(t, t), point, np.empty(0))[1][0, :, 0]
    assert predictor.is_exact
    assert slopes == pytest.approx(np.exp(-0.7 * t)[:, None] * np.column_stack([-15 * t, [5, 5], [3, 3]]), rel=1e-7)


@pytest.mark.parametrize("change", ["r = 0.2 if t < c else -0.1", "r = 0.2 in [-1, 1]\nat c: r = -0.1"])
def test_the_time_of_a_switch_can_be_fitted(change):
    truth = 10 * np.exp(0.2 * np.minimum(DAYS, 17.4) - 0.1 * np.maximum(DAYS - 17.4, 0))
    data = np.random.default_rng(3).poisson(truth)
    result = fitted(f"x' = r*x\n{change}\nc = 10\nx(0) = 10\nfit c\nobserve y: x", data, noise="poisson")
    low, value, high = ends(result.estimates["c"])
    assert 17.1 < low < value < high < 17.7


def test_an_observed_parameter_follows_its_jump():
    text = ARRIVALS.replace("new(C)", "rho*new(C)") + "rho = 1\nat 2.5: rho = 0.5"
    assert fitted(text, [8, 8, 4, 4], [1, 2, 3, 4]).estimates["a"].value == pytest.approx(8)


def test_parameters_that_only_act_as_a_product_get_no_interval_but_r0_does():
    text = SIR.replace("beta = 1", "beta = p*c\np = 0.5 in [0, 1]\nc = 2 in [0, 9]") + "fit p, c, gamma\nobserve y: I"
    data = np.random.default_rng(2).poisson(sir(0.5, 0.2)[1])
    result = fitted(text, data, noise="poisson")
    assert [(item.status, item.low, item.high) for item in result.estimates.values()][:2] == [
        ("not-identified", None, None)
    ] * 2
    assert "p, c apart" in plain(result.notes[0])
    plainly = fitted(SIR + "fit beta, gamma\nobserve y: I", data, noise="poisson")
    assert ends(result.r0) == pytest.approx(ends(plainly.r0), rel=1e-4)
    assert ends(result.estimates["gamma"]) == pytest.approx(ends(plainly.estimates["gamma"]), rel=1e-4)


def test_early_growth_cannot_tell_transmission_from_recovery():
    days = np.arange(12.0)
    data = np.random.default_rng(4).poisson(10 * np.exp(0.3 * days))
    text = SIR.replace("1000", "1e9").replace("990", "1e9") + "fit beta, gamma\nobserve y: I"
    result = fitted(text, data, noise="poisson")
    assert all(item.status != "determined" for item in (*result.estimates.values(), result.r0))


def test_an_estimate_in_an_exponent_does_not_hang_the_exact_work_on_r0():
    text = SIR.replace("/1000", "/n^a").replace("beta = 1", "beta = 0.5\nn = 1998\na = 1") + "fit a\nobserve y: I"
    result = fitted(text.replace("gamma = 0.5", "gamma = 0.2"), sir(0.5, 0.2)[1])
    assert result.estimates["a"].value == pytest.approx(math.log(1000) / math.log(1998), rel=1e-6)


def test_a_parameter_with_no_effect_is_named():
    result = fitted(
        ARRIVALS.replace("fit a", "b = 1\nat 99: a = b\nfit a, b"), [3, 7, 4, 5], [1, 2, 3, 4], noise="poisson"
    )
    assert (result.estimates["b"].status, result.estimates["a"].status) == ("not-identified", "determined")
    assert "no_effect" in codes(result)


def test_an_estimate_on_a_bound_is_named_and_has_no_end_there():
    result = fitted(ARRIVALS.replace("a = 1", "a = 0.1 in [0, 5/9]"), [3, 7, 4, 5], [1, 2, 3, 4], noise="poisson")
    estimate = result.estimates["a"]
    assert (estimate.value, estimate.high, estimate.status) == (5 / 9, None, "on-bound")
    assert "on_bound" in codes(result)


def test_a_rate_that_may_be_any_size_has_no_upper_limit():
    data = np.random.default_rng(5).poisson(100 * -np.expm1(-3.5 * DAYS[1:9]))
    result = fitted(
        "x' = k*(100 - x)\nk = 1\nx(0) = 0\nstart: 2021-01-01\nfit k\nobserve y: x", data, DAYS[1:9], noise="poisson"
    )
    assert result.estimates["k"].low > 1
    assert result.estimates["k"].high is None


def test_two_rates_that_can_be_swapped_are_reported_with_both_answers():
    text = "A -> B: a*A\nB -> C: b*B\na = 0.3\nb = 0.2\nA(0) = 1e5\nB(0) = 0\nC(0) = 0\nfit a, b\nobserve y: new(C)"
    done = 1e5 * (1 - (0.5 * np.exp(-0.1 * DAYS) - 0.1 * np.exp(-0.5 * DAYS)) / 0.4)
    result = fitted(text, np.random.default_rng(6).poisson(np.diff(done, prepend=0)), noise="poisson")
    assert {"second_minimum", "row_at_start"} <= codes(result)
    assert all(item.low < 0.102 and item.high > 0.49 for item in result.estimates.values())


def test_new_cases_span_a_gap_but_not_an_empty_cell():
    gap = fitted(ARRIVALS, [5, 5, 15, 5], [1, 2, 5, 6], noise="poisson")
    empty = fitted(ARRIVALS, [5, 5, None, 5], [1, 2, 3, 4], noise="poisson")
    assert (gap.estimates["a"].value, empty.estimates["a"].value) == pytest.approx((5, 5), rel=1e-3)
    assert ("gaps" in codes(gap), "gaps" in codes(empty), empty.rows) == (True, False, 3)


def test_dates_are_turned_into_the_models_unit_and_the_period_is_inclusive():
    dates = [datetime.date(2021, 1, 1) + datetime.timedelta(day) for day in range(1, 9)]
    data = {"date": dates, "y": [99, 99, 2, 2, 2, 2, 99, 99]}
    result = fit(loads(ARRIVALS + "time: week"), data, noise="poisson", first="2021-01-04", last=dates[5], forecast=2)
    assert (result.rows, result.estimates["a"].value) == (4, pytest.approx(14, rel=1e-3))
    assert result.date_at(result.curves[0].t[-1]) == dates[7]


@pytest.mark.parametrize(
    ("values", "noise", "code"),
    [
        ([1, 2, 3, 5, 8, 9, 12, 14, 15], "poisson", "only_rises"),
        ([4, -1, 3, 5], "normal", "negative"),
        ([4, 1.5, 3, 5], "poisson", "not_whole"),
        ([0, 40, 1, 55, 2, 3], "poisson", "overdispersed"),
        ([5] * 10 + [9] * 10 + [5] * 10, "normal", "correlated"),
    ],
)
def test_data_that_do_not_suit_the_model_are_warned_of(values, noise, code):
    assert code in codes(fitted(ARRIVALS, values, np.arange(1, len(values) + 1), noise=noise))


@pytest.mark.parametrize(
    ("text", "values", "options", "code"),
    [
        (SIR, [1, 2, 3], {}, "nothing-to-fit"),
        (ARRIVALS, [1, 2, -3], {"noise": "poisson"}, "negative-count"),
        (ARRIVALS, [1, 2, 3], {}, "too-few-values"),
        (ARRIVALS, [1, 2, 3], {"first": 9}, "no-rows"),
        (ARRIVALS, [1, 2, 3], {"noise": "gauss"}, "bad-option"),
        (ARRIVALS, [1, 2, 3], {"forecast": math.nan}, "bad-option"),
    ],
)
def test_a_fit_that_cannot_work_is_refused(text, values, options, code):
    with pytest.raises(InputError) as caught:
        fitted(text, values, **options)
    assert caught.value.code == code


def test_about_95_of_100_intervals_cover_the_truth():
    model, mean, random = loads(SIR + "fit beta, gamma\nobserve y: I"), sir(0.5, 0.2)[1], np.random.default_rng(7)
    found = [fit(model, {"day": DAYS, "y": random.poisson(mean)}, noise="poisson", starts=2) for _ in range(100)]
    assert 89 <= sum(item.r0.low < 0.99 * 2.5 < item.r0.high for item in found) < 100


@needs_shared
@pytest.mark.parametrize("name", ["ebola-guinea", "ebola-liberia"])
def test_the_ebola_fits_give_the_published_r0(name):
    answer = json.loads((SHARED / f"fits/{name}.json").read_text())
    result = fit(load(SHARED / f"fits/{name}.epi"), SHARED / answer["data"], noise="poisson")
    assert round(result.r0.value, 2) == answer["published"]["R0"]
    for parameter, wanted in answer["estimates"].items():
        assert ends(result.estimates[parameter]) == pytest.approx(
            (wanted["low"], wanted["value"], wanted["high"]), rel=1e-4
        )
