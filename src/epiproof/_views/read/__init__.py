"""The model that a manuscript prints."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(__name__, group="write")
