"""The commented files that `epiproof new` writes."""

from __future__ import annotations

import re
from importlib.resources import files

from epiproof._formats import catalogue
from epiproof._formats.catalogue_titles import translated

HEADER = re.compile(r"^((?:title|source): *)(.*)", re.MULTILINE)


def example(name: str, language: str = "en") -> str:
    """A file of the folder of examples. Its translation, if it has one, is named as in `start.id.epi`."""
    folder = files("epiproof") / "examples"
    translation = folder / name.replace(".", f".{language}.")
    return (translation if translation.is_file() else folder / name).read_text("utf-8")


def starting_text(origin: str | None = None, language: str = "en") -> str:
    """The example, or a model of the catalogue below a summary of the syntax."""
    if origin is None:
        return example("start.epi", language)
    text = HEADER.sub(lambda line: line[1] + translated(line[2], language), catalogue.text_of(origin))
    return example("summary.txt", language) + text
