"""Logarithmic terms for the infected, and squares for the population and the immune (Vargas-De-León 2011).

In coordinates y in which each y' or y'/y is linear, L' is a quadratic form in y - y*. The weights cancel its mixed
terms where they can, and the rest is written as a sum of squares.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import sympy

from epiproof._proofs.checker.attraction import Lyapunov
from epiproof._proofs.checker.certificate import Square
from epiproof._proofs.checker.endemic import Core
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.search.methods import Setting
from epiproof._proofs.search.problem import by_name

MOST_CHOICES = 12
Forms = dict[sympy.Symbol, sympy.Expr]


def candidates(setting: Setting) -> Iterator[Lyapunov]:
    core = setting.core
    if 0 in core.star.values() or setting.problem.is_large:
        return
    groups = [[x for x in group if x in core.star] for group in setting.problem.populations]
    options = [[None, *((x, group) for x in group if x not in setting.problem.infected)] for group in groups]
    for choice in islice(product(*options), MOST_CHOICES):
        forms = {x: x for x in core.star} | {x: sympy.Add(*group) for x, group in filter(None, choice)}
        if function := _in_coordinates(core, forms):
            yield function


def _in_coordinates(core: Core, forms: Forms) -> Lyapunov | None:
    states, slopes, logarithmic = list(forms), [], set()
    for x, form in forms.items():
        rate = core.system.derivative(form)
        if form == x and normal(rate.xreplace({x: 0})) == 0 and normal(rate / x).has(*states):
            rate = normal(rate / x)
            logarithmic.add(x)
        slopes.append([normal(rate.diff(y)) for y in states])
        if any(slope.has(*states) for slope in slopes[-1]):
            return None
    change = sympy.Matrix([[form.diff(y) for y in states] for form in forms.values()])
    matrix = (sympy.Matrix(slopes) * change.inv()).applyfunc(normal)
    weights = dict(zip(states, _cancelling(core, matrix, [x in logarithmic for x in states]), strict=True))
    offsets = [form - core.at_star(form) for form in forms.values()]
    weighted = sympy.diag(*weights.values()) * matrix
    multipliers = dict.fromkeys(states, sympy.S.Zero)
    for (x, form), offset in zip(forms.items(), offsets, strict=True):
        for y in form.free_symbols:
            multipliers[y] += weights[x] * offset / (core.star[x] if x in logarithmic else 1)
    return Lyapunov(
        volterra=by_name({x: weights[x] for x in states if x in logarithmic}),
        quadratic=tuple(Square(weights[x], y) for x, y in zip(states, offsets, strict=True) if x not in logarithmic),
        squares=tuple(_squares(-(weighted + weighted.T) / 2, offsets)),
        multipliers=by_name(multipliers),
    )


def _cancelling(core: Core, matrix: sympy.Matrix, logarithmic: list[bool]) -> list[sympy.Expr]:
    """Weights with c_i a_ij + c_j a_ji = 0 along a tree, which starts from a logarithmic term."""
    size = matrix.rows
    weights: dict[int, sympy.Expr] = {}
    for root in sorted(range(size), key=lambda k: not logarithmic[k]):
        waiting = [] if root in weights else [root]
        weights.setdefault(root, sympy.S.One)
        for i in waiting:
            for j in range(size):
                if j not in weights and core.domain.positive(-matrix[i, j] * matrix[j, i]):
                    weights[j] = normal(-weights[i] * matrix[i, j] / matrix[j, i])
                    waiting.append(j)
    return [weights[k] for k in range(size)]


def _squares(form: sympy.Matrix, offsets: list[sympy.Expr]) -> Iterator[Square]:
    """Complete the squares of a symmetric matrix."""
    for k in range(form.rows):
        if (pivot := normal(form[k, k])) != 0:
            row = (form.row(k) / pivot).applyfunc(normal)
            yield Square(pivot, (row * sympy.Matrix(offsets))[0])
            form = form - pivot * row.T * row
