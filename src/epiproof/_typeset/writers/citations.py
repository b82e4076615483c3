"""Citations: by number, in the order first cited, or by author and year, with the list in alphabetical order."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import count
from string import ascii_lowercase
from typing import NamedTuple

from epiproof._typeset.document import Cite, Emphasis, Source, Strong, Text, inlines
from epiproof._typeset.writers.composed import Citation, Work

_YEAR = re.compile(r"\b(1[5-9]|20)\d\d\b")
_SURNAME = re.compile(r"(?:^|, |& )(?:& )?([^,&]+), (?:[^\W\d_]\.[- ]?)+")  # before its initials
_MOST_WORDS = 4  # of an entry that names no authors in the usual way


class _Entry(NamedTuple):
    surnames: tuple[str, ...]
    year: str


class Numbered:
    def __init__(self) -> None:
        self.sources: list[Source] = []

    def cited(self, cite: Cite, before: str) -> Citation:
        """`before` is the text that the citation follows."""
        self.sources += [source for source in cite.sources if source not in self.sources]
        return Citation(tuple(sorted({self.sources.index(source) + 1 for source in cite.sources})))

    def listed(self) -> list[tuple[Text, Work | None]]:
        return [(source.entry, None) for source in self.sources]


class ByAuthor(Numbered):
    """Authors and years are read from the entries: "Li, M. Y., & Muldowney, J. S. (1996). ..."."""

    def __init__(self, cites: Iterable[Cite], word: Callable[[str], str]) -> None:
        super().__init__()
        for cite in cites:
            super().cited(cite, "")
        self.sources.sort(key=lambda source: _alphabetical(_read(source)))
        works = [_work(_read(source), word) for source in self.sources]
        letters = {work: count() for work, times in Counter(works).items() if times > 1}
        self.works = [
            work._replace(year=work.year + ascii_lowercase[next(letters[work]) % 26]) if work in letters else work
            for work in works
        ]

    def cited(self, cite: Cite, before: str) -> Citation:
        numbers = super().cited(cite, before).numbers
        works = tuple(self.works[number - 1] for number in numbers)
        named = len(works) == 1 and before.rstrip().endswith(works[0].authors)
        return Citation(numbers, works, named)

    def listed(self) -> list[tuple[Text, Work | None]]:
        return [(_with_year(source, work.year), work) for source, work in zip(self.sources, self.works, strict=True)]


def _words(text: Text) -> str:
    return "".join(
        _words(part.text) if isinstance(part, Emphasis | Strong) else part if isinstance(part, str) else ""
        for part in inlines(text)
    )


def _read(source: Source) -> _Entry:
    words = _words(source.entry)
    year = _YEAR.search(words)
    head = words[: year.start() if year else None]
    opening = " ".join(re.split(r"[(,;:]|(?<=\w{3})\. ", head)[0].split()[:_MOST_WORDS])
    return _Entry(tuple(_SURNAME.findall(head)) or (opening.rstrip("."),), year[0] if year else "")


def _alphabetical(entry: _Entry) -> tuple[list[str], str]:
    return [unicodedata.normalize("NFKD", name).casefold() for name in entry.surnames], entry.year


def _work(entry: _Entry, word: Callable[[str], str]) -> Work:
    names = entry.surnames
    authors = f"{names[0]} {word('and_others')}" if len(names) > 2 else f" {word('and')} ".join(names)
    return Work(authors, entry.year or word("no_year"))


def _with_year(source: Source, year: str) -> Text:
    """The entry, with the letter that tells two works of one year apart."""
    first, *rest = list(inlines(source.entry)) or [""]
    return [_YEAR.sub(year, first, 1) if isinstance(first, str) else first, *rest]
