"""The pictures of a document: embedded, or as files beside it."""

from __future__ import annotations

import base64
import re
from pathlib import PurePath

from epiproof._typeset.document import ImageFormat
from epiproof._typeset.writers.composed import Figure

_MEDIA = {"svg": "image/svg+xml", "png": "image/png"}


def data_address(picture: bytes, image_format: ImageFormat) -> str:
    return f"data:{_MEDIA[image_format]};base64,{base64.b64encode(picture).decode()}"


class PictureFolder:
    """Collects the pictures of `thesis.tex` for the folder `thesis-figures`, under names that suit TeX and links."""

    def __init__(self, document_name: str, image_format: ImageFormat) -> None:
        stem = PurePath(document_name).stem
        # Other characters go by their numbers, so that two documents never share a folder.
        safe = re.sub(r"[^A-Za-z0-9_-]", lambda found: "-" if found[0] == " " else f"{ord(found[0]):x}", stem)
        self.name = f"{safe[:100]}-figures"
        self.image_format = image_format
        self.pictures: dict[str, bytes] = {}

    def add(self, figure: Figure) -> str:
        """The path of the figure's picture, from the document."""
        path = f"{self.name}/{figure.target.anchor}.{self.image_format}"
        self.pictures[path] = figure.render(self.image_format)
        return path
