import math

import numpy as np
import pytest
from scipy import stats
from small_epidemics import BLOW_UP, sir

from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError
from epiproof._studies.ensembles.indices import partial_rank_correlations
from epiproof._studies.sensitivity import sensitivity

FREE = loads("X' = a + b + c\na = 0 in [-4, 4]\nb = 0 in [-4, 4]\nc = 0 in [-4, 4]\nX(0) = 0\nhorizon: 1")
ISHIGAMI, CIRCLE = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", dict.fromkeys("abc", (-math.pi, math.pi))
PARTS = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 8 * 0.01 * math.pi**8 / 225  # of a, of b, and of a with c
FIRST = np.array([PARTS[0], PARTS[1], 0]) / sum(PARTS)
TOTAL = np.array([PARTS[0] + PARTS[2], PARTS[1], PARTS[2]]) / sum(PARTS)


def values(indices):
    return [index.value for index in indices.values()]


def codes(result):
    return [item.code.partition(".")[2] for item in result.notes]


def test_the_ishigami_function_has_its_known_indices_and_defeats_prcc():
    result = sensitivity(FREE, CIRCLE, 2**14, of=ISHIGAMI)
    assert values(result[ISHIGAMI].first_order) == pytest.approx(FIRST, abs=0.015)
    assert values(result[ISHIGAMI].total) == pytest.approx(TOTAL, abs=0.015)
    assert codes(result) == ["not_monotone"]


def test_sobol_intervals_hold_the_true_indices_about_95_times_in_100():
    held = []
    for seed in range(40):
        found = sensitivity(FREE, CIRCLE, 512, of=ISHIGAMI, method="sobol", seed=seed)[ISHIGAMI]
        indices = [*found.first_order.values(), *found.total.values()]
        held += [index.low <= true <= index.high for index, true in zip(indices, [*FIRST, *TOTAL], strict=True)]
    assert 0.9 < np.mean(held) < 0.99


def test_a_sum_shares_its_variance_by_the_squares_of_its_ranges():
    found = sensitivity(FREE, {"a": (0, 1), "b": (0, 2), "c": (0, 3)}, of="X_final")["X_final"]
    assert values(found.first_order) == pytest.approx(np.array([1, 4, 9]) / 14, abs=0.005)
    assert found.ranking == ["c", "b", "a"]


def test_r0_of_sir_has_the_indices_of_a_product():
    """For a product, the total index is v_i prod(1 + v_j)/(prod(1 + v) - 1), where v is the relative variance."""
    found = sensitivity(sir(), spread="50%")["R0"]
    beta, gamma = 1 / 12, (4 / 3) / math.log(3) ** 2 - 1
    whole = (1 + beta) * (1 + gamma) - 1
    assert values(found.total) == pytest.approx([beta * (1 + gamma) / whole, gamma * (1 + beta) / whole], abs=0.005)
    assert found.prcc["beta"].low > 0.9 and found.prcc["gamma"].high < -0.9


def sample(count, seed, noise):
    draw = np.random.default_rng(seed)
    inputs = draw.random((count, 3))
    return inputs, np.exp(3 * inputs[:, 0]) - 4 * inputs[:, 1] + noise * draw.normal(size=count)


def test_prcc_is_the_correlation_of_the_residuals_of_ranks():
    inputs, output = sample(80, 0, 1)
    x, y = stats.rankdata(inputs, axis=0), stats.rankdata(output.round())
    for i, index in enumerate(partial_rank_correlations(inputs, output.round())[0]):
        others = np.column_stack([np.ones(80), np.delete(x, i, axis=1)])
        left = [z - others @ np.linalg.lstsq(others, z)[0] for z in (x[:, i], y)]
        assert index.value == pytest.approx(np.corrcoef(*left)[0, 1])


@pytest.mark.parametrize("noise", [0, 3])
def test_prcc_intervals_hold_the_limit_about_95_times_in_100(noise):
    limits = [index.value for index in partial_rank_correlations(*sample(200_000, 1000, noise))[0]]
    found = [partial_rank_correlations(*sample(500, seed, noise))[0] for seed in range(250)]
    for i, limit in enumerate(limits):
        assert 0.9 < np.mean([row[i].low <= limit <= row[i].high for row in found]) < 0.99


def test_one_name_explains_everything_and_an_idle_one_nothing():
    alone = sensitivity(FREE, {"a": (0, 1)}, 64, of="-a^3")["-a^3"]
    assert (alone.prcc["a"].value, alone.total["a"].value) == (-1, 1)
    beside = sensitivity(FREE, {"a": (0, 1), "b": (0, 1)}, 64, of="a^3")["a^3"]
    assert (beside.prcc["b"].value, beside.total["b"].value) == (0, 0)


def test_the_solvers_noise_gets_no_indices():
    result = sensitivity(sir(), samples=64, of="S_final + I_final + R_final")
    assert codes(result) == ["constant"]
    assert not any(result["S_final + I_final + R_final"].indices.values())


def test_many_failed_runs_leave_the_sobol_indices_undecided():
    result = sensitivity(loads(BLOW_UP), {"k": (0, 1.2), "X(0)": (0.9, 1)}, 128, of="X_final")
    assert codes(result) == ["failed", "prcc_of_rest", "no_sobol"]
    assert not result["X_final"].total


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"samples": 10}, "samples"),
        ({"method": "morris"}, "prcc"),
        ({"spread": "0.2"}, "percentage"),
        ({"vary": {"beta": "values:1"}}, "one value"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, why):
    with pytest.raises(InputError, match=why):
        sensitivity(sir(), **options)
