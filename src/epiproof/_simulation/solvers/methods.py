"""The one list of solvers. Each declares what it supports, so that nothing depends on a solver's name."""

from __future__ import annotations

from dataclasses import dataclass

from epiproof._model.features import Feature
from epiproof._simulation.solvers.tableaux import DOPRI, RK4, RKF45, Tableau


@dataclass(frozen=True)
class Solver:
    name: str
    tableau: Tableau | None = None  # of an explicit Runge-Kutta method; without one it is LSODA, which takes stiffness
    fixed_step: bool = False
    supports: frozenset[Feature] = frozenset({Feature.JUMPS, Feature.TIME})


SOLVERS = {
    solver.name: solver
    for solver in (Solver("auto"), Solver("rk4", RK4, fixed_step=True), Solver("rkf45", RKF45), Solver("dopri", DOPRI))
}
