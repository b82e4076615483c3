"""Formulas of a model as functions of the varied names alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import sympy

from epiproof._algebra.numeric import Floats, numeric_function
from epiproof._model.model import Model
from epiproof._model.populations import initial_formulas
from epiproof._model.symbols import symbol
from epiproof._simulation.kernel.formulas import CompiledFormulas
from epiproof._simulation.kernel.lowering import NotCompiledError


def starts(model: Model, varied: Sequence[str]) -> dict[sympy.Symbol, sympy.Expr]:
    """What each initial symbol stands for, unless it is varied itself."""
    return {name: formula for name, formula in initial_formulas(model).items() if name.name not in varied}


def constants(model: Model, varied: Sequence[str]) -> dict[sympy.Symbol, sympy.Expr]:
    """Each parameter and initial symbol that is not varied, in numbers and those that are."""
    known = {name: value for name, value in model.values.items() if name.name not in varied}
    for part in model.parameters:
        if part.derived is not None and part.name not in varied:
            known[symbol(part.name)] = model.written_out(part.derived).xreplace(known)
    return known | {name: start.xreplace(known) for name, start in starts(model, varied).items()}


class Formulas:
    """Maps an array (points, symbols) to an array (points, expressions), by compiled code where that is possible."""

    def __init__(
        self, expressions: Sequence[sympy.Expr], symbols: Sequence[sympy.Symbol], compiled: bool = True
    ) -> None:
        """For a few thousand points, compiling takes longer than it saves."""
        self._source = list(expressions), list(symbols)
        self._function: Callable[[Floats], Floats] | None = None
        self._compiled: CompiledFormulas | None = None
        if compiled:
            with suppress(NotCompiledError):
                self._compiled = CompiledFormulas(expressions, symbols)

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_function": None}

    def __call__(self, points: Floats) -> Floats:
        if self._compiled:
            return self._compiled(points)
        self._function = self._function or numeric_function(*self._source)
        return np.array(list(map(self._function, points))).reshape(len(points), len(self._source[0]))
