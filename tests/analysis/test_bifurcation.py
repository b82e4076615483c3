import math

import numpy as np
import pytest
import sympy

import epiproof
from epiproof._model.symbols import symbol

BISTABLE = "I' = b*I*(1 - I) - I - c*I/(1 + k*I)\nb = 4\nc = 4\nk = 10\n"


def test_a_backward_bifurcation_has_its_threshold_fold_and_coefficients():
    found = epiproof.bifurcate(epiproof.loads(BISTABLE), "b", 1, 8)
    # 10b I² + (10 - 9b) I + 5 - b = 0 has a double root where 121b² - 380b + 100 = 0.
    fold = (380 + math.sqrt(380**2 - 400 * 121)) / 242
    assert (found.threshold, found.direction, found.complete) == (5, "backward", True)
    assert [point.value for point in found.folds] == [pytest.approx(fold, rel=1e-11)] and not found.hopfs
    b, c, k = map(symbol, "bck")
    assert sympy.expand(found.coefficients.a_formula - 2 * (c * k - b)) == 0
    assert (found.coefficients.a, found.coefficients.b) == (70, 1)
    assert sorted((branch.kind, branch.stability) for branch in found.branches) == [
        ("disease-free", "stable"),
        ("disease-free", "unstable"),
        ("endemic", "stable"),
        ("endemic", "unstable"),
    ]


def test_the_direction_does_not_depend_on_the_parameter_that_is_varied():
    found = epiproof.bifurcate(epiproof.loads(BISTABLE), "c")
    assert (found.threshold, found.direction) == (3, "backward") and found.coefficients.b < 0


def test_a_degenerate_bifurcation_gets_no_direction():
    found = epiproof.bifurcate(epiproof.loads(BISTABLE.replace("k = 10", "k = 1.25")), "b", 1, 8)
    assert found.threshold == 5 and found.direction is None


def test_the_hopf_point_of_a_predator_and_its_prey():
    text = "X' = X*(1 - X/K) - X*Y/(1 + X)\nY' = X*Y/(1 + X) - Y/2\nK = 2\n"
    found = epiproof.bifurcate(epiproof.loads(text), "K", 0.5, 6)
    # Rosenzweig and MacArthur: X* = 1 meets the top of the prey's isocline at K = 1 + 2X*.
    assert [point.value for point in found.hopfs] == [pytest.approx(3, rel=1e-11)] and found.complete


def test_two_hopf_points_within_one_step_of_the_grid_are_both_found():
    text = "X' = X*(1 - X/K) - X*Y/(1 + X)\nY' = X*Y/(1 + X) - Y/2\nK = 3.000001/(1 + (p - 1.3)^2)\np = 1\n"
    half = math.sqrt(1e-6 / 3)
    found = epiproof.bifurcate(epiproof.loads(text), "p", 0.5, 2)
    assert [point.value for point in found.hopfs] == pytest.approx([1.3 - half, 1.3 + half], rel=1e-10)


def test_a_and_b_give_the_slope_of_the_branch():
    model = epiproof.load("seir-standard")
    found = epiproof.bifurcate(model, "beta")
    step = 1e-7 * found.threshold
    near = epiproof.analyse(model.with_values({"beta": found.threshold + step}), formulas=False).equilibria[1]
    coefficients = found.coefficients
    assert near.state[coefficients.anchor] == pytest.approx(-2 * coefficients.b * step / coefficients.a, rel=1e-5)
    values = {**model.values, symbol("beta"): found.threshold, symbol("S^0"): 10 * 25550}
    formulas = [
        f.xreplace(found.abbreviations).xreplace(values) for f in (coefficients.a_formula, coefficients.b_formula)
    ]
    assert np.array(formulas, float) == pytest.approx([coefficients.a, coefficients.b])


@pytest.mark.parametrize("arguments", [("bb", 1, 2), ("b", 2, 1), ("b", -1, 1), ("I(0)", 1, 2), ("b", 1, math.inf)])
def test_a_bad_parameter_or_range_is_refused(arguments):
    with pytest.raises(epiproof.InputError):
        epiproof.bifurcate(epiproof.loads(BISTABLE), *arguments)


