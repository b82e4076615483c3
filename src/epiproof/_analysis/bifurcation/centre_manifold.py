"""The coefficients a and b of Castillo-Chavez and Song (Math. Biosci. Eng. 1, 2004, Theorem 4.1).

With right and left null vectors w and v of the Jacobian at R0 = 1: a = v·D²f(w, w), and b = v·(dJ/dp)w.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy

from epiproof._algebra import matrices, spectrum
from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.jets import Arithmetic, Jets, Matrix, Scalar
from epiproof._algebra.limits import AlgebraLimit
from epiproof._analysis.bifurcation.backward import backward_condition
from epiproof._analysis.bifurcation.results import Coefficients
from epiproof._analysis.equilibria.disease_free import marked_point
from epiproof._analysis.equilibria.stability import state_slopes
from epiproof._analysis.r0.formula import NextGeneration
from epiproof._analysis.r0.next_generation import Radius
from epiproof._analysis.structure.notation import size
from epiproof._analysis.structure.system import System
from epiproof._model.symbols import symbol

SHORT = 120  # symbols
CANCELLED = 1e-11  # a is taken as zero below this share of the sum of the sizes of its terms


def _null_vectors(field: Arithmetic, jacobian: Matrix, anchor: int) -> tuple[list[Scalar], list[Scalar]]:
    rest = [index for index in range(len(jacobian)) if index != anchor]
    inverse = matrices.inverse(field, matrices.part(jacobian, rest))
    column, row = [jacobian[i][anchor] for i in rest], [jacobian[anchor][j] for j in rest]
    right = [-matrices.dot(field, own, column) for own in inverse]
    left = [-matrices.dot(field, row, own) for own in zip(*inverse, strict=True)]
    return [*right[:anchor], field.number(1), *right[anchor:]], [*left[:anchor], field.number(1), *left[anchor:]]


def _pairing(
    system: System, rates: Mapping[str, sympy.Expr]
) -> tuple[sympy.Expr, list[sympy.Dummy], list[sympy.Dummy]]:
    """v·J(x)w as a formula. Only the infected have weight in v."""
    right, left = ([sympy.Dummy(real=True) for _ in system.names] for _ in "wv")
    total = sympy.Add(
        *(v * rates[x] for v, x in zip(left, system.names, strict=True) if x in system.structure.infected)
    )
    return sympy.Add(*(w * total.diff(x) for w, x in zip(right, system.states, strict=True))), right, left


def coefficients_at(system: System, radius: Radius, parameter: str) -> Coefficients | None:
    """For a system at its threshold. None where the zero eigenvalue is not simple, or a rate is not smooth."""
    infected, name = system.structure.infected, symbol(parameter)
    point = {**system.constants, **radius.point.balls}
    pairing, w, v = _pairing(system, system.model.rates)
    try:
        with precision():
            whole = (radius.new - radius.transitions).tolist()
            blocks = matrices.blocks_of(BALLS, whole)
            critical = max(blocks, key=lambda block: spectrum.eigenvalues(BALLS, matrices.part(whole, block))[0].real)
            infectious = [j for j in critical if any(not row[j].is_zero() for row in radius.new.tolist())]
            anchor = infected[(infectious or critical)[-1]]
            jets = Jets(BALLS, point, system.formulas, system.states)
            jacobian = jets.jacobian(system.general_equations.values(), system.states)
            right, left = _null_vectors(BALLS, jacobian, system.names.index(anchor))
            vectors = dict(zip([*w, *v], [*right, *left], strict=True))
            slopes = Jets(BALLS, point | vectors, {}, [*system.states, name]).jet(pairing)[1]
            terms = [slopes.get(x, 0) * entry for x, entry in zip(system.states, right, strict=True)]
            b = slopes.get(name, BALLS.number(0))
            if healthy := [x for x in system.names if x not in infected]:
                drift, column = state_slopes(system, radius.point, healthy), list(system.model.values).index(name)
                b += sum(slopes.get(symbol(x), 0) * drift[row, column] for row, x in enumerate(healthy))
    except (AlgebraLimit, ZeroDivisionError):
        return None
    a = float(sum(terms))
    return Coefficients(anchor, a if abs(a) > CANCELLED * sum(abs(float(term)) for term in terms) else 0.0, float(b))


def with_formulas(found: Coefficients, working: NextGeneration, parameter: str) -> Coefficients:
    """Raises AlgebraLimit where they are not short."""
    notation, state, field = working.notation, working.state, working.field
    system = notation.system
    definitions: dict[sympy.Symbol, sympy.Expr] = {}
    for name, meaning in notation.formulas.items():
        definitions[name] = meaning.xreplace(definitions)
    rates = {name: rate.xreplace(definitions) for name, rate in notation.rates.items()}
    steady = rates | {t.eliminated: system.general_equations[t.eliminated] for t in system.structure.totals}
    point = marked_point(notation, state)
    jacobian = Jets(field, point, {}, system.states).jacobian(steady.values(), system.states)
    right, left = _null_vectors(field, jacobian, system.names.index(found.anchor))
    pairing, w, v = _pairing(system, rates)
    vectors = dict(zip([*w, *v], [*right, *left], strict=True))
    slopes = Jets(field, point | vectors, {}, system.states).jacobian([pairing], system.states)[0]

    def written(value: Scalar) -> sympy.Expr | None:
        ways = [notation.attempt(lambda: notation.written(value, most=4 * SHORT))]
        ways.append(notation.attempt(lambda: notation.written(value.substituted(state.fractions), most=4 * SHORT)))
        return min((way for way in ways if way is not None and size(way) <= SHORT), key=size, default=None)

    def slope_in_parameter() -> sympy.Expr | None:
        # The vectors are held fixed, while the Jacobian and the disease-free state move with the parameter.
        total, index = field.number(0), field.index[symbol(parameter)]
        for weight, row in zip(left, jacobian, strict=True):
            moved = [notation.expanded(entry.substituted(state.fractions)).derivative(index) for entry in row if weight]
            total += weight * matrices.dot(field, moved, right)
        return written(total)

    a = matrices.dot(field, slopes, right)
    rational = len(state.fractions) == len(state.formulas) and all(atom.is_Symbol for atom in field.atoms)
    shown = [{x: written(entry) for x, entry in zip(system.names, vector, strict=True)} for vector in (right, left)]
    whole = not any(None in vector.values() for vector in shown)
    return replace(
        found,
        a_formula=written(a),
        backward=notation.attempt(lambda: backward_condition(working, a, found, parameter), 600_000),
        b_formula=notation.attempt(slope_in_parameter) if rational else None,
        right=shown[0] if whole else {},
        left=shown[1] if whole else {},
    )
