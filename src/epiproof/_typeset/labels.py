"""What readers call a model's unit of time and its scenarios. Both may be a user's own text."""

from __future__ import annotations

from epiproof._messages.phrases import languages, phrases
from epiproof._model.model import BASE, Model

COMMON_UNITS = ("hour", "day", "week", "month", "year")


def time_unit(model: Model, language: str, plural: bool = False) -> str:
    """The model's unit of time, translated if it is a common one."""
    unit = model.time_unit.strip()
    for known in COMMON_UNITS:
        if any(unit.lower() in phrases(other)[f"unit_spellings.{known}"].split() for other in languages()):
            return phrases(language)[f"unit.{known}{'s' if plural else ''}"]
    return unit


def scenario_label(model: Model, language: str) -> str:
    return phrases(language)["figure.base"] if model.scenario == BASE else model.scenario
