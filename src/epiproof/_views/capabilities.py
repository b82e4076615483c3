"""The one list of capabilities, in the order of the command line's help."""

from importlib import import_module

from epiproof._views.shared.capability import Capability

NAMES = (
    "model",
    "analyse",
    "check",
    "prove",
    "verify",
    "bifurcate",
    "simulate",
    "sweep",
    "sensitivity",
    "stochastic",
    "fit",
    "diagram",
    "export",
)
CAPABILITIES: tuple[Capability, ...] = tuple(import_module(f"{__package__}.{name}").CAPABILITY for name in NAMES)
