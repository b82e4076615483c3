"""Bounds that hold in the end: on each population from above and below, then on single compartments."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from epiproof._proofs.checker.estimates import check_row
from epiproof._proofs.checker.polytope import Estimates
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.region import check_sizes
from epiproof._proofs.checker.system import System, by_symbol, zeros
from epiproof._proofs.search.problem import Problem, passes, terms

ONE, ZERO = sympy.S.One, sympy.S.Zero
Uses = Mapping[int, sympy.Expr]  # the multiplier of each form that is used


@dataclass(frozen=True)
class AtMost:
    """A formula is at most `level`: what it lacks is at least the sum of the forms, each times its multiplier."""

    level: sympy.Expr
    uses: Uses = field(default_factory=dict)


@dataclass(frozen=True)
class Side:
    """The sum of these compartments is at most, or at least, the level. `form` is None if a total says so."""

    held: frozenset[sympy.Symbol]
    level: sympy.Expr
    form: int | None


def estimates(problem: Problem, system: System | None = None) -> Estimates:
    """Checked bounds for the problem's system, or for that system on its limiting totals."""
    return Estimator(problem, system or problem.system).found()


class Estimator:
    def __init__(self, problem: Problem, system: System) -> None:
        self.problem, self.system, self.sizes = problem, system, check_sizes(problem.system)
        self.forms: list[sympy.Expr] = []
        self.rows: list[Uses] = []
        self.floors: list[Side] = []
        self.caps = [
            Side(frozenset(held), total.level / weight, None)
            for total in system.totals
            for weight in set(total.weights.values())
            if (held := [x for x, w in by_symbol(total.weights).items() if w == weight])
        ]
        fixed = {x for side in self.caps for x in side.held}
        groups = [group for group in problem.populations if not set(group) & fixed and set(group) <= set(system.rates)]
        singles = [[x] for x in system.reduced().rates if [x] not in groups]
        waiting = [group for group in groups if not self._cap(group)]
        for group in (*waiting, *([] if problem.is_large else singles)):
            self._cap(group)
        for group in (*groups, *([] if problem.is_large else singles)):
            self._floor(group)

    def found(self) -> Estimates:
        return Estimates(tuple(self.forms), tuple(map(self.row, self.rows)))

    def row(self, uses: Uses) -> tuple[sympy.Expr, ...]:
        return tuple(uses.get(k, ZERO) for k in range(len(self.forms)))

    def _terms(self, group: Sequence[sympy.Symbol]) -> dict[sympy.Expr, sympy.Expr]:
        change = terms(sympy.Add(*(self.system.rates[x] for x in group)), self.system.states)
        return {part: normal(value) for part, value in change.items() if not vanishes(value)}

    def _add(self, form: sympy.Expr, rate: sympy.Expr, uses: Uses) -> bool:
        row = {**uses, len(self.forms): -rate}
        self.forms.append(form)
        self.rows.append(row)
        if passes(check_row, self.system, self.found(), len(self.forms) - 1, self.sizes):
            return True
        del self.forms[-1], self.rows[-1]
        return False

    def _cap(self, group: Sequence[sympy.Symbol]) -> bool:
        """W' <= gains - k W, with k the least loss."""
        change = self._terms(group)
        rate = self.least(-change.pop(x, ZERO) for x in group)
        gains = self.total_at_most({p: c for p, c in change.items() if not self.system.domain.nonnegative(-c * p)})
        if rate is None or gains is None or not self.system.positive_constant(rate):
            return False
        level = normal(gains.level / rate)
        if any(set(group) <= side.held and not self.is_less(level, side.level) for side in self.caps):
            return False
        if self._add(level - sympy.Add(*group), rate, gains.uses):
            self.caps.append(Side(frozenset(group), level, len(self.forms) - 1))
            return True
        return False

    def _floor(self, group: Sequence[sympy.Symbol]) -> None:
        """W' >= supply - k W, with k the greatest loss per head."""
        change = self._terms(group)
        supply = change.pop(ONE, ZERO)
        uses: dict[int, sympy.Expr] = defaultdict(lambda: ZERO)
        if not self.system.positive_constant(supply):
            return
        losses: dict[sympy.Symbol, dict[sympy.Expr, sympy.Expr]] = {x: {} for x in group}
        for part, value in change.items():
            if not self.system.domain.nonnegative(value * part):
                if (x := next((x for x in group if x in factors_of(part)), None)) is None:
                    return
                losses[x][part / x] = -value
        rates = []
        for x, parts in losses.items():
            if (most := self.total_at_most(parts)) is None:
                return
            rates.append(most.level)
            for k, factor in most.uses.items():
                uses[k] += factor * x
        rate = self.greatest(rates)
        if rate != 0 and self._add(sympy.Add(*group) - (level := normal(supply / rate)), rate, uses):
            self.floors.append(Side(frozenset(group), level, len(self.forms) - 1))

    def is_less(self, first: sympy.Expr, second: sympy.Expr) -> bool:
        """At the file's values if it has them, else for all."""
        gap = (second - first).xreplace(self.problem.model.values)
        return bool(gap.is_positive) if gap.is_number else self.system.parameters.positive(second - first)

    def least(self, numbers: Iterable[sympy.Expr]) -> sympy.Expr | None:
        distinct = list(dict.fromkeys(numbers))
        return next((a for a in distinct if all(self.system.parameters.nonnegative(b - a) for b in distinct)), None)

    def greatest(self, numbers: Iterable[sympy.Expr]) -> sympy.Expr:
        """The largest of non-negative numbers or, where that is not known, a sum that none of them passes."""
        distinct, domain = list(dict.fromkeys(numbers)), self.system.parameters
        base = self.least(distinct) or ZERO
        for a in list(distinct):
            if any(b != a and domain.nonnegative(b - a) for b in distinct):
                distinct.remove(a)
        return base + sympy.Add(*(a - base for a in distinct))

    def total_at_most(self, parts: Mapping[sympy.Expr, sympy.Expr]) -> AtMost | None:
        """A bound on a sum of terms with positive coefficients. Those that differ in one compartment go together."""
        gathered: dict[sympy.Expr, dict[sympy.Expr, sympy.Expr]] = defaultdict(dict)
        for part, value in parts.items():
            x = next((x for x in self.system.rates if x in factors_of(part)), ONE)
            gathered[part / x][x] = value
        bounds = []
        for rest, weights in gathered.items():
            apart = _summed([self._at_most({x: weight}, rest) for x, weight in weights.items()])
            together = self._at_most(weights, rest) if len(weights) > 1 else None
            bounds.append(together if together and not (apart and self.is_less(apart.level, together.level)) else apart)
        return _summed(bounds)

    def _at_most(self, weights: Mapping[sympy.Expr, sympy.Expr], rest: sympy.Expr) -> AtMost | None:
        """A bound on sum(weights x) times the rest, factor by factor."""
        form, factors = sympy.Add(*(weight * x for x, weight in weights.items())), factors_of(rest)
        size = next((z for z in self.sizes if 1 / z in factors and all(x != 1 and z.has(x) for x in weights)), None)
        if size is not None and not self._is_fixed(size):
            factors.remove(1 / size)
            form, bound = form / size, AtMost(self.greatest(weight / size.diff(x) for x, weight in weights.items()))
        elif set(weights) == {ONE}:
            bound = AtMost(form)
        elif capped := self._capped(set(weights)):
            most = self.greatest(weights.values())
            bound = AtMost(most * capped.level, {k: most * m for k, m in capped.uses.items()})
        else:
            return None
        for factor in factors:
            if (own := self._factor_at_most(factor)) is None:
                return None
            uses = {
                k: bound.uses.get(k, ZERO) * own.level + form * own.uses.get(k, ZERO) for k in {*bound.uses, *own.uses}
            }
            form, bound = form * factor, AtMost(bound.level * own.level, uses)
        return bound

    def _is_fixed(self, formula: sympy.Expr) -> bool:
        return self.system.constants >= set(normal(formula.xreplace(self.system.eliminated)).free_symbols)

    def _capped(self, held: set[sympy.Expr]) -> AtMost | None:
        """The last cap is the lowest."""
        side = next((side for side in reversed(self.caps) if held <= side.held), None)
        return AtMost(side.level, {} if side.form is None else {side.form: ONE}) if side else None

    def _factor_at_most(self, factor: sympy.Expr) -> AtMost | None:
        if self._is_fixed(factor):
            return AtMost(normal(factor.xreplace(self.system.eliminated)))
        if factor.is_Symbol:
            return self._capped({factor})
        if (size := 1 / factor) in self.sizes:
            for side in self.floors:
                weights = {size.diff(x) for x in side.held}
                if side.form is not None and len(weights) == 1 and (weight := weights.pop()) != 0:
                    return AtMost(1 / (weight * side.level), {side.form: factor / side.level})
            return None
        if not self.system.parameters.defined(factor, closed=self.system.states):
            return None
        start = factor.xreplace(zeros(self.system.rates))  # saturation is weakest where all is empty
        return AtMost(start) if self.system.domain.nonnegative(start - factor) else None


def factors_of(part: sympy.Expr) -> list[sympy.Expr]:
    """The factors of a product, with whole powers written out."""
    found = []
    for factor in sympy.Mul.make_args(part):
        base, power = factor.as_base_exp()
        found += [base ** sympy.sign(power)] * abs(int(power)) if power.is_Integer else [factor]
    return [factor for factor in found if factor != 1]


def _summed(bounds: Sequence[AtMost | None]) -> AtMost | None:
    known = [bound for bound in bounds if bound]
    if len(known) < len(bounds):
        return None
    uses = {k: sympy.Add(*(other.uses.get(k, ZERO) for other in known)) for bound in known for k in bound.uses}
    return AtMost(sympy.Add(*(bound.level for bound in known)), uses)
