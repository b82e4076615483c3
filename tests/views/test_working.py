"""The working of the analysis: each printed step is checked against the equations, by SymPy alone."""

import functools

import pytest
import sympy

import epiproof
from epiproof._analysis.analyse import analyse
from epiproof._analysis.equilibria.hurwitz_sums import ProvedFactor
from epiproof._analysis.equilibria.in_turn import InTurn
from epiproof._model.symbols import R0, disease_free_symbol, endemic_symbol, symbol
from epiproof._typeset.document import Number, Table
from epiproof._typeset.phrasing import Phraser
from epiproof._views.analyse.chapter import endemic
from epiproof._views.analyse.chapter.numbers_put_in import with_numbers
from epiproof._views.shared.context import Context


@functools.cache
def analysed(name):
    return analyse(epiproof.load(name))


def at_values(analysis, formula):
    state = {disease_free_symbol(name): value for name, value in analysis.r0.state.items()}
    formula = formula.xreplace({R0: analysis.r0.formula}).xreplace(state).xreplace(analysis.abbreviations)
    return analysis.model.written_out(formula).xreplace(analysis.model.values)


def test_the_hurwitz_inequality_of_a_cubic_is_a_sum_of_positive_terms():
    analysis = analysed("mers-masks")
    (cubic,) = (factor for factor in analysis.linearisation.disease_free_factors if len(factor.coefficients) == 4)
    assert isinstance(cubic, ProvedFactor)
    _, c1, c2, c3 = cubic.coefficients
    terms = cubic.sums[-1]
    assert at_values(analysis, c1 * c2 - c3 - sum(terms)) == 0
    for term in terms:
        plain = term.xreplace({1 - R0: sympy.Dummy()})
        assert all(number > 0 for number in plain.atoms(sympy.Number) - {power.exp for power in plain.atoms(sympy.Pow)})


@pytest.mark.parametrize("name", ["mers-masks", "seir-vaccination", "vdw-vector-host"])
def test_the_steps_lead_to_an_endemic_solution_of_the_equations(name):
    analysis = analysed(name)
    state = {}
    for step in reversed(InTurn.of(analysis).steps(())):
        state[symbol(step.solved)] = at_values(analysis, step.formula).xreplace(state)
    assert all(state[symbol(x)] != 0 for x in analysis.structure.infected)
    assert all(at_values(analysis, rate).xreplace(state) == 0 for rate in analysis.model.rates.values())


def test_the_last_equation_holds_at_the_endemic_equilibrium():
    analysis = analysed("three-dose")
    (family,) = (family for family in analysis.families if family.kind == "endemic")
    last = InTurn.of(analysis).last_equation(family, analysis.r0.formula)
    state = {endemic_symbol(name): value for name, value in analysis.equilibria[-1].state.items()}
    assert last.compartment == "E"
    for sides in (last.balance, last.substituted):
        gains, losses = (float(at_values(analysis, side).xreplace(state)) for side in sides)
        assert gains == pytest.approx(losses)


@pytest.mark.parametrize(("chosen", "counts"), [({"global_stability"}, 2), (set(), 16)])
def test_the_descartes_table_keeps_only_what_the_theorems_of_the_report_allow(chosen, counts):
    analysis = analysed("three-dose")
    context = Context(analysis.model, Phraser("en"), chosen)
    context.adopt({"analysis": analysis})
    (table,) = (block for block in endemic.blocks(context) if isinstance(block, Table))
    assert len(table.rows) == counts


def test_numbers_are_put_in_without_arithmetic():
    a, b = sympy.symbols("a b")

    def numbers(item):
        return [item.value] if isinstance(item, Number) else [n for p in getattr(item, "parts", ()) for n in numbers(p)]

    assert numbers(with_numbers(a / (a - b), {a: 3.0, b: 2.0})) == [3.0, 3.0, 2.0]
    assert with_numbers(a / b, {a: 3.0}) is None
