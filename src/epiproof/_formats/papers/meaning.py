"""What a spelt formula means. The reader of model files decides, and refuses what has two meanings."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from functools import lru_cache

import sympy

from epiproof._formats.epi.arguments import read_expression
from epiproof._formats.papers.spelling import names_in
from epiproof._messages.errors import InputError
from epiproof._model.model import Model
from epiproof._model.parts import Compartment, Parameter


def meaning(text: str, states: Collection[str] = (), built_in: Collection[str] = ()) -> sympy.Expr:
    """Every name is a parameter, but for the states and those that are built in. Raises `InputError`."""
    parameters = tuple(Parameter(name, None) for name in names_in(text) if name not in states and name not in built_in)
    return read_expression(Model(tuple(Compartment(name, sympy.S.Zero) for name in states), parameters), text)


def is_readable(text: str, states: Collection[str] = ()) -> bool:
    try:
        meaning(text, states, ("t",))
    except InputError:
        return False
    return True


@lru_cache(maxsize=4096)
def number_of(text: str) -> float | None:
    if re.search(r"\d,\d", text):
        return None
    try:
        value = float(text if re.fullmatch(r"[0-9]{1,20}(\.[0-9]{1,20})?", text) else meaning(text))
    except (InputError, TypeError):
        return None
    return value if math.isfinite(value) else None
