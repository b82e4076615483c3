"""`epiproof new`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from epiproof._formats import starter
from epiproof._formats.files import check_target, write_file
from epiproof._messages.errors import InputError
from epiproof._views.shared import output


def command(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The file to create, such as mine.epi.")],
    origin: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Begin with this model of `epiproof list`.")
    ] = None,
    with_data: Annotated[
        bool,
        typer.Option("--with-data", metavar="", help="Begin with a model to fit, and write simulated cases beside it."),
    ] = False,
) -> None:
    """Start a model file, with comments that explain it."""
    if origin and with_data:
        raise InputError("two-origins", "--with-data has a model of its own", "Leave out --from.")
    path = target if target.suffix or not target.name else target.with_suffix(".epi")
    table = check_target(path, (".epi", ".txt")).with_suffix(".csv")
    if with_data:
        contents = {path: starter.example("fit.epi"), table: starter.example("fit.csv")}
    else:
        contents = {path: starter.starting_text(origin)}
    for file in contents:
        if os.path.lexists(file):
            raise InputError("exists", f"{file} exists already, and was left as it is", "Choose another name.")
    for file, content in contents.items():
        write_file(file, content)
    words = " ".join(f'"{file}"' if " " in str(file) else str(file) for file in contents)
    output.say(f"Wrote {' and '.join(map(str, contents))}. Edit in any text editor, such as Notepad. Then run:")
    output.say(f"  epiproof fit {words} --noise negative-binomial" if with_data else f"  epiproof analyse {words}")
