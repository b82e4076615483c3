"""Global sensitivity indices."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="compute",
    sections={"uncertainty": 100},
    section_aliases={"global_sensitivity": ("uncertainty",)},
    slow=True,
    tab="sensitivity",
)
