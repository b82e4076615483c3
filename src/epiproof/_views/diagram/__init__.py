"""The transfer diagram as a file."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(__name__, group="write")
