"""What `bifurcate` finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import sympy

from epiproof._analysis.results import Stability
from epiproof._messages.notes import Note
from epiproof._model.claims import Kind
from epiproof._model.display import Displayed
from epiproof._model.model import Model


@dataclass(frozen=True)
class BranchPoint:
    value: float  # of the parameter
    state: Mapping[str, float]
    level: float  # the sum of the infected compartments
    stability: Stability


@dataclass(frozen=True)
class Branch:
    """A piece of a curve of feasible equilibria along which stability does not change."""

    kind: Kind
    stability: Stability
    points: tuple[BranchPoint, ...]


@dataclass(frozen=True)
class Coefficients:
    """a and b of Castillo-Chavez and Song (2004), with null vectors whose entry for `anchor` is 1."""

    anchor: str
    a: float
    b: float
    a_formula: sympy.Expr | None = None  # these hold where R0 = 1
    b_formula: sympy.Expr | None = None
    right: Mapping[str, sympy.Expr] = field(default_factory=dict)
    left: Mapping[str, sympy.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Bifurcation(Displayed):
    model: Model
    parameter: str
    low: float
    high: float
    infected: tuple[str, ...]
    thresholds: tuple[float, ...] = ()  # where R0 = 1, the nearest to the file's value first
    direction: Literal["forward", "backward"] | None = None
    coefficients: Coefficients | None = None
    folds: tuple[BranchPoint, ...] = ()
    hopfs: tuple[BranchPoint, ...] = ()
    branches: tuple[Branch, ...] = ()
    complete: bool = False  # thresholds, folds and Hopf points come from exact conditions, so none is missed
    abbreviations: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    thresholds_complete: bool = False  # the thresholds, at least, come from exact conditions
    has_r0: bool = True

    @property
    def threshold(self) -> float | None:
        return self.thresholds[0] if self.thresholds else None

    def digits(self, least: int) -> int:
        """How many significant digits tell apart the ends of the range and the points within it."""
        values = sorted({self.low, self.high, *self.thresholds, *(point.value for point in (*self.folds, *self.hopfs))})
        return next(n for n in range(least, 18) if all(f"{a:.{n}g}" != f"{b:.{n}g}" for a, b in pairwise(values)))
