"""The diagram to a file, in the format that the file's ending names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from epiproof._formats.files import PathLike, check_target, write_file

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._typeset.document import ImageFormat

_PICTURES: dict[str, ImageFormat] = {".svg": "svg", ".png": "png", ".pdf": "pdf"}
ENDINGS = (*_PICTURES, ".tikz", ".tex")


def diagram(model: Model, path: PathLike, *, lang: str = "en") -> Path:
    """Draw a model's transfer diagram, with the rates on its arrows, and return the path.

    The ending of `path` picks the format: .svg, .png or .pdf, or TikZ in a .tikz fragment or a whole .tex file.
    `lang` is "en" or "id".
    """
    inputs = [model.file] if model.file else []
    path = check_target(path, ENDINGS, inputs)
    ending = path.suffix.lower()
    if ending in _PICTURES:
        from epiproof._diagram.figure import render_diagram

        write_file(path, render_diagram(model, _PICTURES[ending], language=lang), inputs)
    else:
        from epiproof._diagram.tikz import tikz

        write_file(path, tikz(model, language=lang, standalone=ending == ".tex"), inputs)
    return path
