"""The condition on the parameters under which the bifurcation at R0 = 1 is backward."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotExact
from epiproof._algebra.polynomials import coefficients_in
from epiproof._analysis.bifurcation.results import BackwardCondition, Coefficients
from epiproof._analysis.r0.formula import NextGeneration
from epiproof._analysis.structure.notation import Notation, size
from epiproof._model.symbols import symbol

LONGEST = 200  # symbols


def backward_condition(working: NextGeneration, a: Fraction, found: Coefficients, parameter: str) -> BackwardCondition:
    """From the coefficient a, with R0 = 1 used to remove one parameter. Raises AlgebraLimit where it is not short."""
    notation, field = working.notation, working.field
    strain = next((own for own in working.strains if found.anchor in own.compartments), None)
    if strain is None or len(working.state.fractions) < len(working.state.formulas):
        raise NotExact
    gap = working.at_state(sum(strain.polynomial[1:], strain.polynomial[0]))
    a = working.at_state(a)
    if not all(field.atoms[index].is_Symbol for index in a.unknowns | gap.unknowns):
        raise NotExact
    infecting = set().union(*(notation.written_out(rate).free_symbols for rate in notation.new_infections.values()))
    linear = [index for index in _free(notation, gap) if gap.top.degrees()[index] == 1]
    linear = [index for index in linear if not gap.top.subs({index: 0}).is_zero()]
    if not linear:
        raise NotExact
    removed = min(linear, key=lambda i: (field.atoms[i] not in infecting, field.atoms[i] != symbol(parameter)))
    slope, rest = coefficients_in(gap.top, removed)
    sign, factors = field.sign_and_rest(a.substituted({removed: Fraction(field, -rest, slope)}))
    excess = field.number(sign)
    for factor in (Fraction(field, factor) for factor, power in factors if power % 2):
        excess *= field.number(own) if (own := notation.sign(factor)) else factor
    if not excess.unknowns:
        larger, smaller = notation.written(excess), sympy.S.Zero
    else:
        larger, smaller = next(_as_bounds(notation, excess), None) or _as_sides(notation, excess)
    value = notation.value_of(larger - smaller)
    if size(larger) + size(smaller) > LONGEST or value is None or not float(value) * found.a > 0:
        raise NotExact
    return BackwardCondition(larger, smaller, field.atoms[removed].name)


def _free(notation: Notation, value: Fraction) -> list[int]:
    """The parameters of a value that no abbreviation hides."""
    parameters = notation.system.model.values
    hidden = set().union(*(meaning.unknowns for meaning in notation.meanings.values()))
    return [i for i in sorted(value.unknowns - hidden) if notation.field.atoms[i] in parameters]


def _as_bounds(notation: Notation, excess: Fraction) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """As p > p_c, for a parameter without which the bifurcation is forward: the rate of reinfection, say."""
    field = notation.field
    for index in _free(notation, excess):
        slope, *rest = (Fraction(field, part) for part in coefficients_in(excess.top, index))
        if len(rest) == 1 and notation.sign(rest[0]) == -1 and notation.sign(slope) == 1:
            yield field.atoms[index], notation.written(-rest[0] / slope, most=4 * LONGEST)


def _as_sides(notation: Notation, excess: Fraction) -> tuple[sympy.Expr, sympy.Expr]:
    """As gains > losses, with the abbreviations or without, whichever is shorter."""
    field, ways = notation.field, []
    for value in filter(None, (excess, notation.attempt(lambda: notation.expanded(excess), 30_000))):
        gains = Fraction(field, field.ring.from_dict({powers: c for powers, c in value.top.terms() if c > 0}))
        ways.append((len(value.top), gains, gains - Fraction(field, value.top)))
    _, gains, losses = min(ways, key=lambda way: way[0])
    return notation.written(gains, most=4 * LONGEST), notation.written(losses, most=4 * LONGEST)
