"""L = sum of c x* G(u), with u = x/x* and G(u) = u - 1 - ln u (Goh; Shuai and van den Driessche 2013).

L' is a constant plus terms a m, each m a monomial in u, and so equals the sum of a G(m). A linear programme at one
example finds which a can vanish while no other is positive. Those equations, solved as formulas, give c.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import sympy

from epiproof._algebra.numeric import numeric_function
from epiproof._proofs.checker.attraction import Gap, Lyapunov
from epiproof._proofs.checker.certificate import Square
from epiproof._proofs.checker.elimination import solution
from epiproof._proofs.checker.endemic import Core
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.search import linear
from epiproof._proofs.search.equilibria import Vector
from epiproof._proofs.search.methods import Setting
from epiproof._proofs.search.problem import Terms, by_name, terms

ZERO, ONE = sympy.S.Zero, sympy.S.One
TOLERANCE = 1e-8
Row = dict[sympy.Symbol, sympy.Expr]  # the share of each compartment's weight in one coefficient a


@dataclass
class Expansion:
    rows: dict[sympy.Expr, Row] = field(default_factory=lambda: defaultdict(lambda: defaultdict(lambda: ZERO)))
    crowding: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # x: b, for the term -c b (x - x*)^2
    saturating: dict[sympy.Expr, Row] = field(default_factory=dict)


def candidates(setting: Setting) -> Iterator[Lyapunov]:
    plain, frozen = _expansion(setting.core, False), _expansion(setting.core, True)
    for expansion in (plain, frozen) if frozen.crowding != plain.crowding else (plain,):
        if weights := _weights(setting, expansion):
            yield _function(setting.core, expansion, weights)


def _expansion(core: Core, freeze: bool) -> Expansion:
    """The terms of L', by the product of compartments to which each is proportional."""
    found, states = Expansion(), core.system.states
    for x, rate in core.system.rates.items():
        parts = terms(rate, states)
        if core.star[x] == 0:
            for part, value in parts.items():
                found.rows[part][x] += value
            continue
        parts = _frozen(core, x, parts, freeze, found)
        for part, value in parts.items():
            found.rows[part][x] += value
            found.rows[part / x][x] -= value * core.star[x]
    found.rows.pop(ONE, None)
    # For a saturating g, G(g(x)/g(x*)) <= G(x/x*): so a positive term in g counts as one in x.
    for part, row in list(found.rows.items()):
        held = [x for x in states if part.has(x)]
        if len(held) != 1 or core.star[held[0]] == 0 or part.as_base_exp()[0] == held[0]:
            continue
        if all(map(core.domain.nonnegative, row.values())) and part.xreplace({held[0]: ZERO}) == 0:
            found.saturating[part] = found.rows.pop(part)
            for x, value in row.items():
                found.rows[held[0]][x] += value * core.at_star(part / held[0])
    return found


def _frozen(core: Core, x: sympy.Symbol, parts: Terms, freeze: bool, found: Expansion) -> Terms:
    """Write a self-limiting term -b x y as -b x* y, and keep the rest, which gives -b y (x - x*)^2/x, apart."""
    kept: Terms = defaultdict(lambda: ZERO)
    for part, value in parts.items():
        other = part / x
        limiting = other == x or (freeze and other != 1 and other in parts and not other.has(x))
        if limiting and part.is_polynomial() and core.domain.positive(-value):
            found.crowding[x] = found.crowding.get(x, ZERO) - value * other / x
            kept[other] += value * core.star[x]
        else:
            kept[part] += value
    return kept


def _balanced(core: Core, part: sympy.Expr, row: Row) -> Row:
    """The row of a single compartment x, less f(x*)/x*, which is 0. That removes its own rates of loss."""
    if part not in core.star or core.star[part] == 0:
        return row
    return {**row, part: row.get(part, ZERO) - core.at_star(core.system.rates[part] / part)}


def _weights(setting: Setting, expansion: Expansion) -> Row | None:
    core, infected = setting.core, setting.problem.infected
    states = core.system.states

    def urgency(part: sympy.Expr) -> tuple[bool, bool, bool, str]:
        """Papers cancel the products first, and then the terms of the infected."""
        return not part.is_polynomial(), part.is_Symbol, part not in infected, str(part)

    parts = sorted(expansion.rows, key=urgency)
    limits = [_balanced(core, part, expansion.rows[part]) for part in parts]
    # Before the terms of the uninfected are cancelled, those compartments are given equal weights.
    healthy = [x for x in states if x not in infected]
    equal = [{x: ONE, y: -ONE} for x, y in combinations(healthy, 2) if core.system.rates[y].has(x)]
    exact = [[normal(row.get(x, ZERO)) for x in states] for row in (*limits, *equal)]
    late = [k for k, part in enumerate(parts) if part in healthy or not part.is_polynomial()]
    order = [*(k for k in range(len(exact)) if k not in late), *late]
    numbers = numeric_function([entry for row in exact for entry in row], list(setting.point))
    matrix = np.asarray(numbers([*setting.point.values()])).reshape(len(exact), len(states))
    tight = _tight_rows(matrix, len(limits), order)
    if tight is None:
        return None
    first = [ONE if k == 0 else ZERO for k in range(len(states))]
    solved = linear.solve([first, *(exact[k] for k in tight)], first)
    return dict(zip(states, solved, strict=True)) if solved else None


