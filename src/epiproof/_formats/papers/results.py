"""What is found in a paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate

from epiproof._formats.papers.source import Place
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import plain


@dataclass(frozen=True)
class Line:
    """A line of a model file, below its remarks. With a `doubt`, it is for the user to settle."""

    statement: str = ""
    source: Note | None = None
    description: str = ""
    unit: str = ""
    remarks: tuple[Note, ...] = ()
    doubt: Note | None = None

    def texts(self, language: str | None) -> list[str]:
        above = [*self.remarks, *([note("paper.mark", doubt=self.doubt)] if self.doubt else [])]
        source = note("paper.unsettled") if self.doubt else self.source
        parts = [self.description, self.unit, plain(source, language) if source else ""]
        comment = " | ".join(part.replace("|", "/") for part in parts).strip(" " if source else " |")
        comment = comment.lstrip(" |") if "claim " in self.statement else " ".join(comment.split())
        own = f"{self.statement:<23} # {comment}" if comment else self.statement
        texts = [*(f"# {plain(remark, language)}" for remark in above), *([own] if own or not above else [])]
        return ["".join(character if character.isprintable() else " " for character in text) for text in texts]


@dataclass(frozen=True)
class System:
    """One system of differential equations, with what the paper says of its names."""

    place: Place
    compartments: tuple[str, ...]
    rates: Mapping[str, str]  # of those whose equations could be read, with the paper's named quantities put in
    values: Mapping[str, float]  # of the parameters that the paper settles, and initial values as "S(0)"
    parameters: tuple[str, ...]
    claims: tuple[str, ...]
    lines: tuple[Line, ...]
    notes: tuple[Note, ...] = ()

    @property
    def line(self) -> int:
        """Where it begins: a line of LaTeX, or a paragraph of Word."""
        return self.place.line

    @property
    def unsettled(self) -> tuple[tuple[int, Note], ...]:
        """The number of each marked line of `text`, with what is in doubt."""
        return tuple((number, line.doubt) for number, line in self.numbered() if line.doubt)

    def numbered(self) -> Iterator[tuple[int, Line]]:
        return zip(accumulate(len(line.texts("en")) for line in self.lines), self.lines, strict=True)

    def text(self, lang: str | None = None) -> str:
        """The model file, with its comments in this language."""
        return "".join(f"{text}\n" for line in self.lines for text in line.texts(lang))


@dataclass(frozen=True)
class Paper:
    file: str
    systems: tuple[System, ...]
    chosen: int  # counted from 1
    notes: tuple[Note, ...] = ()

    @property
    def system(self) -> System:
        """The system that was asked for, or else the most complete."""
        return self.systems[self.chosen - 1]
