"""What a model has beyond autonomous ordinary differential equations.

Each computation names the features that it supports, and refuses the rest. So a new kind of equation is refused
everywhere until a computation declares it, and is never taken for an ordinary one.
"""

from __future__ import annotations

from collections.abc import Collection
from enum import StrEnum
from typing import TYPE_CHECKING

from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

if TYPE_CHECKING:
    from epiproof._model.model import Model


class Feature(StrEnum):
    JUMPS = "jumps"
    TIME = "time"  # a rate depends on it


def unsupported(model: Model, computation: str, supported: Collection[Feature]) -> Note | None:
    """Why the computation does not take the model, if it has a feature that is not among these."""
    if others := sorted(model.features.difference(supported)):
        features = tuple(note(f"feature.{feature}") for feature in others)
        return note("feature.unsupported", computation=note(f"computation.{computation}"), features=features)
    return None


def require_support(model: Model, computation: str, supported: Collection[Feature]) -> None:
    """Refuse a model that has, in any of its scenarios, a feature that is not among these."""
    for scenario in model.scenarios:
        if why := unsupported(scenario, computation, supported):
            raise InputError.of("unsupported-feature", file=model.file, why=why)
