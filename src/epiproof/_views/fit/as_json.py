"""The JSON of `fit`."""

from __future__ import annotations

import datetime
from dataclasses import asdict

from epiproof._studies.fitting.results import Curve, Extent, Fit
from epiproof._views.shared.envelope import Json, envelope


def fit_json(fit: Fit) -> Json:
    body = {
        "estimates": {name: asdict(estimate) for name, estimate in fit.estimates.items()},
        "r0": asdict(fit.r0) if fit.r0 else None,
        "rows": fit.rows,
        "noise": fit.noise,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "time_column": fit.time_column or None,
        "origin": fit.origin if isinstance(fit.origin, float) else fit.origin.isoformat(),
        "data": _extent(fit.extent) if fit.extent else None,
        "columns": {curve.column: _column(curve) for curve in fit.curves},
    }
    return envelope(body, (*fit.model.notes, *fit.notes))


def _extent(extent: Extent) -> Json:
    first, last = (end.isoformat() if isinstance(end, datetime.date) else end for end in (extent.first, extent.last))
    left_out = {"outside_period": extent.outside_period, "empty": [*extent.empty], "too_early": [*extent.too_early]}
    return {"sheet": extent.sheet, "where": dict(extent.where), "first": first, "last": last, "left_out": left_out}


def _column(curve: Curve) -> Json:
    data = {"t": curve.data_t, "observed": curve.data, "fitted": curve.fitted, "residual": curve.residuals}
    band = {name: getattr(curve, name) for name in ("t", "mean", "mean_low", "mean_high", "low", "high")}
    return {
        "noise": curve.noise,
        "data": {name: values.tolist() for name, values in data.items()},
        "curve": {name: values.tolist() for name, values in band.items()},
    }
