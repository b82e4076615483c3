"""How many positive roots a polynomial can have, by Descartes' rule of signs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Literal

import sympy

from epiproof._analysis.results import SignCase
from epiproof._analysis.structure.notation import Notation
from epiproof._model.symbols import R0

MOST_FREE_SIGNS = 4


def sign_above_threshold(notation: Notation, coefficient: sympy.Expr) -> int | None:
    """The sign of a coefficient when R0 > 1, if it changes with that of R0 - 1 alone."""
    if not coefficient.has(R0):
        return None
    signs = [notation.sign(notation.field.of(coefficient.xreplace({R0: r}))) for r in (sympy.S(2), sympy.S.Half)]
    return signs[0] if set(signs) == {1, -1} else None


def descartes_table(signs: list[int | None], with_r0: int | None, here: tuple[float, ...]) -> Iterator[SignCase]:
    if signs.count(None) > MOST_FREE_SIGNS:
        return
    own = tuple((value > 0) - (value < 0) for value in here)
    for row in product(*((1, -1) if sign is None else (sign,) for sign in signs)):
        changes = sum(a != b for a, b in pairwise(sign for sign in row if sign))
        side: Literal[-1, 1] | None = None if with_r0 is None else 1 if row[-1] == with_r0 else -1
        yield SignCase(row, changes, tuple(range(changes, -1, -2)), side, row == own)
