"""Branches of equilibria in one parameter."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="analyse",
    sections={"bifurcation": 80},
    slow=True,
    tab="bifurcation",
    displays=("Bifurcation",),
    findings={"main_result": 5},
    discussion={"direction": 15},
    conclusions={"kind": 40},
)
