"""R0 without a root: count the new infections of one kind alone, and take the others as steps on the way.

This is the type reproduction number of Roberts and Heesterbeek (Proc. R. Soc. Lond. B 270, 2003). With K = F V⁻¹,
it is T = K_ii + K_ir (I - K_rr)⁻¹ K_ri, where r stands for the other kinds.
"""

from __future__ import annotations

import flint
import sympy

from epiproof._algebra import matrices
from epiproof._algebra.balls import precision
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotExact
from epiproof._analysis.equilibria.disease_free import written_out
from epiproof._analysis.r0.formula import NextGeneration
from epiproof._analysis.r0.next_generation import Radius
from epiproof._analysis.results import TypeNumber
from epiproof._analysis.structure.notation import SMALL_ALLOWANCE, Number, agree, size
from epiproof._model.symbols import fresh_name, symbol

MOST_KINDS = 4


def type_number(working: NextGeneration, radius: Radius) -> tuple[TypeNumber, Number] | None:
    """None where R0 has no root to get rid of. Raises AlgebraLimit where no short formula is found."""
    if not 1 < sum(map(any, working.new)) <= MOST_KINDS:
        return None
    notation, field, generation = working.notation, working.field, working.generation
    blocks = [b for b in matrices.blocks_of(field, generation) if len(b) > 1 or generation[b[0]][b[0]]]
    if len(blocks) != 1 or len(block := blocks[0]) == 1:
        return None
    if not any(matrices.characteristic(field, matrices.part(generation, block))[2:]):
        return None  # of rank 1

    def cycles_without(kind: int) -> int:
        rest = matrices.part(generation, [index for index in block if index != kind])
        return sum(len(own) > 1 or bool(rest[own[0]][own[0]]) for own in matrices.blocks_of(field, rest))

    kind = min(block, key=cycles_without)
    rest = [index for index in block if index != kind]
    if cycles_without(kind) and len(rest) > 1:
        return None

    def returns(start: int, seen: tuple[int, ...]) -> list[list[tuple[int, int]]]:
        """The chains of infection from `start` back to the counted kind."""
        onward = (other for other in rest if other not in seen and generation[other][start])
        chains = [[(other, start), *chain] for other in onward for chain in returns(other, (*seen, other))]
        return [[(kind, start)], *chains] if generation[kind][start] else chains

    loop = (rest[0], rest[0]) if cycles_without(kind) else None
    short, exact, one = sympy.S.Zero, field.number(0), field.number(1)
    for chain in returns(kind, ()):
        term: sympy.Expr = sympy.Mul(*(working.written_entry(*step) for step in chain))
        value: Fraction = one
        for row, column in chain:
            value *= generation[row][column]
        if loop and len(chain) > 1:
            term, value = term / (1 - working.written_entry(*loop)), value / (one - generation[loop[0]][loop[1]])
        short, exact = short + term, exact + value

    short = min(short, notation.attempt(lambda: notation.written(exact), SMALL_ALLOWANCE) or short, key=size)

    def in_parameters(formula: sympy.Expr) -> sympy.Expr:
        return notation.in_full(written_out(working.state, formula))

    def is_negative(factor: sympy.Expr) -> bool:
        value = notation.value_of(in_parameters(factor))
        return value is not None and bool(value < 0)

    if short.is_Mul:  # (-a)/(-b) is a/b
        powers = (factor.as_base_exp() for factor in short.args)
        short = sympy.Mul(*((-base if is_negative(base) else base) ** power for base, power in powers))
    bound = in_parameters(working.written_entry(*loop)) if loop else None
    if bound is not None and not ((own := notation.value_of(bound)) is not None and own < 1):
        return None  # the other kind keeps the infection going by itself
    true = _value(radius, kind)
    if not agree(notation.value_of(in_parameters(short)), true, 1e-10):
        raise NotExact
    name = symbol(fresh_name(notation.system.model.taken_names, ("R_T", "R_K", "T_0", "Q_T")))
    found = TypeNumber(name, working.names[kind], float(true), in_parameters(short), short, bound)
    return found, Number(name, (working.names[kind],), true, (working.at_state(exact), 1))


def _value(radius: Radius, kind: int) -> flint.arb:
    """The spectral radius of the split whose F has this row alone."""
    size = radius.new.nrows()
    with precision():
        counted = flint.arb_mat([[radius.new[i, j] * (i == kind) for j in range(size)] for i in range(size)])
        return (counted * (radius.transitions - radius.new + counted).inv())[kind, kind]
