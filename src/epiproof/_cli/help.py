"""The pages of --help, drawn from Typer's command objects. Typer's own pages have English words built in.

A command's phrases stand in the table `[help.COMMAND]`, or else in `[help]`. `about` says what the command does, an
option's key is its long flag, and an argument's key is its name in Python. The `help` that an option declares fills the
gap `{choices}`, and its `rich_help_panel` is a key of `[usage]`. `[placeholder]` translates words such as FILE.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import phrases, plain
from epiproof._views.shared.output import console

PROGRAM = "epiproof"
# Click's classes, which newer versions of Typer keep private.
Command: TypeAlias = Any
Parameter: TypeAlias = Any


def invocation(command: Command) -> str:
    return PROGRAM if hasattr(command, "commands") else f"{PROGRAM} {command.name}"


def is_argument(parameter: Parameter) -> bool:
    return bool(parameter.param_type_name == "argument")


def name_of(parameter: Parameter) -> str:
    """An argument's placeholder, or an option's long flag."""
    return _placeholders(parameter.metavar) if is_argument(parameter) else str(max(parameter.opts, key=len))


def usage_line(command: Command) -> Note:
    arguments = [parameter.metavar for parameter in command.params if is_argument(parameter)]
    words = ["[OPTIONS]", *(["COMMAND [ARGS]..."] if hasattr(command, "commands") else arguments)]
    return note("usage.line", usage=f"{invocation(command)} {_placeholders(' '.join(words))}")


def show_help(command: Command) -> None:
    """Print the usage, the purpose, and a panel for each group of arguments, options or commands."""
    panels: dict[str, list[Sequence[str]]] = defaultdict(list)
    for parameter in command.params:
        if is_argument(parameter):
            panels["arguments"].append((name_of(parameter), _description(command, parameter)))
    panels["options"] = []
    for parameter in command.params:
        if not is_argument(parameter):
            flags = ", ".join(sorted(parameter.opts, key=len))
            row = f"{flags} {_placeholders(parameter.metavar or '')}", _description(command, parameter)
            panels[parameter.rich_help_panel or "options"].append(row)
    panels["options"].append(("-h, --help", plain(note("help.help"))))
    for name, each in getattr(command, "commands", {}).items():
        if not each.hidden:
            panels[each.rich_help_panel].append((name, plain(note(_key(each, "about")))))
    console().print(plain(usage_line(command)), style="bold")
    console().print(f"\n{plain(note(_key(command, 'about')))}\n")
    for name, rows in panels.items():
        _panel(plain(note(f"usage.{name}")), rows)


def _key(command: Command, name: str) -> str:
    """The key of a command's own phrase, or else of the shared one. An alias has the phrases of its command."""
    own = f"help.{command.callback.__name__}.{name}"
    return own if own in phrases() else f"help.{name}"


def _description(command: Command, parameter: Parameter) -> str:
    name = parameter.name if is_argument(parameter) else name_of(parameter).lstrip("-")
    text = note(_key(command, name), choices=parameter.help)
    if parameter.required:
        text = note("usage.required", text=text)
    elif parameter.default is not None and parameter.default is not False:
        text = note("usage.default", text=text, value=str(parameter.default))  # as it would be typed
    return plain(text)


def _placeholders(text: str) -> str:
    return re.sub("[A-Z]+", lambda word: phrases().get(f"placeholder.{word[0]}", word[0]), text)


def _panel(title: str, rows: Iterable[Sequence[str]]) -> None:
    from rich.panel import Panel
    from rich.table import Column, Table

    grid = Table.grid(Column(style="bold cyan", no_wrap=True, min_width=11), Column(overflow="fold"), padding=(0, 2))
    for row in rows:
        grid.add_row(*row)
    console().print(Panel(grid, title=title, title_align="left", border_style="dim"))
