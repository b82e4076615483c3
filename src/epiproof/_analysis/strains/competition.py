"""Who wins, over the plane of the reproduction numbers of two strains. It is read from their invasion numbers.

Each number is moved by a parameter that the other strain alone does not feel. The equilibrium of a resident then
depends on one axis only, and is found exactly for each of its values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import sympy
from numpy.typing import NDArray

from epiproof._algebra.numeric import Floats, as_float, numeric_function
from epiproof._analysis.equilibria.finding import find_equilibria
from epiproof._analysis.r0.reproduction import invasion_at_values
from epiproof._analysis.r0.thresholds import scan_grid
from epiproof._analysis.strains.invasion import resting_points
from epiproof._analysis.strains.parts import Invaders, Strains
from epiproof._analysis.structure.system import Point, System
from epiproof._messages.errors import EpiproofError
from epiproof._model.model import Model
from epiproof._model.symbols import symbol, symbols

NODES = 24  # along each axis, at which the resident's equilibrium is found
CELLS = 400  # along each axis, between which the invasion numbers are interpolated
TIED = 2e-3
MARGIN = 1.5  # the plane runs this far past the larger number


class Outcome(IntEnum):
    NEITHER = 0
    FIRST = 1  # the first strain alone is stable, and no other state with one strain or none is
    SECOND = 2
    BOTH = 3  # no such state is stable: each strain grows when it is rare
    EITHER = 4  # several are stable, and the start decides
    UNDECIDED = 5  # a resident has no single stable equilibrium


@dataclass(frozen=True)
class Competition:
    parameters: tuple[str, str]  # that move the two numbers
    x: Floats  # the first strain's R0
    y: Floats
    invasions: tuple[Floats, Floats]  # of each strain, with a row for each y; inf where it has no resident to invade
    outcomes: NDArray[np.int_]


def competition(model: Model, first: int, second: int) -> Competition | None:
    """For two strains, with any others absent. None if a strain has no parameter of its own that moves its number."""
    if (analysed := invasion_at_values(model)) is None or (radius := analysed[1].radius) is None:
        return None
    parts = Strains(analysed[0], radius)
    top = max(2.0, MARGIN * float(radius.value))
    axes = _axis(parts, first, second, radius.point, top), _axis(parts, second, first, radius.point, top)
    if axes[0] is None or axes[1] is None:
        return None
    across, upward = axes[0], axes[1]
    x, y = (np.linspace(axis.numbers[0], axis.numbers[-1], CELLS) for axis in (across, upward))
    of_first = _refined(_invasions(parts, across, upward), across.numbers, upward.numbers, x, y)
    of_second = _refined(_invasions(parts, upward, across).T, across.numbers, upward.numbers, x, y)
    stable = [(x < 1) & (y[:, None] < 1), of_second < 1, of_first < 1]
    # Where both invasion numbers are 1 within the error of the grid, no third region is claimed between the two.
    tied = (np.abs(of_first - 1) < TIED) & (np.abs(of_second - 1) < TIED) & (x > 1) & (y[:, None] > 1)
    stable[1:] = np.where(tied, of_first > of_second, stable[1]), np.where(tied, of_first <= of_second, stable[2])
    count = np.sum(stable, axis=0)
    outcomes = np.select(
        [np.isnan(of_first) | np.isnan(of_second), count > 1, *stable],
        [Outcome.UNDECIDED, Outcome.EITHER, Outcome.NEITHER, Outcome.FIRST, Outcome.SECOND],
        Outcome.BOTH,
    )
    return Competition((across.name.name, upward.name.name), x, y, (of_first, of_second), outcomes)


@dataclass(frozen=True)
class _Axis:
    strain: int
    name: sympy.Symbol
    values: Floats  # of the parameter
    numbers: Floats  # the strain's R0 at these, rising


def _axis(parts: Strains, strain: int, other: int, free: Point, top: float) -> _Axis | None:
    system, model = parts.system, parts.system.model

    def used(formulas: list[sympy.Expr]) -> set[sympy.Symbol]:
        return set().union(*(model.written_out(formula).free_symbols for formula in formulas))

    # A strain that arises from the other is never absent beside it, so only the other's own number must stay.
    felt = parts.rates(other) if other not in parts.sources(strain) else {}
    zero = dict.fromkeys(symbols(system.structure.infected), sympy.S.Zero)
    others = dict.fromkeys(symbols(set(system.structure.infected) - set(parts.cores[other])), sympy.S.Zero)
    fixed = used([*felt.values(), *(total.level for total in system.structure.totals), *system.starts.values()])
    fixed |= used([*(rate.xreplace(zero) for rate in model.rates.values()), *system.ties, *system.ties.values()])
    fixed |= used([model.rates[name].xreplace(others) for name in parts.cores[other]])
    invaders = parts.alone(strain)
    infecting, own = used(list(invaders.new_infections.values())), used([model.rates[x] for x in invaders.names])
    candidates = [p for p in model.parameters if symbol(p.name) in own - fixed]
    found = []
    for parameter in sorted(candidates, key=lambda p: symbol(p.name) not in infecting):
        number = _number(system, invaders, name := symbol(parameter.name))
        values = np.array([value for value in scan_grid(parameter, 8) if value > 0])
        numbers = np.array([number(free, value) for value in values])
        if not np.isfinite(numbers).all() or len(values) < 2:
            continue
        order = slice(None, None, 1 if numbers[-1] > numbers[0] else -1)
        values, numbers = values[order], numbers[order]
        low, high = max(top / 200, numbers[0]), min(top, numbers[-1])
        if (np.diff(numbers) < -1e-12 * numbers[1:]).any() or not 1.01 * low < high or numbers[0] <= 0:
            continue
        wanted = {*np.linspace(low, high, NODES), *np.geomspace(max(low, min(1.02, high)), high, NODES // 2)}
        wanted |= {edge for edge in (0.999, 1.001) if low < edge < high}
        nodes = np.exp(np.interp(np.log(sorted(wanted)), np.log(numbers), np.log(values)))
        nodes = np.clip([float(f"{node:.6e}") for node in nodes], as_float(parameter.low), as_float(parameter.high))
        reached, kept = np.unique([number(free, node) for node in nodes], return_index=True)
        found.append(_Axis(strain, name, nodes[kept], reached))
        if (low, high) == (top / 200, top):
            return found[-1]
    return max(found, key=lambda axis: axis.numbers[-1] / axis.numbers[0], default=None)


def _number(system: System, invaders: Invaders, *names: sympy.Symbol) -> Callable[..., float]:
    """The spectral radius of F V⁻¹ for the invaders, as a function of a state and of these parameters."""
    model, infected, count = system.model, symbols(invaders.names), len(invaders.names)
    gains = [model.written_out(invaders.new_infections.get(x, sympy.S.Zero)) for x in invaders.names]
    rates = [model.rates[x] for x in invaders.names]
    known = {name: value for name, value in model.values.items() if name not in names}
    slopes = numeric_function(
        [formula.xreplace(known).diff(x) for formula in (*gains, *rates) for x in infected], [*system.states, *names]
    )

    def number(point: Point, *values: float) -> float:
        new, whole = slopes([*(point.floats[x] for x in system.names), *values]).reshape(2, count, count)
        try:
            return float(np.abs(np.linalg.eigvals(np.linalg.solve(new - whole, new))).max())
        except np.linalg.LinAlgError:
            return np.nan

    return number


def _invasions(parts: Strains, invader: _Axis, resident: _Axis) -> Floats:
    """A row for each value of the resident's parameter, and a column for each of the invader's."""
    system, table = parts.system, np.full((len(resident.values), len(invader.values)), np.inf)
    if resident.strain in parts.sources(invader.strain):
        return table
    face = parts.face([resident.strain])
    absent = [name for name in system.structure.infected if name not in face]
    number = _number(system, parts.among(invader.strain, [resident.strain]), resident.name, invader.name)
    frozen = {name.name: value for name, value in system.model.values.items()}  # so that none follows another
    for row, value, own in zip(table, resident.values, resident.numbers, strict=True):
        try:
            model = system.model.with_values(frozen | {resident.name.name: sympy.Rational(repr(float(value)))})
            moved = System(model, None if system.totals_by_chance else system.structure)
        except EpiproofError:
            row[:] = np.nan
            continue
        resting = resting_points(moved, face, list(filter(moved.is_endemic, find_equilibria(moved, absent)[0].points)))
        if len(resting) == 1:
            row[:] = [number(resting[0], value, other) for other in invader.values]
        elif resting or own > 1:
            row[:] = np.nan
    return table


def _refined(table: Floats, xs: Floats, ys: Floats, x: Floats, y: Floats) -> Floats:
    """By linear interpolation in the logarithms. Beside a value that is not finite, the nearest is taken."""

    def along(nodes: Floats, values: Floats, points: Floats) -> Floats:
        nearest = values[np.abs(points[:, None] - nodes).argmin(axis=1)]
        logs = np.log(np.where(np.isfinite(values) & (values > 0), values, np.nan))
        smooth = np.exp(np.interp(np.log(points), np.log(nodes), logs))
        return np.where(np.isnan(smooth), nearest, smooth)

    rows = np.array([along(xs, row, x) for row in table])
    return np.array([along(ys, column, y) for column in rows.T]).T
