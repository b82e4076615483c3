"""The chapter speaks to its reader, and not to the user of the program.

A warning that advises the user, or speaks of files and budgets, has a twin under `in_chapter` with the fact alone.
An empty twin keeps the warning out of the chapter. The terminal gets the warning in full.
"""

from __future__ import annotations

from dataclasses import dataclass

from epiproof._messages.notes import Note
from epiproof._messages.phrases import phrases
from epiproof._typeset.phrasing import Phraser
from epiproof._views.shared.context import Context
from epiproof._views.shared.warnings import notes_of


@dataclass(frozen=True)
class ChapterPhraser(Phraser):
    def phrase(self, key: str) -> str:
        twin = phrases(self.language).get(f"in_chapter.{key}")
        return super().phrase(key) if twin is None else twin


def advice(context: Context) -> list[Note]:
    """The warnings of the analysis that the chapter gives only in part."""
    notes = dict.fromkeys(item.code for item in context.model.notes)
    found = {item.code: item for item in notes_of(context.known("analysis")) if item.code not in notes}
    return [item for code, item in found.items() if f"in_chapter.{code}" in phrases("en")]
