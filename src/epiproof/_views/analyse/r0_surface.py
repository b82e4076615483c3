"""R0 as a function of one or two parameters, sampled for figures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiproof._algebra.numeric import Floats, as_float
from epiproof._analysis.results import Analysis
from epiproof._analysis.structure.system import with_ties
from epiproof._model.populations import with_sizes_followed
from epiproof._studies.r0_function import R0Function

CURVE_POINTS = 201
PLANE_POINTS = 61
MARGIN = 1.5  # a figure runs this far past the model's value and the critical one
FARTHEST = 1000  # a critical value this many times the model's value is left outside the figure


@dataclass(frozen=True)
class Curve:
    name: str
    x: Floats
    r0: Floats
    here: tuple[float, float]  # the model's value, and R0 there
    critical: tuple[float, ...]

    @property
    def spread(self) -> float:
        return float(np.nanmax(self.r0) - np.nanmin(self.r0))


@dataclass(frozen=True)
class Plane:
    names: tuple[str, str]
    x: Floats
    y: Floats
    r0: Floats  # a row for each y
    here: tuple[float, float]
    lowest: float
    highest: float


class Surface:
    """R0 around the model's values. It is nan where the model has none."""

    def __init__(self, analysis: Analysis) -> None:
        assert analysis.r0 is not None
        self._r0 = analysis.r0
        self._parameters = {part.name: part for part in analysis.model.parameters}
        model = with_ties(with_sizes_followed(analysis.model, self._parameters))
        free = (p for p in model.parameters if p.derived is None or p.name in self._r0.thresholds)
        self._values = {p.name: as_float(p.value) for p in free}
        self._function = R0Function(model, list(self._values), compiled=False)

    def at(self, changes: Mapping[str, ArrayLike]) -> Floats:
        """R0 with some parameters changed, each to one value or to an array of them."""
        columns = np.broadcast_arrays(*{**self._values, **changes}.values())
        points = np.array(columns, dtype=float).reshape(len(columns), -1).T
        if np.isnan(found := self._function(points)).any():
            self._function.cover(points[np.isnan(found)])
            found = self._function(points)
        return found.reshape(columns[0].shape)

    def span(self, name: str) -> tuple[float, float]:
        """A range that shows the model's value and, unless it is very far off, the critical one."""
        parameter, value = self._parameters[name], self._values[name]
        low, high = as_float(parameter.low), as_float(parameter.high)
        critical = self._r0.thresholds[name].values if name in self._r0.thresholds else ()
        near = [abs(x) for x in critical if not value or abs(x) <= FARTHEST * abs(value)]
        reach = max(2 * abs(value), MARGIN * max(near, default=0.0)) or 1.0
        if math.isfinite(high - low) and (not near or 5 * reach > high - low):
            return low, high
        return max(low, -reach if value < 0 else 0.0), min(high, reach)

    def curve(self, name: str) -> Curve | None:
        x = np.linspace(*self.span(name), CURVE_POINTS)
        critical = self._r0.thresholds[name].values if name in self._r0.thresholds else ()
        critical = tuple(value for value in critical if x[0] <= value <= x[-1])
        x = np.unique([*x, *critical, self._values[name]])
        r0 = self.at({name: x})
        here = self._values[name], float(self.at({}))
        return Curve(name, x, r0, here, critical) if np.isfinite(r0).sum() > 2 else None

    def plane(self, across: str, upward: str) -> Plane | None:
        x, y = (np.linspace(*self.span(name), PLANE_POINTS) for name in (across, upward))
        r0 = self.at({across: x, upward: y[:, None]})
        finite = r0[np.isfinite(r0)]
        if finite.size < r0.size / 4 or finite.min() == finite.max():
            return None
        here = self._values[across], self._values[upward]
        return Plane((across, upward), x, y, r0, here, float(finite.min()), float(finite.max()))
