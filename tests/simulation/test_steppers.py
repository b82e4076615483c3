import math
from dataclasses import replace

import numpy as np
import pytest

from epiproof._simulation.solvers.steppers import RungeKutta
from epiproof._simulation.solvers.tableaux import DOPRI, RK4, RKF45


def error_at_one(tableau, h):
    """Of y' = -2ty², whose solution is 1/(1 + t²) and so 1/2 at t = 1."""
    steps = RungeKutta(tableau, lambda t, y: -2 * t * y**2).fixed_steps(0.0, np.ones(1), 1.0, h)
    return abs(list(steps)[-1].nodes[-1, 0] - 0.5)


@pytest.mark.parametrize(
    ("tableau", "order"),
    [
        (RK4, 4),
        (RKF45, 4),
        (DOPRI, 5),
        (replace(RKF45, weights=RKF45.embedded), 5),
        (replace(DOPRI, weights=DOPRI.embedded), 4),
    ],
)
def test_each_formula_converges_at_its_order(tableau, order):
    assert math.log2(error_at_one(tableau, 1 / 80) / error_at_one(tableau, 1 / 160)) == pytest.approx(order, abs=0.3)


def test_a_step_of_rk4_is_the_one_made_by_hand():
    (step,) = RungeKutta(RK4, lambda t, y: y).fixed_steps(0.0, np.ones(1), 1.0, 1.0)
    assert step.nodes[-1, 0] == pytest.approx(1 + 1 + 1 / 2 + 1 / 6 + 1 / 24)


def test_fixed_steps_return_to_the_grid_after_a_stop():
    steps = RungeKutta(RK4, lambda t, y: y).fixed_steps(0.25, np.ones(1), 0.55, 0.1)
    assert [step.end for step in steps] == pytest.approx([0.3, 0.4, 0.5, 0.55])
