"""New cases that are observed as the number ill, which is the commonest slip in an `observe` line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy

from epiproof._messages.notes import Note, note
from epiproof._model.flows import is_negative, pieces
from epiproof._model.model import Model
from epiproof._model.symbols import NEW, symbol

_NEW = re.compile(r"(?<![a-z])(new|baru|daily|harian|weekly|mingguan|monthly|bulanan|in[cs]iden|(pen|per|t)t?ambah)")
_CASES = re.compile(r"cases|kasus|confirm|konfirmasi|positi[fv]")
_LEVELS = re.compile(r"active|aktif|preval|current|rawat|hospital|total|[ck]umul")


def mistaken_incidence(model: Model, notes: Sequence[Note]) -> Iterator[Note]:
    """For a column that is named as new cases, or as cases that the model misses, the lines that would be right."""
    missed = {item.values["column"] for item in notes if item.code in ("fit.correlated", "fit.overdispersed")}
    for item in model.observations:
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", item.column).lower()
        states = [state for state in model.states if state in item.expression.free_symbols]
        is_named = bool(_NEW.search(words))
        if item.expression.has(NEW) or len(states) != 1 or _LEVELS.search(words):
            continue
        terms = pieces(model.rates[states[0].name], frozenset(model.states))
        inflow = sympy.Add(*(term for term in terms if not is_negative(term)))
        is_level = any(map(is_negative, terms))
        if inflow == 0 or not (is_named or (is_level and item.column in missed and _CASES.search(words))):
            continue
        counters = [state for state in model.states if sympy.expand(model.rates[state.name] - inflow) == 0]
        taken = {*model.names, *(part.name for part in model.parameters)}
        counter = (
            counters[0] if counters else symbol(next(n for k in range(len(taken) + 1) if (n := _name(k)) not in taken))
        )
        line = {"column": item.column, "formula": item.expression.xreplace({states[0]: NEW(counter)})}
        advice = (
            note("fit.write_new", **line) if counters else note("fit.add_counter", name=counter, rate=inflow, **line)
        )
        yield note(
            "fit.named_new" if is_named else "fit.perhaps_new", column=item.column, state=states[0], advice=advice
        )


def _name(count: int) -> str:
    return f"C{count or ''}"
