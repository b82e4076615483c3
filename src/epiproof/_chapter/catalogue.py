"""The catalogue's own text in other languages. A user's text is never translated."""

from __future__ import annotations

import tomllib
from dataclasses import replace
from importlib.resources import files
from typing import TypeVar

from epiproof._model.model import Model
from epiproof._model.parts import Compartment, Formula, Parameter

Part = TypeVar("Part", Compartment, Formula, Parameter)


def translated(model: Model, language: str) -> Model:
    """A model that bears a title of the catalogue, with the catalogue's phrases translated. Any other as it is."""
    file = files(__package__) / f"{language}-catalogue.toml"
    words: dict[str, str] = tomllib.loads(file.read_text("utf-8")) if file.is_file() else {}
    return _with_words(model, words) if model.title in words else model


def _with_words(model: Model, words: dict[str, str]) -> Model:
    def described(parts: tuple[Part, ...]) -> tuple[Part, ...]:
        return tuple(replace(part, description=words.get(part.description, part.description)) for part in parts)

    return replace(
        model,
        title=words.get(model.title, model.title),
        source=words.get(model.source, model.source),
        compartments=described(model.compartments),
        parameters=described(model.parameters),
        formulas=described(model.formulas),
        variants=tuple(_with_words(other, words) for other in model.variants),
    )
