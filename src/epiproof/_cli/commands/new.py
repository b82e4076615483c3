"""`epiproof new`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from epiproof._formats import starter
from epiproof._formats.files import check_target, write_file
from epiproof._messages.errors import InputError
from epiproof._messages.notes import note
from epiproof._messages.phrases import READER
from epiproof._views.shared import output


def command(
    target: Annotated[Path, typer.Argument(metavar="FILE")],
    origin: Annotated[str | None, typer.Option("--from", metavar="NAME")] = None,
    with_data: Annotated[
        bool,
        typer.Option("--with-data"),
    ] = False,
) -> None:
    """Start a model file, with comments that explain it."""
    if origin and with_data:
        raise InputError.of("two-origins")
    path = target if target.suffix or not target.name else target.with_suffix(".epi")
    table = check_target(path, (".epi", ".txt")).with_suffix(".csv")
    if with_data:
        contents = {path: starter.example("fit.epi", READER.language), table: starter.example("fit.csv")}
    else:
        contents = {path: starter.starting_text(origin, READER.language)}
    for file in contents:
        if os.path.lexists(file):
            raise InputError.of("exists", file=file)
    for file, content in contents.items():
        write_file(file, content)
    words = " ".join(f'"{file}"' if " " in str(file) else str(file) for file in contents)
    output.say(note("terminal.new.wrote", files=output.joined("and", contents)))
    output.say(f"  epiproof fit {words} --noise negative-binomial" if with_data else f"  epiproof analyse {words}")