FOLD = (380 + math.sqrt(380**2 - 400 * 121)) / 242
SIR = "S' = A - b*S*I - m*S\nI' = b*S*I - (g + m)*I\nA = 1; m = 0.1; g = 0.4\n"  # R0 = 20b
SIS = "S' = g*I - b*S*I\nI' = b*S*I - g*I\nb = 0.01; g = 1\n"  # R0 = (S + I)/100


def followed(text, parameter, *span):
    return epiproof.bifurcate(epiproof.loads(text), parameter, *span)


def codes(found):
    return [item.code for item in found.notes]


@pytest.mark.parametrize("span", [(0, 1e6), (0, 1e15), (1e-9, 1e9), (FOLD - 1e-11, FOLD + 1e-11)])
def test_no_range_hides_a_fold_and_both_branches_reach_it(span):
    found = followed(BISTABLE, "b", *span)
    assert [point.value for point in found.folds] == [pytest.approx(FOLD, rel=1e-14)] and found.complete
    starts = {b.stability: b.points[0].value for b in found.branches if b.kind == "endemic" and len(b.points) > 4}
    assert starts == pytest.approx({"stable": FOLD, "unstable": FOLD}, rel=1e-11)


@pytest.mark.parametrize("size", ["1e-2", "1e-6", "1e-10"])
def test_two_folds_beside_a_cusp_are_told_apart(size):
    found = followed(f"X' = p - 1 + e*(X - 2) - (X - 2)^3\np = 1; e = {size}", "p", 0, 5)
    half = 2 * (float(size) / 3) ** 1.5
    assert [point.value for point in found.folds] == pytest.approx([1 - half, 1 + half], rel=1e-15) and found.complete


def test_a_pitchfork_is_no_fold():
    found = followed("X' = (p - 1)*(X - 2) - (X - 2)^3\np = 1.5", "p", 0, 2)
    assert not found.folds and found.complete


def test_points_on_the_ends_of_the_range_are_found():
    assert followed(SIR + "b = 0.1", "b", 0.05, 1).thresholds == (0.05,)
    assert followed(SIR + "b = 0.1*(1 - p/2); p = 0.5 in [0, 1]", "p", 0, 1).thresholds == (1,)
    assert [point.value for point in followed("X' = p - (X - 1)^2\np = 0.5", "p", 0, 0.9).folds] == [0]


def test_thresholds_that_lie_close_together_or_touch_are_found():
    found = followed(SIR + "b = 0.05*(1 + 1e-12)/(1 + (p - 3)^2); p = 1", "p", 0, 1000)
    assert found.thresholds == pytest.approx([3 - 1e-6, 3 + 1e-6], rel=1e-14) and found.complete
    touching = followed(SIR + "b = 0.05/(1 + (p - 3)^2); p = 1", "p", 0, 1000)
    assert touching.thresholds == (3,) and touching.direction is None


def test_an_r0_of_zero_or_none_has_no_threshold():
    found = followed("infected: I\n" + SIR.replace("S*I", "S*I^2") + "b = 0.01", "b", 0, 1)
    # b*A*I = (g + m)(b*I² + m) has a double root at b = 4m(g + m)²/A².
    assert [point.value for point in found.folds] == [pytest.approx(0.1)] and found.complete and not found.thresholds
    imported = followed("infected: I\n" + SIR.replace("I' = ", "I' = 0.01 + ") + "b = 0.1", "b", 0, 1)
    assert (
        not imported.has_r0 and imported.complete and [branch.stability for branch in imported.branches] == ["stable"]
    )


def test_an_r0_that_is_always_one_is_said_to_be():
    found = followed(SIR + "b = 0.05; q = 1", "q", 0, 2)
    assert {"branches.always_one", "branches.unused"} <= {*codes(found)} and not found.thresholds_complete


