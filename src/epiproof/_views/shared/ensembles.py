"""What the commands that make many runs share."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from epiproof._formats.files import PathLike, check_target
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import decimal_mark, plain
from epiproof._views.shared import output

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._studies.ensembles.ranges import Range
    from epiproof._studies.ensembles.summaries import Spread

PICTURES = (".png", ".svg", ".pdf")
INTERRUPTED = 130  # the status that shells give to Ctrl-C
TRIAL_SECONDS, LONG_SECONDS = 2, 100
MAX_ROWS = 70  # in the terminal

VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="NAME=RANGE",
        help="A parameter or initial value, and its range: 0.1:0.5, log:0.01:1, normal:MEAN:SD, values:1:2:5 or 20%. "
        "Repeatable.",
    ),
]
OfOption = Annotated[
    list[str] | None,
    typer.Option("--of", metavar="QUANTITY", help='R0, I_peak, R_final, final_size, "peak(E + I)/N"... Repeatable.'),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="K", help="The same seed gives the same numbers.")]
UntilOption = Annotated[float | None, typer.Option("--until", metavar="T", help="The end time. Default: the horizon.")]
ToleranceOption = Annotated[
    float | None, typer.Option("--tolerance", metavar="E", help="The relative error of a step. Default: 1e-7.")
]
ThreadsOption = Annotated[int | None, typer.Option("--threads", metavar="N", help="Default: all cores.")]
ClusterOption = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
TargetsOption = Annotated[
    list[Path] | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help="A table (.csv, .parquet) or a plot (.png, .svg, .pdf). Repeatable."
    ),
]


def sorted_targets(
    targets: Sequence[PathLike] | None, source: str, table_endings: Sequence[str] = (".csv", ".parquet")
) -> tuple[Path | None, list[Path]]:
    """The table and the pictures, checked before the long work starts."""
    paths = [check_target(target, (*table_endings, *PICTURES), [source]) for target in targets or ()]
    tables = [path for path in paths if path.suffix.lower() not in PICTURES]
    if len(tables) > 1:
        raise InputError("two-tables", "-o names more than one table", "Keep one of them.")
    return next(iter(tables), None), [path for path in paths if path not in tables]


def has_decimal_comma(language: str) -> bool:
    """It also refuses a language that is not known."""
    return decimal_mark(language) == ","


def read_vary(texts: Iterable[str]) -> dict[str, str]:
    vary = {}
    for text in texts:
        name, equals, span = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError("bad-vary", f"--vary {text[:80]} needs a name and a range", "Write --vary beta=0.1:0.5.")
        if name in vary:
            raise InputError("varied-twice", f"{name} is varied twice", "Keep one of its ranges.")
        vary[name] = span
    return vary


def print_title(model: Model) -> None:
    output.say((model.title or model.file) + (f" [{model.scenario}]" if model.scenario != "base" else ""), "bold")


def print_ranges(ranges: Sequence[Range]) -> None:
    for item in ranges[:MAX_ROWS]:
        output.say(f"  {item.name}: {plain(item.description)}")


def print_spreads(spreads: Mapping[str, Spread]) -> None:
    rows = [
        (name, *(short(value) for value in (spread.mean, spread.sd, spread.low, spread.median, spread.high)))
        for name, spread in spreads.items()
    ]
    output.table(("", "Mean", "SD", "2.5%", "Median", "97.5%"), rows[:MAX_ROWS])
    if len(rows) > MAX_ROWS:
        output.say(f"... and {len(rows) - MAX_ROWS} more. See them with --json.")


def short(value: float) -> str:
    """Five digits, but a head count in full."""
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.5g}"


class Forecast:
    """Watches the first seconds of many runs, and warns once if the rest will take minutes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._warned = clock, False
        self._first: tuple[float, int] | None = None  # the time before it went on compiling

    def __call__(self, done: int, total: int) -> None:
        self._first = self._first or (self._clock(), done)
        spent, made = self._clock() - self._first[0], done - self._first[1]
        if (
            not self._warned
            and made
            and spent >= TRIAL_SECONDS
            and (left := spent / made * (total - done)) > LONG_SECONDS
        ):
            self._warned = True
            output.warn([note("ensemble.slow", total=total, minutes=round(float(f"{left / 60:.1g}")))])


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    forecast = Forecast()
    with output.progress(label) as advance:

        def report(done: int, total: int) -> None:
            forecast(done, total)
            advance(done, total)

        yield report


def leave_interrupted() -> NoReturn:
    """All is written by now. An ordinary exit would wait for the chunks that were still under way."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(INTERRUPTED)


def finish(targets: Sequence[PathLike] | None, offer: str, notes: Iterable[Note]) -> None:
    output.say()
    output.say(f"Wrote {', '.join(map(str, targets))}" if targets else offer)
    output.warn(notes)
