"""The system as Laurent polynomials in compartments and sizes, and the order in which its parts settle."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy

from epiproof._model.symbols import symbol
from epiproof._proofs.checker.ratios import normal, ratio, vanishes
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System, weighted
from epiproof._proofs.search.problem import Problem, terms

Formulas = dict[sympy.Symbol, sympy.Expr]


@dataclass
class Variables:
    problem: Problem
    sizes: Formulas = field(default_factory=dict)
    rates: Formulas = field(default_factory=dict)
    relations: list[sympy.Expr] = field(default_factory=list)
    totals: Formulas = field(default_factory=dict)  # the sizes that settle before their compartments do
    stages: list[list[sympy.Symbol]] = field(default_factory=list)

    @property
    def system(self) -> System:
        return self.problem.system

    def written_out(self, formula: sympy.Expr) -> sympy.Expr:
        return formula.xreplace(self.sizes).xreplace(self.sizes)

    def is_derived(self, x: sympy.Symbol) -> bool:
        return x in self.sizes and x not in self.totals and not isinstance(self.sizes[x], sympy.exp)

    def name(self, formula: sympy.Expr, letter: str) -> sympy.Symbol:
        """The size with this formula. A new one has the file's name for it, if there is one."""
        for size, known in self.sizes.items():
            if known == formula:
                return size
        model, whole = self.problem.model, self.written_out(formula)
        taken = {
            *model.names,
            *(p.name for p in model.parameters),
            *(x.name for x in (*model.definitions, *self.sizes)),
        }
        own = (x for x in model.definitions if x not in self.sizes and self.problem.fixed(x) == whole)
        free = (symbol(name) for k in range(99) if (name := f"{letter}{k or ''}") not in taken)
        size = next(own, None) or next(free)
        self.sizes[size] = formula
        return size

    def shortest(self, polynomial: sympy.Expr, totals: Formulas | None = None, whole: bool = False) -> sympy.Expr:
        """The polynomial with the totals in it, where that saves terms."""
        best = sympy.expand(polynomial)
        for size, form in (self.totals if totals is None else totals).items():
            held = sorted(form.free_symbols, key=str)
            if best.has(*held) and set(held) <= best.free_symbols:
                forms = [sympy.expand(best.xreplace({x: x + (size - form) / form.diff(x)})) for x in held]
                forms = [f for f in forms if not (whole and f.has(*held))]
                best = min([best, *forms], key=lambda f: len(sympy.Add.make_args(f)))
        return best

    def lifted(self, rate: sympy.Expr) -> sympy.Expr:
        """The rate as a Laurent polynomial. Denominators and exponentials become sizes."""
        groups: dict[sympy.Expr, sympy.Expr] = {}
        for part, value in terms(rate, self.system.states).items():
            plain, rest = sympy.S.One, sympy.S.One
            for factor in sympy.Mul.make_args(part):
                if factor.is_polynomial():
                    plain *= factor
                else:
                    rest *= self._size(factor)
            number, rest = rest.as_coeff_Mul()
            groups[rest] = groups.get(rest, 0) + number * value * plain
        return sympy.expand(sympy.Add(*(rest * self.shortest(plain) for rest, plain in groups.items())))

    def _size(self, factor: sympy.Expr) -> sympy.Expr:
        if isinstance(factor, sympy.exp) and factor.args[0].is_polynomial():
            return self.name(factor, "W")
        base, power = factor.as_base_exp()
        require(power.is_Integer and base.is_polynomial(), "laurent", formula=factor)
        if (level := normal(base.xreplace(self.system.eliminated))).is_Rational:
            return level**power
        base = self.shortest(base, whole=True)
        return (self.name(base, "D") if base.is_Add else base) ** power


def variables_of(problem: Problem) -> Variables:
    found, system = Variables(problem), problem.system
    found.relations = [weighted(total.weights) - total.level for total in system.totals]
    for form in _sums(problem):
        if not any(form.has(*other.free_symbols) for other in found.totals.values()):
            _settle(found, form)
    found.rates |= {x: found.lifted(rate) for x, rate in system.rates.items() if x not in found.rates}
    while waiting := [size for size in found.sizes if size not in found.rates]:
        found.rates[waiting[0]] = found.lifted(system.derivative(found.written_out(waiting[0])))
    found.relations += [form - size for size, form in found.totals.items()]
    while waiting := [x for x in system.rates if not any(x in stage for stage in found.stages)]:
        found.stages.append(min((_upstream(found, x) for x in waiting), key=len))
    return found


def _upstream(found: Variables, start: sympy.Symbol) -> list[sympy.Symbol]:
    """The variables that are not yet settled, and on which this one depends."""
    reached, settled = [start], {x for stage in found.stages for x in stage}
    for x in reached:
        reached += found.rates[x].free_symbols.union(found.sizes.get(x, x).free_symbols) - settled - set(reached)
    return [x for x in (*found.system.rates, *found.sizes) if x in reached and not found.is_derived(x)]


def _sums(problem: Problem) -> Iterator[sympy.Expr]:
    """The size of each population or, where deaths from the disease disturb that, a weighted total."""
    system = problem.system
    for group in problem.populations:
        if len(group) > 1 and not vanishes(system.derivative(sympy.Add(*group)).xreplace(system.eliminated)):
            yield next(_weighted_totals(system, group), sympy.Add(*group))
            # The adults, without the stages before them.
            adults = [
                x
                for x in group
                if x in problem.infected or any(system.rates[y].has(x) for y in group if y in problem.infected)
            ]
            if 1 < len(adults) < len(group):
                yield sympy.Add(*adults)


def _weighted_totals(system: System, group: list[sympy.Symbol]) -> Iterator[sympy.Expr]:
    """Sums M with positive weights and M' = a - k M."""
    parts = [terms(system.rates[x], system.states) for x in group]
    held = list(dict.fromkeys(part for row in parts for part in row if part != 1))
    for k in sorted({-row[x] for x, row in zip(group, parts, strict=True) if row.get(x, 0) < 0})[:2]:
        rows = [
            [row.get(part, 0) + (k if part == x else 0) for x, row in zip(group, parts, strict=True)] for part in held
        ]
        for weights in sympy.Matrix(rows).nullspace():
            if all(weight.is_Rational and weight > 0 for weight in weights):
                yield sympy.Add(*(weight / weights[0] * x for weight, x in zip(weights, group, strict=True)))


def _settle(found: Variables, form: sympy.Expr) -> None:
    """If the total has equations of its own, perhaps with a few other compartments, they make a stage."""
    system, size = found.system, sympy.Dummy()
    rates: Formulas = {}
    waiting, settled = [size], {x for stage in found.stages for x in stage}
    for x in waiting:
        rate = ratio(system.derivative(form if x == size else x))
        if (
            not rate.bottom.is_constant()
            or not (plain := rate.written(rate.top) / rate.written(rate.bottom)).is_polynomial()
        ):
            return
        rates[x] = found.shortest(plain, {**found.totals, size: form})
        if rates[x].has(*form.free_symbols):
            return
        waiting += sorted(rates[x].free_symbols - settled - set(waiting), key=str)
    named = found.name(form, "N" if all(form.diff(x) == 1 for x in form.free_symbols) else "M")
    found.totals[named] = form
    found.rates |= {x.xreplace({size: named}): rate.xreplace({size: named}) for x, rate in rates.items()}
    found.stages.append([named, *waiting[1:]])
