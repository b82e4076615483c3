"""The one list of capabilities, in the order of the command line's help and of the workbench's tabs."""

from importlib import import_module

from epiproof._views.shared.capability import Capability

NAMES = (
    "model",
    "analyse",
    "prove",
    "verify",
    "check",
    "bifurcate",
    "simulate",
    "sweep",
    "sensitivity",
    "stochastic",
    "fit",
    "diagram",
    "export",
    "read",
)
CAPABILITIES: tuple[Capability, ...] = tuple(import_module(f"{__package__}.{name}").CAPABILITY for name in NAMES)