def test_a_switch_on_the_parameter_is_followed_on_both_sides():
    found = followed(SIR + "b = p/10 if p > 0.2 else p; p = 0.1", "p", 0, 100)
    assert sorted(found.thresholds) == [0.05, 0.5] and found.complete and "branches.switch_across" in codes(found)
    capped = followed(SIR + "b = min(p, 0.04); p = 0.01", "p", 0, 100)
    assert not capped.thresholds and capped.complete


def test_a_parameter_moves_the_initial_values_that_name_it():
    found = followed(SIS + "S(0) = 2*q; I(0) = 10; q = 20", "q", 0, 1000)
    assert found.thresholds == (45,) and found.complete and found.coefficients.b == pytest.approx(0.02)
    closed = "S' = -b*S*I\nI' = b*S*I - g*I\nb = 0.01; g = 1; v = 0.1 in [0, 1]\nS(0) = 400*(1 - v); I(0) = 1"
    assert followed(closed, "v", 0, 1).thresholds == (0.75,)


def test_a_model_that_is_closed_only_at_the_value_in_the_file_has_branches():
    text = "S' = w*R - b*S*I\nI' = b*S*I - g*I\nR' = g*I - w*R\nb = 2; g = 1; w = 0\nS(0) = 0.9; I(0) = 0.1; R(0) = 0"
    found = followed(text, "w", 0, 1)
    endemic = next(branch for branch in found.branches if branch.kind == "endemic")
    assert found.complete and endemic.points[-1].level == pytest.approx(0.25)  # w(1 - g/b)/(g + w)


def test_a_named_formula_may_be_negative_on_a_branch():
    found = followed("X' = -f*X - 1\nf = X - p\np = 1", "p", 0, 1e6)
    assert [point.value for point in found.folds] == [2] and found.complete


def test_jumps_that_are_left_out_are_named():
    assert "analysis.jumps" in codes(followed(SIR + "b = 0.1\nat 5: b = b/10", "g", 0, 1))


def test_a_search_on_a_grid_is_never_called_complete():
    found = followed(SIR + "b = exp(-p); p = 1", "p", 0, 10)
    assert found.thresholds == pytest.approx([math.log(20)]) and not found.complete and not found.thresholds_complete


@pytest.mark.parametrize("seed", range(4))
def test_folds_and_hopf_points_agree_with_a_curve_traced_by_its_infected(seed):
    A, m, g, c, k = np.round(np.array([16, 0.1, 0.3, 6, 2]) * 2 ** np.random.default_rng(seed).uniform(-1, 1, 5), 3)
    text = f"S' = {A} - b*S*I - {m}*S\nI' = b*S*I - {g}*I - {c}*I/(1 + {k}*I)\nb = 0.01"
    found = followed(text, "b", 0, 1e9)
    infected = np.geomspace(1e-6, A / g, 400_000)
    leaving = g + c / (1 + k * infected)
    infected, leaving = (part[leaving * infected < A] for part in (infected, leaving))
    b = leaving * m / (A - leaving * infected)
    first, last = -b * infected - m, c * k * infected / (1 + k * infected) ** 2
    trace, determinant = first + last, first * last + leaving * b * infected
    folds = b[1:][np.diff(determinant > 0)]
    hopfs = b[1:][np.diff(trace > 0) & (determinant[1:] > 0)]
    assert found.complete and len(folds)
    assert [point.value for point in found.folds] == pytest.approx(sorted(folds), rel=1e-4)
    assert [point.value for point in found.hopfs] == pytest.approx(sorted(hopfs), rel=1e-4)


def test_bisection_finds_a_fold_at_a_round_value():
    # With I > 1, b = (0.3I + 1)/(I(30 - 3I)) is least at I = 10/3. The corner at I = 1 has b = 1.3/27.
    found = followed("S' = 4 - b*S*I - 0.1*S\nI' = b*S*I - 0.3*I - min(I, 1)\nb = 0.1", "b", 0, 1e4)
    assert [point.value for point in found.folds] == pytest.approx([0.03, 1.3 / 27]) and not found.complete
