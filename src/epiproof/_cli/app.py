"""The `epiproof` command."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from epiproof import __version__
from epiproof._cli.streams import guarded
from epiproof._formats.files import is_disk_full, write_error
from epiproof._messages.errors import EpiproofError, InputError
from epiproof._views.capabilities import CAPABILITIES

BAD_INPUT, FAILED = 2, 3
OBJECTS_BETWEEN_COLLECTIONS = 50_000

# Each command is the function `command` of a module: its name, then its panel in the help and that module.
COMMANDS = {name: ("start", f"epiproof._cli.commands.{name}") for name in ("list", "new", "serve")}
COMMANDS |= {each.name: (each.group, f"{each.package}.command") for each in CAPABILITIES if each.group}
COMMANDS["report"] = ("write", "epiproof._cli.commands.report")
ALIASES = {"analyze": "analyse"}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"epiproof {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact analysis of compartmental epidemic models. Try: epiproof analyse three-dose"""


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with all commands or, to start sooner, with the one that was asked for."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_top)
    known = [*COMMANDS, *ALIASES]
    for name in [only] if only in known else known:
        panel, module = COMMANDS[ALIASES.get(name, name)]
        app.command(name, rich_help_panel=panel.capitalize(), hidden=name in ALIASES)(import_module(module).command)
    return app


def main() -> None:
    # Nearly all that a command makes lives to its end, and searching it for cycles took a tenth of the time.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    with guarded("stderr"):
        try:
            with guarded("stdout"):
                build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="epiproof")
        except Exception as error:
            sys.exit(_report(error))


def _report(error: Exception) -> int:
    """Print an error, and give the exit status for it."""
    if isinstance(error, OSError) and is_disk_full(error):  # in a library's own cache or temporary file
        error = write_error(error.filename or "a working file", error, "Free some space.")
    if isinstance(error, EpiproofError):
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    if os.environ.get("EPIPROOF_DEBUG"):
        raise error
    print(f"Error: the computation failed ({type(error).__name__}: {str(error)[:300]})", file=sys.stderr)
    print("Hint: This is a fault in epiproof. Please report it with the model file.", file=sys.stderr)
    return FAILED
