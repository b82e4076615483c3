"""A paper as one LaTeX text, in which each character knows where it came from. Word is brought to this form too."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from epiproof._messages.notes import Note, note


@dataclass(frozen=True)
class Place:
    """A line of a LaTeX file, or a paragraph of a Word file."""

    line: int
    file: str = ""  # only of a file that the paper includes
    in_word: bool = False

    @property
    def label(self) -> Note:
        if self.file:
            return note("paper.line_of", line=self.line, file=self.file)
        return note("paper.paragraph" if self.in_word else "paper.line", line=self.line)


class Source:
    def __init__(self, pieces: Iterable[tuple[str, Place]], notes: Iterable[Note] = ()) -> None:
        texts, length = [], 0
        self._starts: list[int] = []
        self._places: list[Place] = []
        for text, place in pieces:
            if not self._places or place != self._places[-1]:
                self._starts.append(length)
                self._places.append(place)
            texts.append(text)
            length += len(text)
        self.text = "".join(texts)
        self.notes = tuple(notes)

    def place(self, offset: int) -> Place:
        return self._places[bisect_right(self._starts, offset) - 1]
