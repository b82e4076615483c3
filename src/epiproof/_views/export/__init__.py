"""The model as SBML or a script."""

from epiproof._views.shared.capability import Capability

CAPABILITY = Capability(__name__, group="write")
