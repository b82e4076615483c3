"""Printing. Users' text is never read as Rich markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from epiproof._messages.notes import Note

if TYPE_CHECKING:
    from rich.console import Console


@cache
def console(stderr: bool = False) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(answer: Mapping[str, Any]) -> None:
    print(json.dumps(answer, allow_nan=False))


def say(text: str = "", style: str | None = None) -> None:
    """A line of output. It is not wrapped, so that a formula can be copied whole."""
    console().print(text, style=style, soft_wrap=True)


def heading(text: str) -> None:
    say()
    say(text, "bold")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.table import Column, Table

    grid = Table(*(Column(title, overflow="fold") for title in header), box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        grid.add_row(*row)
    console().print(grid)


def warn(notes: Iterable[Note]) -> None:
    from epiproof._messages.phrases import plain

    for text in dict.fromkeys(map(plain, notes)):
        console(stderr=True).print(f"Warning: {text}", style="yellow", soft_wrap=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[..., None]]:
    """Give `advance(done, total, label=None)`, which draws a bar on standard error if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress as bars

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total, text=None: bar.update(task, completed=done, total=total, description=text)
