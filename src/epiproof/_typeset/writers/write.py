"""A document to a file, in the format that the file's ending names."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from epiproof._formats.files import PathLike, check_folder, check_target, output_folder, replacing
from epiproof._messages.errors import InputError
from epiproof._typeset.document import Document, ImageFormat
from epiproof._typeset.style import PAGE_OPTIONS, PAGED_ENDINGS, Style
from epiproof._typeset.writers import fonts
from epiproof._typeset.writers.pictures import PictureFolder

PICTURES: dict[str, ImageFormat] = {".html": "svg", ".pdf": "svg", ".docx": "png", ".tex": "pdf", ".md": "svg"}
ENDINGS = tuple(PICTURES)


def check_pictures(target: Path) -> None:
    """Refuse, before the long work starts, pictures of an earlier document that could not be written again."""
    ending = target.suffix.lower()
    folder = target.parent / PictureFolder(target.name, PICTURES[ending]).name
    if ending in (".tex", ".md") and folder.is_dir():
        check_folder(folder)
        for picture in folder.glob(f"fig-*.{PICTURES[ending]}"):
            check_target(picture)


def checked_for(target: PathLike, style: Style, template: PathLike | None) -> Style:
    """Refuse a style or a template that cannot work, before the long work starts.

    The style comes back with the template's chapter number, if it has none of its own.
    """
    ending = Path(target).suffix.lower()
    if ending not in PAGED_ENDINGS and any(getattr(style, option) for option in PAGE_OPTIONS):
        raise InputError.of("bad-style.no_pages", ending=ending)
    if style.font and ending in (".pdf", ".tex"):
        (fonts.installed if ending == ".pdf" else fonts.latex_package)(style.font)
    if template is None:
        return style
    if ending != ".docx":
        raise InputError.of("template-format")
    from epiproof._typeset.writers.word.template import chapter_of, opened

    opened(template, style)
    return replace(style, chapter=style.chapter or chapter_of(template))


def write_document(
    document: Document, target: PathLike, *, template: PathLike | None = None, inputs: Iterable[PathLike] = ()
) -> Path:
    """Write the document and any pictures beside it. If it cannot be written, the old files stay as they were."""
    inputs = (*inputs, *([template] if template else []))
    path = check_target(target, ENDINGS, inputs)
    document = replace(document, style=checked_for(path, document.style, template))
    folder = PictureFolder(path.name, PICTURES[path.suffix.lower()])
    content = _content(document, path.suffix.lower(), template, folder)
    # All are drafted first. The document comes last, and so is the first to be moved into place.
    with ExitStack() as drafts:
        if folder.pictures:
            drafts.enter_context(output_folder(path.parent / folder.name))
        for name, data in {**folder.pictures, path.name: content}.items():
            draft = drafts.enter_context(replacing(path.parent / name, inputs))
            draft.write_bytes(data.encode("utf-8") if isinstance(data, str) else data)
    return path


def _content(document: Document, ending: str, template: PathLike | None, folder: PictureFolder) -> str | bytes:
    if ending == ".docx":
        from epiproof._typeset.writers.word.body import docx

        return docx(document, template)
    if ending == ".pdf":
        from epiproof._typeset.writers.pdf import pdf

        return pdf(document)
    if ending == ".tex":
        from epiproof._typeset.writers.latex import latex

        return latex(document, folder.add)
    if ending == ".md":
        from epiproof._typeset.writers.markdown import github_markdown

        return github_markdown(document, folder.add)
    from epiproof._typeset.writers.html import html

    return html(document)