def _tight_rows(matrix: Vector, limits: int, order: list[int]) -> list[int] | None:
    """Rows that vanish at weights c > 0 and fix them up to a factor, while the first rows times c stay <= 0."""
    if not np.all(np.isfinite(matrix)):
        return None
    size = matrix.shape[1]
    held = matrix != 0
    for _ in range(30):  # scale rows and columns until the entries of each have the geometric mean 1
        for axis, rows in ((0, limits), (1, len(matrix))):
            logarithms = np.log(np.abs(np.where(held, matrix, 1)))[:rows].sum(axis, keepdims=True)
            matrix = matrix / np.exp(logarithms / np.maximum(1, held[:rows].sum(axis, keepdims=True)))

    def feasible(tight: list[int]) -> bool:
        both = np.vstack([matrix[:limits], matrix[tight], -matrix[tight]])
        return linear.least_sum(both, np.zeros(len(both)), (1, 1e7)) is not None

    tight: list[int] = []
    if not feasible(tight):
        return None
    for k in order:
        independent = np.linalg.matrix_rank(matrix[[*tight, k]], TOLERANCE) > len(tight)
        if len(tight) < size - 1 and independent and feasible([*tight, k]):
            tight.append(k)
    return tight if len(tight) == size - 1 else None


def _function(core: Core, expansion: Expansion, weights: Row) -> Lyapunov:
    absent = [x for x, star in core.star.items() if star == 0]
    gaps, squares = [], [Square(normal(weights[x] * b), x - core.star[x]) for x, b in expansion.crowding.items()]
    decay: Row = defaultdict(lambda: ZERO)
    multipliers: Row = defaultdict(lambda: ZERO)

    def loss(row: Row) -> sympy.Expr:
        return normal(-sympy.Add(*(weights[x] * value for x, value in row.items())))

    for part, row in expansion.rows.items():
        weight = loss(row)
        if part.has(*absent):
            weight, used = _with_relation(core, weight)
            x = next(x for x in absent if part.has(x))
            decay[x] += weight * part / x
            for y, factor in used.items():
                multipliers[y] += factor * part
            continue
        if part in weights and weight != 0 and not core.domain.positive(weight):
            weight = loss(_balanced(core, part, row))
            multipliers[part] += weights[part] * (part / core.star[part] - 1)
        if weight != 0:
            gaps.append(Gap(normal(weight * core.at_star(part)), part / core.at_star(part)))
    for part, row in expansion.saturating.items():
        # G(m) - G(u) = -G(u/m) - (m - 1)(u/m - 1)
        (x,) = part.free_symbols & set(weights)
        weight, m, u = normal(-loss(row) * core.at_star(part)), part / core.at_star(part), x / core.star[x]
        gaps.append(Gap(weight, u / m))
        squares.append(Square(normal(weight * (m - 1) * (u / m - 1) / (x - core.star[x]) ** 2), x - core.star[x]))
    return Lyapunov(
        volterra=by_name({x: c for x, c in weights.items() if x not in absent}),
        linear=by_name({x: weights[x] for x in absent}),
        gaps=tuple(gaps),
        squares=tuple(squares),
        decay=by_name({x: factor for x, factor in decay.items() if factor != 0}),
        multipliers=by_name(multipliers),
    )


def _with_relation(core: Core, weight: sympy.Expr) -> tuple[sympy.Expr, Row]:
    """A form of the weight that shows its sign, and the multiple of an equation of x* that was added for that."""
    if not core.domain.nonnegative(weight):
        for x, rate in core.system.rates.items():
            relation = core.at_star(rate)
            for unknown in sorted(weight.free_symbols, key=str) if not vanishes(relation) else ():
                value = solution(relation, unknown, core.domain)
                if value is not None and core.domain.nonnegative(better := normal(weight.xreplace({unknown: value}))):
                    return better, {x: normal((better - weight) / relation)}
    return weight, {}
