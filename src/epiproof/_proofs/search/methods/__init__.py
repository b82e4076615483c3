"""Ways to show that the endemic equilibrium attracts. Each is a module with `candidates(setting)`.

To add one, write such a module and list it in `search.endemic.METHODS`. A candidate need not be right.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from epiproof._proofs.checker.attraction import Compound, Lyapunov
from epiproof._proofs.checker.endemic import Core
from epiproof._proofs.search.equilibria import Point
from epiproof._proofs.search.problem import Problem


@dataclass(frozen=True)
class Setting:
    problem: Problem
    core: Core  # the equations that are left, and the symbols x*
    point: Point  # an example: values of the free parameters, and of x* there
    persistent: bool  # whether positive solutions are known to keep away from the boundary


Method: TypeAlias = Callable[[Setting], Iterator[Lyapunov | Compound]]
