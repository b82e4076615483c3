"""The model itself: its diagram, equations and tables."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    sections={"model": 10, "reduction": 20},
    findings={"warnings": 90},
    displays=("Model",),
    discussion={"time_scales": 30, "queries": 90},
    conclusions={"formulation": 10},
)
