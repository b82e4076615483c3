"""The JSON of `fit`."""

from __future__ import annotations

from dataclasses import asdict

from epiproof._studies.fitting.results import Curve, Fit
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
        "columns": {curve.column: _column(curve) for curve in fit.curves},
    }
    return envelope(body, (*fit.model.notes, *fit.notes))


def _column(curve: Curve) -> Json:
    data = {"t": curve.data_t, "observed": curve.data, "fitted": curve.fitted, "residual": curve.residuals}
    band = {name: getattr(curve, name) for name in ("t", "mean", "mean_low", "mean_high", "low", "high")}
    return {
        "noise": curve.noise,
        "data": {name: values.tolist() for name, values in data.items()},
        "curve": {name: values.tolist() for name, values in band.items()},
    }
