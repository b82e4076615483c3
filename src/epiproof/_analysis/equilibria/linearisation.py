"""The Jacobian as formulas, and its characteristic polynomial at the disease-free state, in factors."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy

from epiproof._algebra import matrices
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.jets import Jets, Matrix
from epiproof._algebra.limits import TooLarge
from epiproof._algebra.routh import hurwitz_determinant
from epiproof._analysis.equilibria.disease_free import RestingState, marked_point
from epiproof._analysis.equilibria.hurwitz_sums import MOST_DEGREE, ProvedFactor, positive_sums
from epiproof._analysis.results import CharacteristicFactor, Linearisation
from epiproof._analysis.structure.notation import Notation, size
from epiproof._model.flows import gathered, pieces
from epiproof._model.symbols import R0

MOST_ROWS = 16
MOST_IN_BLOCK = 6
SHORT = 60  # symbols
LONGEST = 400


def linearisation_of(notation: Notation, state: RestingState | None) -> Linearisation | None:
    system = notation.system
    if len(system.names) > MOST_ROWS:
        return None
    jacobian = sympy.ImmutableMatrix(
        [[_slope(notation, rate, x) for x in system.states] for rate in notation.rates.values()]
    )
    if jacobian.has(sympy.Derivative, sympy.Heaviside, sympy.sign, sympy.Subs):
        return None
    if state is None:
        return Linearisation(jacobian)
    jets = Jets(notation.field, marked_point(notation, state), notation.formulas, system.states)
    at_rest = notation.attempt(lambda: jets.jacobian(notation.rates.values(), system.states))
    if at_rest is None:
        return Linearisation(jacobian)
    written = notation.attempt(lambda: [[notation.written(entry) for entry in row] for row in at_rest])
    transfers = [rate - notation.new_infections.get(name, 0) for name, rate in notation.rates.items()]
    uninfected = notation.attempt(lambda: jets.jacobian(transfers, system.states))
    factors = notation.attempt(lambda: tuple(_factors(notation, state, at_rest, uninfected)))
    return Linearisation(jacobian, sympy.ImmutableMatrix(written) if written else None, factors or ())


def _slope(notation: Notation, rate: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
    """By the chain rule, so that N and a force of infection keep their names."""

    def total(formula: sympy.Expr) -> sympy.Expr:
        named = (name for name in notation.formulas if name in formula.free_symbols)
        through = [formula.diff(name) * total(notation.formulas[name]) for name in named]
        return sympy.Add(formula.diff(state), *through)

    terms = pieces(total(rate))
    divided = any(sympy.denom(term) != 1 for term in terms)
    return notation.shown(sympy.Add(*terms) if divided else gathered(terms))


def _factors(
    notation: Notation, state: RestingState, jacobian: Matrix, uninfected: Matrix | None
) -> Iterator[CharacteristicFactor]:
    """`uninfected` is the Jacobian with the new infections left out of the infected compartments."""
    field = notation.field
    for block in matrices.blocks_of(field, jacobian):
        if len(block) > MOST_IN_BLOCK:
            raise TooLarge
        polynomial = matrices.characteristic(field, matrices.part(jacobian, block))
        names = tuple(notation.system.names[index] for index in block)
        # A constant total, or a continuum, shows as a root at zero.
        while len(polynomial) > 2 and not notation.expanded(polynomial[-1].substituted(state.fractions)):
            polynomial.pop()
            yield CharacteristicFactor((sympy.S.One, sympy.S.Zero), names)
        factor = _factor(notation, state, polynomial, names)
        if max(map(size, factor.coefficients)) > LONGEST:
            raise TooLarge
        if uninfected is not None and 2 < len(polynomial) == len(block) + 1 <= MOST_DEGREE + 1:
            prove = partial(_proved, notation, state, factor, polynomial, matrices.part(uninfected, block))
            proved = notation.attempt(prove, 400_000)
            factor = factor if proved is None else proved
        yield factor


def _proved(
    notation: Notation, state: RestingState, factor: CharacteristicFactor, polynomial: list[Fraction], block: Matrix
) -> ProvedFactor | None:
    if factor.always_stable:
        sums = positive_sums(notation, polynomial, polynomial, None)
    else:
        plain = matrices.characteristic(notation.field, block)
        if notation.sign(plain[-1]) != 1:
            return None
        gap = notation.with_factor_of_r0((polynomial[-1] / plain[-1]).substituted(state.fractions))
        sums = positive_sums(notation, polynomial, plain, gap) if gap in (1 - R0, 1 - R0**2) else ()
    return ProvedFactor(**vars(factor), sums=sums) if sums else None


def _factor(
    notation: Notation, state: RestingState, polynomial: list[Fraction], names: tuple[str, ...]
) -> CharacteristicFactor:
    def written(value: Fraction) -> sympy.Expr:
        plain = notation.written(value)
        full = notation.attempt(lambda: notation.written(value.substituted(state.fractions), True, SHORT), 100_000)
        return plain if full is None else min(full, plain, key=lambda text: size(text) - 12 * text.has(R0))

    def is_positive(value: Fraction) -> bool:
        return (
            notation.sign(value) == 1
            or notation.attempt(lambda: notation.sign(value.substituted(state.fractions))) == 1
        )

    orders = range(2, len(polynomial) - 1)
    minors = [notation.attempt(partial(hurwitz_determinant, notation.field, polynomial, k), 100_000) for k in orders]
    known = [minor for minor in minors if minor is not None]
    stable = len(known) == len(minors) and all(map(is_positive, [*reversed(polynomial), *known]))
    coefficients = tuple(map(written, polynomial))
    shown = [notation.attempt(partial(notation.written, minor, False, 2 * SHORT), 30_000) for minor in known]
    hurwitz: tuple[sympy.Expr, ...] = ()
    if minors and len(known) == len(minors) and all(text is not None and size(text) <= SHORT for text in shown):
        hurwitz = (coefficients[1], *shown, sympy.Mul(coefficients[-1], shown[-1]))
    return CharacteristicFactor(coefficients, names, hurwitz, stable)
