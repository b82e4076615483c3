"""The titles and sources of the catalogue's models, in the languages other than the English of their files."""

from __future__ import annotations

import tomllib
from functools import cache

from epiproof._messages.phrases import PACKAGE, READER


@cache
def _translations(language: str) -> dict[str, str]:
    file = PACKAGE / "catalogue" / f"titles.{language}.toml"
    return tomllib.loads(file.read_text("utf-8")) if file.is_file() else {}


def translated(text: str, language: str | None = None) -> str:
    """A title or a source of the catalogue in this language, or else the reader's. Any other text stays as it is."""
    return _translations(language or READER.language).get(text, text)
