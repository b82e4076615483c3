import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from small_epidemics import sir

from epiproof._messages.errors import InputError
from epiproof._studies.ensembles.chunks import spans
from epiproof._studies.ensembles.designs import make_design
from epiproof._studies.ensembles.ranges import Range, read_ranges

UNIT = tuple(Range(name, "uniform", 0, 1) for name in "abcd")


def points(kind, ranges, size, seed=0):
    design = make_design(kind, ranges, size, seed)
    return np.concatenate([chunk for _, chunk in design.points(spans(design.size, 256))])


@given(st.integers(1, 3000), st.integers(0, 2**63 - 1))
def test_a_latin_hypercube_has_one_run_in_each_stratum(size, seed):
    for column in points("lhs", UNIT, size, seed).T:
        assert np.array_equal(np.sort((column * size).astype(int)), np.arange(size))


def test_the_columns_of_a_latin_hypercube_are_as_unrelated_as_shuffled_ones():
    scores = [np.corrcoef(points("lhs", UNIT, 200, seed).T)[np.triu_indices(4, 1)] * 199**0.5 for seed in range(150)]
    assert stats.kstest(np.ravel(scores), "norm").pvalue > 1e-3


def test_sobol_points_made_in_chunks_fill_each_square_once():
    cells = (points("sobol", UNIT[:2], 1024) * 32).astype(int)
    assert len(np.unique(cells, axis=0)) == 1024


def test_a_grid_holds_its_ends_and_every_listed_value():
    grid = points("grid", read_ranges(sir(), {"beta": "0.1:0.4", "gamma": "values:2:1/2"}), 9)
    assert grid.tolist() == [[beta, gamma] for beta in (0.1, 0.2, 0.3, 0.4) for gamma in (0.5, 2)]


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        ("1/10:0.5", stats.uniform(0.1, 0.4)),
        ("0,1:0,5", stats.uniform(0.1, 0.4)),
        ("25%", stats.uniform(0.15, 0.1)),
        ("200%", stats.uniform(0, 0.6)),
        ("log:1e-3:10", stats.loguniform(1e-3, 10)),
        ("normal:0.1:0.2", stats.truncnorm(-0.5, np.inf, 0.1, 0.2)),
    ],
)
def test_each_kind_of_range_has_its_distribution(text, distribution):
    shares = np.linspace(0.001, 0.999, 20)
    assert read_ranges(sir(), {"γ": text})[0].quantiles(shares) == pytest.approx(distribution.ppf(shares))


@pytest.mark.parametrize(
    ("vary", "why"),
    [
        ({}, "names to vary"),
        ({"gama": "1:2"}, "gamma"),
        ({"I": "1:2"}, r"I\(0\)"),
        ({"beta": "2:1"}, "smaller"),
        ({"beta": "-1:1"}, "its range is"),
        ({"beta": "1"}, "not a range"),
        ({"beta": "1:2:3"}, "not a range"),
        ({"beta": "log:0:1"}, "above zero"),
        ({"beta": "normal:1:0"}, "positive"),
        ({"beta": "0:S"}, "finite"),
        ({"beta": (0, float("inf"))}, "finite"),
        ({"beta": 3}, "pair"),
        ({"R(0)": "10%"}, "zero"),
        ({"beta": "1:2", "β": "1:3"}, "twice"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(vary, why):
    with pytest.raises(InputError, match=why):
        read_ranges(sir(), vary)
