"""Estimates from case data."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="compute",
    sections={"fit": 120},
    findings={"estimates": 10},
    tab="fit",
    displays=("Fit",),
    discussion={"estimated_r0": 70},
    conclusions={"estimates": 80},
)
