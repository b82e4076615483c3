"""Verdicts on the results that a paper prints."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(
    __name__,
    group="analyse",
    sections={"claims": 130},
    findings={"verdicts": 80},
    tab="claims",
    displays=("Check",),
    conclusions={"verdicts": 90},
)
