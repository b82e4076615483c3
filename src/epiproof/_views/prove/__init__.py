"""Theorems and their written proofs."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="analyse",
    sections={"positivity": 30, "global_stability": 70},
    section_aliases={
        "boundedness": ("positivity",),
        "global": ("global_stability",),
        "proofs": ("positivity", "global_stability"),
    },
    findings={"theorems": 40},
    tab="proofs",
    displays=("Proofs",),
)
