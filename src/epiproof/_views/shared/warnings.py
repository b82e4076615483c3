"""The warnings of a model or a result, as sentences."""

from __future__ import annotations

from epiproof._messages.notes import Note
from epiproof._messages.phrases import plain
from epiproof._model.layout import Layout
from epiproof._model.model import Model


def notes_of(result: object) -> list[Note]:
    """Those of its model, the reasons why parts are missing, and its own."""
    model = getattr(result, "model", None)
    reasons = (getattr(result, name, None) for name in ("no_r0", "no_equilibria"))
    return [*(model.notes if model else ()), *filter(None, reasons), *getattr(result, "notes", ())]


def warnings(result: object, *, lang: str = "en") -> list[str]:
    """What the command line would warn of, for a model or the result of any function."""
    layout = Layout(result if isinstance(result, Model) else getattr(result, "model", None))
    return list(dict.fromkeys(plain(item, lang, layout) for item in notes_of(result)))
