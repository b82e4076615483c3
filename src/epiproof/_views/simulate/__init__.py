"""Solutions in time."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__, group="compute", sections={"simulation": 110}, findings={"course": 60}, displays=("Simulation",)
)
