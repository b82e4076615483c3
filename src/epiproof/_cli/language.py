"""The language of a command. It is read before the other arguments, since help and their errors are given in it."""

from __future__ import annotations

import os
from collections.abc import Sequence

from epiproof._messages.errors import InputError
from epiproof._messages.phrases import languages

FLAG, VARIABLE = "--lang", "EPIPROOF_LANG"


def split_language(words: Sequence[str]) -> tuple[str | None, list[str]]:
    """The value of the last --lang, and the other words."""
    language, others, ahead = None, [], iter(words)
    for word in ahead:
        if word == "--":
            others += [word, *ahead]
        elif word == FLAG:
            language = next(ahead, language)
        elif word.startswith(f"{FLAG}="):
            language = word.partition("=")[2]
        else:
            others.append(word)
    return language, others


def _from_environment() -> str:
    return os.environ.get(VARIABLE, "").strip()  # in cmd, `set NAME=id && ...` keeps the space


def default_language() -> str:
    """The language that holds without --lang, in which a wrong --lang is reported."""
    return _from_environment() if _from_environment() in languages() else "en"


def requested_language(words: Sequence[str]) -> str | None:
    """The language of --lang, or else of the environment, or None if neither names one."""
    flag = split_language(words)[0]
    language = (_from_environment() or None) if flag is None else flag
    if language is not None and language not in languages():
        key = "unknown-language.variable" if flag is None else "unknown-language"
        raise InputError.of(key, language=language, known=languages())
    return language
