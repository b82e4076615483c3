"""The check of stored certificates."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(__name__, group="analyse")
