import math

import numpy as np
import pytest

from epiproof._formats.loading import loads
from epiproof._simulation.jacobian import sparse_jacobian
from epiproof._simulation.simulate import simulate
from epiproof._simulation.system import FloatSystem


def test_the_sparse_jacobian_agrees_with_differences():
    text = "N = x + y + z\nf = x*y/N\nx' = -f + sin(t*z)\ny' = f^1.5 - max(y, z)\nz' = abs(x - y) if z > 1 else x^y"
    system = FloatSystem(loads(text + "\nx(0) = 1\ny(0) = 1\nz(0) = 1"))
    for y in (np.array([1.0, 2.0, 3.0]), np.array([3.0, 2.0, 0.5])):
        system.refresh(0.7, y, {})
        differences = [(system.rates(0.7, y + h) - system.rates(0.7, y - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
        assert sparse_jacobian(system)(0.7, y).toarray() == pytest.approx(np.transpose(differences), abs=1e-7)


def test_a_large_stiff_model_follows_its_slow_part():
    followers = "".join(f"x{k}' = 1e6*(y - x{k})\nx{k}(0) = 1\n" for k in range(250))
    run = simulate(loads(followers + "y' = -y\ny(0) = 1"), 2, points=2)
    assert run["x249"][-1] == pytest.approx(math.exp(-2) / (1 - 1e-6), rel=1e-8)
    assert run.steps < 1000
