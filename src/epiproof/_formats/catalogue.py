"""The models that ship in the package."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable

from epiproof._messages.errors import InputError, nearest_hint

ENDING = ".epi"


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    source: str


def _folder() -> Traversable:
    return files("epiproof") / "catalogue"


def names() -> list[str]:
    return sorted(file.name.removesuffix(ENDING) for file in _folder().iterdir() if file.name.endswith(ENDING))


def text_of(name: str) -> str:
    if name not in names():
        hint = nearest_hint(name, names())
        raise InputError.of("unknown-model.catalogue", hint=hint, name=name)
    return (_folder() / (name + ENDING)).read_text("utf-8")


def entries() -> list[Entry]:
    return [Entry(name, *(_header(text_of(name), key) for key in ("title", "source"))) for name in names()]


def _header(text: str, key: str) -> str:
    found = re.search(rf"^{key}: *(.*)", text, re.MULTILINE)
    return found[1] if found else ""
