"""Solutions in time."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="compute",
    sections={"simulation": 110},
    findings={"course": 60},
    displays=("Simulation",),
    discussion={"course": 36, "series": 50, "other_scenarios": 60},
    conclusions={"outcome": 60, "best_scenario": 70},
)
