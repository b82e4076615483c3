"""What is wrong with the words of a command, in the reader's language. Typer's own messages are English only."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from typing import Any, get_args

import typer

from epiproof._cli.help import Command, Parameter, invocation, is_argument, name_of, usage_line
from epiproof._messages.errors import nearest_hint
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import plain

ParserError: type[Exception] = typer.BadParameter.__mro__[1]  # Click's UsageError, which Typer does not export


class Misuse(Exception):
    """A fault in the words of a command that epiproof finds before Typer does."""

    def __init__(self, cause: Note) -> None:
        self.cause = cause


def unknown_command(name: str, known: Iterable[str]) -> Misuse:
    return Misuse(_with_nearest(note("usage.unknown_command", name=name), name, known))


def complaint(error: Exception, command: Command) -> str:
    """The usage of a command, where its help is, and what was wrong."""
    cause = error.cause if isinstance(error, Misuse) else _cause(error, command)
    lines = usage_line(command), note("usage.try_help", command=invocation(command)), note("errors.error", error=cause)
    return "\n".join(map(plain, lines))


def _cause(error: Any, command: Command) -> Note:
    """Read from the class and the fields of the parser's error, never from its English text."""
    kind = type(error).__name__
    options = {flag: option for option in command.params if not is_argument(option) for flag in option.opts}
    if kind == "NoSuchOption":
        name = error.option_name
        return _with_nearest(note("usage.unknown_option", name=name), name, [*options, "--help"])
    if kind == "BadOptionUsage":
        option = options.get(error.option_name)
        if option is None or option.is_flag:
            return note("usage.takes_no_value", name=error.option_name)
        return note("usage.needs_values", name=error.option_name, count=option.nargs)
    if (parameter := getattr(error, "param", None)) is None:
        return note("usage.not_understood")
    if kind == "MissingParameter":
        name = name_of(parameter)
        return note("usage.missing_argument" if is_argument(parameter) else "usage.missing_option", name=name)
    return _bad_value(parameter, command)


def _bad_value(parameter: Parameter, command: Command) -> Note:
    annotation, declared = get_args(inspect.signature(command.callback).parameters[parameter.name].annotation)
    types, name = _types_within(annotation), name_of(parameter)
    if int in types and None not in (declared.min, declared.max):
        return note("usage.not_in_range", name=name, low=declared.min, high=declared.max)
    if int in types:
        return note("usage.not_whole", name=name)
    return note("usage.not_number" if float in types else "usage.not_readable", name=name)


def _types_within(annotation: object) -> set[object]:
    return {annotation}.union(*map(_types_within, get_args(annotation)))


def _with_nearest(cause: Note, name: str, known: Iterable[str]) -> Note:
    return note("errors.both", first=cause, second=nearest_hint(name, list(known)))
