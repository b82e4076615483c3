"""An analysis, for the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from epiproof._analysis.results import Analysis, Equilibrium, Family, Reproduction, Threshold
from epiproof._messages.notes import Certainty
from epiproof._messages.phrases import plain
from epiproof._model.layout import Layout
from epiproof._model.symbols import EIGENVALUE_NAMES, R0, fresh_name, split_mark, symbol
from epiproof._views.shared.output import heading, say, table, warn

MOST_ROWS = 40
LONGEST_FORMULA = 600  # characters
SIDES = {1: "above 1: an outbreak can grow", -1: "below 1: a small outbreak dies out", 0: "exactly at the threshold"}


def number(value: complex) -> str:
    imaginary = f" {'+' if value.imag > 0 else '-'} {abs(value.imag):.6g}i" if value.imag else ""
    return f"{value.real + 0.0:.6g}{imaginary}"


class AnalysisText:
    def __init__(self, analysis: Analysis, working: bool) -> None:
        self.analysis, self.working = analysis, working
        self._layout = Layout(analysis.model)
        self._used: set[sympy.Symbol] = set()
        self._taken = {*analysis.model.taken_names, *(name.name for name in analysis.abbreviations)}
        self._r0 = self._fresh("R0", "R0_computed")

    def _fresh(self, *choices: str) -> str:
        return fresh_name(self._taken, choices)

    def text(self, formula: sympy.Expr) -> str:
        self._used |= formula.free_symbols
        text = plain(formula.xreplace({R0: symbol(self._r0)}), layout=self._layout)
        if "^*" in text:  # a star marks the endemic value, so products are written with a space
            text = "*".join(part.replace("*", " ") for part in text.split("^*"))
        return text if len(text) <= LONGEST_FORMULA or self.working else "(long: see --working, or the report)"

    def show(self) -> None:
        analysis, model = self.analysis, self.analysis.model
        say(f"{model.title or model.file}{'' if model.scenario == 'base' else f' [{model.scenario}]'}", "bold")
        self._structure()
        heading("Basic reproduction number")
        if analysis.r0:
            self._reproduction(analysis.r0)
        elif analysis.no_r0:
            say(plain(analysis.no_r0))
        if analysis.no_equilibria is not analysis.no_r0 or analysis.no_r0 is None:
            self._equilibria()
        if self.working:
            self._linearisation()
        if analysis.r0 and analysis.r0.sensitivity:
            self._sensitivity(analysis.r0)
        if short := [f"{k} = {self.text(text)}" for k, text in analysis.abbreviations.items() if k in self._used]:
            heading("Abbreviations")
            say(", ".join(short))
        if model.variants:
            say(f"\nOther scenarios (--scenario NAME): {', '.join(other.scenario for other in model.variants)}")
        warn((*model.notes, *analysis.notes))

    def _structure(self) -> None:
        structure = self.analysis.structure
        if structure.infected:
            say(f"Infected: {_listed(structure.infected)}{' (inferred)' if structure.infected_inferred else ''}")
        for name, rate in list(structure.new_infections.items())[:MOST_ROWS]:
            say(f"New infections in {name}: {self.text(rate)}")
        if structure.counters:
            say(f"Counters, left out of the equilibria: {_listed(structure.counters)}")
        if structure.decoupled:
            say(f"Feeding no other compartment, so they can be dropped: {_listed(structure.decoupled)}")
        for total in structure.totals:
            whole = sympy.Add(*(weight * symbol(name) for name, weight in total.weights.items()))
            say(f"Constant total: {self.text(whole)} = {self.text(total.level)}")
        unsettled = any(item.code == "states.no_steady_size" for item in self.analysis.notes)
        if (self.working or unsettled) and (shares := self.analysis.proportions):
            heading(f"In proportions of {self.text(shares.size)}")
            for name, rate in shares.rates.items():
                say(f"d{shares.names[name]}/dt = {self.text(rate)}")

    def _reproduction(self, r0: Reproduction) -> None:
        if r0.value is not None:
            say(f"{self._r0} = {number(r0.value)}, {SIDES[r0.side or 0]}", "bold")
        if r0.formula is not None:
            say(f"{self._r0} = {self.text(r0.formula)}")
        if self.working:
            new, moves = self._fresh("F", "F_matrix"), self._fresh("V", "V_matrix")
            matrices = {new: r0.new, moves: r0.transitions, f"{new} {moves}^-1": r0.next_generation}
            for name, matrix in matrices.items():
                self._matrix(name, self.analysis.structure.infected, matrix)

    def _matrix(self, title: str, names: Sequence[str], matrix: sympy.ImmutableMatrix | None) -> None:
        if matrix is not None:
            say(f"{title} =")
            for name, row in zip(names, matrix.tolist(), strict=True):
                say(f"  {name}: [{', '.join(map(self.text, row))}]")

    def _equilibria(self) -> None:
        analysis = self.analysis
        heading("Equilibria (proved to be all the feasible ones)" if analysis.complete else "Equilibria")
        if analysis.no_equilibria:
            say(plain(analysis.no_equilibria))
        elif not analysis.equilibria:
            say("There is none." if analysis.complete else "None was found.")
        if end := analysis.final_size:
            left = ", ".join(f"{name} = {number(value)}" for name, value in end.susceptible.items())
            say(f"Final size: {number(end.ever_infected)} new infections ({end.attack_rate:.2%}), leaving {left}")
            if end.relation is not None:
                say(f"Final-size equation: {self.text(end.relation.lhs)} = {self.text(end.relation.rhs)}")
        if analysis.equilibria:
            self._states(analysis.equilibria)
        for family in analysis.families:
            self._family(family)

    def _states(self, equilibria: Sequence[Equilibrium]) -> None:
        names = self.analysis.structure.dynamic
        rows = [[name, *(number(found.state[name]) for found in equilibria)] for name in names[:MOST_ROWS]]
        rows += [["...", *("" for _ in equilibria)]] if len(names) > MOST_ROWS else []
        rows.append(["Stability", *map(_stability, equilibria)])
        table(["", *(f"{rank}. {found.kind}" for rank, found in enumerate(equilibria, 1))], rows)
        for rank, found in enumerate(equilibria, 1):
            if found.eigenvalues:
                say(f"Eigenvalues at {rank}: {_listed(map(number, found.eigenvalues))}")

    def _family(self, family: Family) -> None:
        ranks = [str(rank) for rank, found in enumerate(self.analysis.equilibria, 1) if found.family is family]
        which = f" (equilibrium {', '.join(ranks)})" if ranks else " (not feasible here)" * self.analysis.complete
        heading(
            f"{family.kind.capitalize()} equilibrium {'at these values' if family.at_values else 'in formulas'}{which}"
        )
        mark = "*" if family.kind == "endemic" else "^0"
        if absent := [name for name, formula in family.state.items() if formula == 0]:
            say(" = ".join([*(name + mark for name in absent), "0"]))
        for name, formula in family.state.items():
            if formula != 0 and not (formula.is_Symbol and split_mark(formula.name)[0] == name):
                say(f"{name}{mark} = {self.text(formula)}")
        if family.conditions:
            tests = (f"{self._r0} > 1" if test == R0 - 1 else f"{self.text(test)} > 0" for test in family.conditions)
            say(f"Feasible exactly when {' and '.join(tests)}")
        if family.unknown is not None:
            self._polynomial(family, self.text(family.unknown))

    def _polynomial(self, family: Family, unknown: str) -> None:
        degree = len(family.polynomial) - 1
        meaning = "" if family.unknown_meaning is None else f" = {self.text(family.unknown_meaning)}"
        x = self._fresh("x", "y", "z", "u")
        letter = fresh_name({*self._taken, x}, "abcd")
        powers = (f"{letter}{n}{f'*{x}' * (n > 0)}{f'^{n}' * (n > 1)}" for n in range(degree, -1, -1))
        say(f"{x} = {unknown}{meaning} is a positive root of {' + '.join(powers)}, where")
        for rank, coefficient in enumerate(family.polynomial):
            value = (
                f" = {number(family.polynomial_values[rank])}"
                if family.polynomial_values and not family.at_values
                else ""
            )
            say(f"  {letter}{degree - rank} = {self.text(coefficient)}{value}")
        rows = [
            [
                " ".join("-0+"[sign + 1] for sign in row.signs),
                {None: "", 1: f"{self._r0} > 1", -1: f"{self._r0} < 1"}[row.r0_side],
                " or ".join(map(str, row.positive_roots)),
                "these values" * row.here,
            ]
            for row in family.descartes
            if row.here or self.working or len(family.descartes) <= 4
        ]
        if rows:
            table(["Signs (Descartes)", "When", "Positive roots", ""], rows)

    def _linearisation(self) -> None:
        names, linear = self.analysis.structure.dynamic, self.analysis.linearisation
        jacobian, unknown = self._fresh("J", "J_matrix"), symbol(self._fresh(*EIGENVALUE_NAMES))
        if linear:
            heading("Jacobian")
            self._matrix(jacobian, names, linear.jacobian)
            self._matrix(f"At the disease-free state, {jacobian}", names, linear.at_disease_free)
            for factor in linear.disease_free_factors:
                polynomial = sum(c * unknown**n for n, c in enumerate(reversed(factor.coefficients)))
                say(
                    f"Factor of its characteristic polynomial ({_listed(factor.compartments)}): {self.text(polynomial)}"
                )
        for rank, found in enumerate(self.analysis.equilibria, 1):
            if test := found.routh_hurwitz:
                heading(f"Routh-Hurwitz test at equilibrium {rank}")
                say(f"Characteristic polynomial, highest power first: {_listed(map(number, test.coefficients))}")
                for power, row in zip(range(len(test.coefficients) - 1, -1, -1), test.table, strict=False):
                    say(f"  {unknown}^{power}: {_listed(map(number, row))}")
                say(f"Hurwitz determinants: {_listed(map(number, test.determinants))}")
            for value, vector in zip(found.eigenvalues, found.eigenvectors, strict=False):
                say(f"Eigenvector of {number(value)}: ({_listed(map(number, vector))})")

    def _sensitivity(self, r0: Reproduction) -> None:
        ranked = enumerate(self.analysis.equilibria, 1)
        levels = [(rank, one.sensitivity) for rank, one in ranked if one.stability == "stable" and one.sensitivity]
        rank, level = levels[-1] if levels else (0, {})
        names = sorted({**r0.sensitivity, **level}, key=lambda name: -abs(r0.sensitivity.get(name, 0)))
        heading("Sensitivity (per cent of change for 1% more of the parameter)")
        rows = [
            [
                name,
                _index(r0.sensitivity.get(name, 0)),
                *([_index(level.get(name, 0))] if level else []),
                _critical(r0.thresholds.get(name)),
            ]
            for name in names[:MOST_ROWS]
        ]
        table(["Parameter", self._r0, *(["Endemic level"] if level else []), f"{self._r0} = 1 at"], rows)
        if level:
            say(f"The endemic level is {_listed(self.analysis.structure.infected, ' + ')} at equilibrium {rank}.")


def _listed(items: Iterable[str], between: str = ", ") -> str:
    texts = list(items)
    return between.join(texts[:MOST_ROWS]) + (f"{between}... ({len(texts)} in all)" if len(texts) > MOST_ROWS else "")


def _index(value: float) -> str:
    return f"{value:+.4g}" if value else "0"


def _stability(found: Equilibrium) -> str:
    if found.stability_certainty is Certainty.UNDECIDED:
        return "not decided"
    shape = "" if found.stability == "marginal" else f" {found.shape}"
    return f"{found.stability}{shape}{' (numerical)' if found.stability_certainty is Certainty.NUMERICAL else ''}"


def _critical(threshold: Threshold | None) -> str:
    if threshold is None:
        return ""
    none = "none found" if threshold.certainty is Certainty.NUMERICAL else "no value in its range"
    return ", ".join(map(number, threshold.values)) or none
