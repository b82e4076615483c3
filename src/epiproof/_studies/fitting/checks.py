"""What must hold before a fit, and the signs afterwards that its intervals are not to be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import sympy
from scipy import special

from epiproof._formats.data.sheets import named_rows
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._model.flows import is_negative, pieces
from epiproof._model.model import Model
from epiproof._model.symbols import NEW
from epiproof._studies.fitting.noise import DISPERSIONS, LEAST_MEAN, Noise
from epiproof._studies.fitting.results import Curve
from epiproof._studies.fitting.sample import Sample

MAX_FITTED = 30
TELLING_RUN = 8  # values that never fall
FEW_VALUES = 10  # for each estimated parameter
UNLIKELY = 1e-3


def check_model(model: Model) -> None:
    if not model.fitted or not model.observations:
        raise InputError.of("nothing-to-fit", file=model.file, line="observe" if model.fitted else "fit")
    if not model.has_values or len(model.initial_values) < len(model.names):
        raise InputError.of("no-values.fit", file=model.file)
    if len(model.fitted) > MAX_FITTED:
        raise InputError.of("too-large.fitted", most=MAX_FITTED)


def check_sample(model: Model, sample: Sample, noise: type[Noise], name: str) -> Iterator[Note]:
    for item, values in zip(model.observations, sample.values.T, strict=True):
        seen = ~np.isnan(values)
        data, rows = values[seen], sample.rows[seen]
        if len(data) <= noise.estimated:
            key = "too-few-values.one" if len(data) else "too-few-values.none"
            raise InputError.of(key, column=item.column, file=name, count=len(data))
        if (data < 0).any():
            if noise.counts:
                raise InputError.of("negative-count", column=item.column, file=name, rows=named_rows(rows[data < 0]))
            yield note("fit.negative", column=item.column, rows=named_rows(rows[data < 0]))
        if noise.counts and (broken := data != np.round(data)).any():
            yield note("fit.not_whole", column=item.column, rows=named_rows(rows[broken]))
        falls = np.diff(data) < 0
        if _is_cumulative(model, item.expression):
            if falls.any():
                yield note("fit.falls", column=item.column, rows=named_rows(rows[1:][falls]))
        elif len(data) >= TELLING_RUN and not falls.any() and data[-1] > data[0]:
            yield note("fit.only_rises", column=item.column, first=int(rows[0]), last=int(rows[-1]))
    count, estimated = (
        int((~np.isnan(sample.values)).sum()),
        len(model.fitted) + noise.estimated * len(model.observations),
    )
    if count <= estimated:
        raise InputError.of("too-few-values.in_all", count=count, estimated=estimated)
    if noise.estimated and count < FEW_VALUES * len(model.fitted):
        yield note("fit.few_values", count=count)


def _is_cumulative(model: Model, expression: sympy.Expr) -> bool:
    """Whether it is a sum of compartments that have no outflow."""
    written = model.written_out(expression)
    states = [state for state in model.states if state in written.free_symbols]
    terms = [*pieces(written, frozenset(model.states))]
    terms += [term for state in states for term in pieces(model.rates[state.name], frozenset(model.states))]
    return bool(states) and not written.has(NEW) and not any(map(is_negative, terms))


def misfits(model: Model, curves: Sequence[Curve], noise: Noise) -> Iterator[Note]:
    for item, curve in zip(model.observations, curves, strict=True):
        residuals, column = curve.residuals, curve.column
        if not np.isfinite(curve.mean).all():
            yield note("fit.no_forecast", column=column)
        if noise.counts and ((curve.fitted <= LEAST_MEAN) & (curve.data > 0)).any():
            yield note("fit.impossible", column=column)
            continue
        freedom, squares = max(len(residuals) - len(model.fitted), 1), float((residuals**2).sum())
        if not noise.estimated and squares > max(1.5 * freedom, special.chdtri(freedom, UNLIKELY)):
            yield note("fit.overdispersed", column=column, ratio=float(f"{squares / freedom:.3g}"))
        if noise.counts and curve.noise and curve.noise > DISPERSIONS[1] / 100:
            yield note("fit.like_poisson", column=column)
        # Of independent residuals, the correlation of neighbours has a standard deviation of 1/sqrt(n).
        correlation = float(residuals[1:] @ residuals[:-1]) / (squares or 1)
        if correlation > max(0.3, 2.5 / math.sqrt(len(residuals))) and np.abs(residuals).max() > 0.5:
            code = "fit.cumulative" if _is_cumulative(model, item.expression) else "fit.correlated"
            yield note(code, column=column, correlation=round(correlation, 2))
