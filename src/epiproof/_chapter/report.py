"""A model to a report file."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from epiproof._chapter.contents import chosen_sections
from epiproof._formats.files import PathLike, check_target
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import phrases

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._studies.fitting.results import Fit

Progress = Callable[[int, int, str], None]


@dataclass(frozen=True)
class Written:
    path: Path
    sections: tuple[str, ...]  # those that had something to say
    notes: tuple[Note, ...]


def report(
    model: Model,
    path: PathLike,
    *,
    lang: str = "en",
    sections: str | Iterable[str] | None = None,
    template: PathLike | None = None,
    fit: Fit | None = None,
) -> Path:
    """Write the analysis of a model as a chapter, and return the path.

    The ending picks the format: .html, .pdf, .docx, .tex or .md. `lang` is "en" or "id". `sections` picks parts, as in
    "model,r0" or "no-claims". `template` is a Word file whose styles a .docx takes. `fit` is a result of `fit`, to
    be reported too.
    """
    return write_report(model, path, lang, sections, template, fit).path


def check_request(
    path: PathLike, language: str, template: PathLike | None, inputs: Iterable[PathLike | None] = ()
) -> Path:
    """Refuse what cannot work, before the long work starts."""
    from epiproof._typeset.writers.write import ENDINGS, check_pictures, check_template

    phrases(language)
    target = check_target(path, ENDINGS, filter(None, (template, *inputs)))
    check_pictures(target)
    check_template(target, template)
    return target


def write_report(
    model: Model,
    path: PathLike,
    language: str = "en",
    sections: str | Iterable[str] | None = None,
    template: PathLike | None = None,
    fit: Fit | None = None,
    progress: Progress | None = None,
    two_processes: bool = False,
) -> Written:
    """`progress(done, total, heading)` follows the work."""
    from epiproof._chapter.catalogue import translated
    from epiproof._chapter.chapter import compiled
    from epiproof._chapter.parallel import written_in_parallel
    from epiproof._typeset.phrasing import Phraser
    from epiproof._typeset.writers.write import PICTURES, write_document
    from epiproof._views.shared.context import Context

    inputs = [source for source in (model.file, fit.data if fit else None) if source]
    target, names = check_request(path, language, template, inputs), chosen_sections(sections)
    if fit is None and set(names) <= {"fit", "references"}:
        raise InputError.of("no-data.section")
    model = translated(model, language)
    pictures = PICTURES[target.suffix.lower()]
    context = Context(model, Phraser(language), set(names), fit, pictures=pictures)
    with written_in_parallel(model, language, names if two_processes else (), pictures) as fetch:
        document = compiled(context, progress, fetch)
    if progress:
        steps = len(set(names) - {"references"})
        progress(steps, steps + 1, context.say.phrase("chapter.writing"))
    write_document(document, target, template=template, inputs=inputs)
    labels = {getattr(block, "label", "") for block in document.blocks}
    failed = [note("chapter.incomplete", count=len(context.failures))] if context.failures else []
    notes = (*model.notes, *(fit.notes if fit else ()), *failed)
    return Written(target, tuple(name for name in names if f"sec:{name}" in labels), notes)
