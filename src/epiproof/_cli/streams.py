"""Standard output and standard error, when they are redirected."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO, cast

from epiproof._formats.files import write_error
from epiproof._messages.notes import note

READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)  # Windows gives EINVAL for a closed pipe


class _Guarded:
    """A stream that drops its text once the reader has gone, as after `| head`.

    The command then still writes its files and ends with its own status. Typer and Rich would end it with status 1,
    which says that a claim is wrong. Any other failure of an `essential` stream is an error.
    """

    def __init__(self, stream: TextIO, essential: bool) -> None:
        self._stream, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:  # also for the text that Python would flush at exit
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._essential and error.errno not in READER_GONE:
                raise write_error(note("terminal.the_output"), error) from error


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Guard `sys.stdout` or `sys.stderr` within the block, and make it UTF-8 unless it is a terminal."""
    stream = getattr(sys, name)
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    # Windows would give a redirected stream its code page, which has no Greek letters.
    stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    guard = cast(TextIO, _Guarded(stream, essential=name == "stdout"))
    setattr(sys, name, guard)
    try:
        yield
    finally:
        setattr(sys, name, stream)
        guard.flush()
