"""From a manuscript to its systems, and to a model file for one of them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from epiproof._formats.decoding import read_bytes
from epiproof._formats.files import PathLike, check_target, write_file
from epiproof._formats.loading import loads
from epiproof._formats.papers import ENDINGS
from epiproof._formats.papers.drafting import Draft
from epiproof._formats.papers.latex import latex_source
from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.relations import is_fractional
from epiproof._formats.papers.results import Line, Paper, System
from epiproof._formats.papers.source import Source
from epiproof._formats.papers.spelling import Spelling
from epiproof._formats.papers.systems import systems
from epiproof._formats.papers.word import MAX_BYTES, word_source
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import phrases

MAX_SYSTEMS = 30
_OTHER_KINDS = {".pdf": "pdf", ".doc": "old_word", ".odt": "other_program", ".rtf": "other_program"}


def read(paper: PathLike, output: PathLike | None = None, *, system: int | None = None, lang: str = "en") -> Paper:
    """Find the systems of differential equations in a manuscript, and write one of them as a model file.

    `paper` is the path of a `.tex` or `.docx` file. `system` is the number of a system, counted from 1; without it the
    most complete is chosen. If `output` is given, that system is written to this `.epi` file, with comments in the
    language `lang`. What the paper leaves open is marked there, and is never guessed.

    Returns a `Paper`, whose `systems` each have `line`, `rates`, `values` and `text()`, and whose `system` is the
    chosen one. Raises `InputError` if the file cannot be read or holds no system.
    """
    phrases(lang)
    if output is not None:
        check_target(output, (".epi",), [paper])
    found = read_paper(Path(paper), Path(paper).name, system)
    if output is not None:
        write_file(output, found.system.text(lang), [paper])
    return found


def read_paper(path: Path, name: str, number: int | None = None) -> Paper:
    """`name` is what the model file calls the paper."""
    source = _source(path)
    paper = Manuscript(source)
    notes = [item for item in source.notes if item.code != "paper.pictures"]
    if fractional := next((item for item in paper.equations if is_fractional(item)), None):
        notes.append(note("paper.fractional", place=source.place(fractional.offset).label))
    groups = systems(paper)
    if not groups:
        reasons = [*notes, *source.notes, note("paper.forms")]
        raise InputError.of("no-system", hint=reasons[0], name=str(path))
    all_states = {Spelling().name(item.state) for group in groups for item in group}
    drafts = [Draft(paper, group, all_states) for group in groups[:MAX_SYSTEMS]]
    if len(groups) > MAX_SYSTEMS:
        notes.append(note("paper.many_systems", most=MAX_SYSTEMS))
    by_rates = {frozenset(zip(draft.states, draft.rates, strict=True)): draft for draft in reversed(drafts)}
    kept = [draft for draft in drafts if draft in by_rates.values()]
    if number is not None and not 1 <= number <= len(kept):
        raise InputError.of("no-system.number", name=str(path), number=number, count=len(kept))
    found = [draft.system(partial(_speaks_of, draft, drafts)) for draft in kept]
    chosen = number or 1 + max(range(len(found)), key=lambda index: _completeness(found[index]))
    if number is None and len(found) > 1:
        notes.append(note("paper.most_complete", number=chosen, count=len(found)))
    for index, system in enumerate(found):
        heading = [note("paper.heading", name=name, number=index + 1, count=len(found), place=system.place.label)]
        heading += [note("paper.heading_choice")] * (index + 1 == chosen and number is None and len(found) > 1)
        found[index] = replace(system, lines=(*(Line(remarks=(item,)) for item in heading), Line(), *system.lines))
    found[chosen - 1] = _tried(found[chosen - 1])
    return Paper(str(path), tuple(found), chosen, (*notes[-20:], *found[chosen - 1].notes))


def _source(path: Path) -> Source:
    ending = path.suffix.lower()
    if ending not in ENDINGS:
        if not os.path.isfile(path):
            read_bytes(path, MAX_BYTES)  # says why there is no such file
        raise InputError.of(f"not-a-paper.{_OTHER_KINDS.get(ending, 'ending')}", name=str(path))
    return word_source(path) if ending == ".docx" else latex_source(path)


def _completeness(system: System) -> tuple[bool, float, int]:
    """A system that can be read comes first, and then one with many equations, values and results."""
    valued = sum(name in system.values for name in system.parameters)
    share = valued / len(system.parameters) if system.parameters else 0
    is_read = len(system.rates) == len(system.compartments)
    return is_read, len(system.compartments) * (1 + share) + bool(system.claims), valued


def _speaks_of(draft: Draft, drafts: Sequence[Draft], offset: int) -> bool:
    """Whether the last system before this place is the draft's, a part of it, or no rival to it."""
    own = set(zip(draft.states, draft.rates, strict=True))
    for other in reversed(drafts):
        equations = set(zip(other.states, other.rates, strict=True))
        if other.equations[0].offset <= offset and (equations == own or not equations < own):
            return equations == own or (equations > own and other.equations[0].offset < draft.equations[0].offset)
    return len(drafts) == 1


def _tried(system: System) -> System:
    """The system, with a mark on any line at which its file would not open."""
    for _ in range(len(system.claims) + 1):
        if system.unsettled:
            break
        try:
            loads(system.text("en"))
            break
        except InputError as error:
            at_fault = error.positions[0].line if error.positions else 1
            index = sum(number < at_fault for number, _ in system.numbered())
            line, claims = system.lines[index], system.claims
            why: Note = note("paper.refused", why=error.cause)
            if line.statement.startswith("claim "):
                claims = tuple(claim for claim in claims if f"claim {claim}" != line.statement)
                line = replace(line, statement=f"# {line.statement}", remarks=(*line.remarks, why))
            else:
                line = replace(line, doubt=why)
            system = replace(system, claims=claims, lines=(*system.lines[:index], line, *system.lines[index + 1 :]))
    return system
