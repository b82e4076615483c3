"""How the checker says no."""

from __future__ import annotations

from typing import TypeVar

from epiproof._messages.notes import Note

Step = TypeVar("Step")


class Rejected(Exception):
    """A step does not hold, or could not be shown to. The theorem may still be true."""

    def __init__(self, reason: str, /, **values: object) -> None:
        super().__init__(reason, values)
        self.why = Note(f"rejected.{reason}", values)


def require(condition: object, reason: str, /, **values: object) -> None:
    if not condition:
        raise Rejected(reason, **values)


def given(step: Step | None, name: str) -> Step:
    if step is None:
        raise Rejected("missing", step=name)
    return step
