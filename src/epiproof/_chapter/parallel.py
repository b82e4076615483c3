"""The slowest sections, written by a second process while the first writes the rest.

This only saves time: whatever goes wrong there, the first process writes the sections itself. The command line uses it,
and the Python API does not, since a new process would run an unguarded script again.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from epiproof._chapter.contents import SLOW

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._typeset.document import Block, ImageFormat

WORTH_IT = 6  # with fewer sections, the first process would only wait

# The sections by name, and those of their results that are kept under a section's name, for the summary to use.
Ahead = tuple[dict[str, "list[Block]"], dict[str, object]]
Fetch = Callable[[], Ahead]


def nothing_ahead() -> Ahead:
    return {}, {}


@contextmanager
def written_in_parallel(model: Model, language: str, chosen: Collection[str], pictures: ImageFormat) -> Iterator[Fetch]:
    """Give a function that waits for the sections by name. Any of them may be missing."""
    if len(chosen) < WORTH_IT or not set(SLOW) & set(chosen) or not model.has_values or (os.cpu_count() or 1) < 2:
        yield nothing_ahead
        return
    spawning = multiprocessing.get_context("spawn")
    receiver, sender = spawning.Pipe(duplex=False)
    job = (sender, pickle.dumps(model), language, set(chosen), pictures, gc.get_threshold()[0])
    process = spawning.Process(target=_write, args=job, daemon=True)
    with sender, suppress(OSError):
        process.start()

    @cache
    def fetch() -> Ahead:
        try:
            sections, results = receiver.recv()
        except (EOFError, OSError):
            return nothing_ahead()
        return sections, results

    try:
        yield fetch
    finally:
        if process.is_alive():
            process.terminate()
            process.join()
        receiver.close()


def _write(
    sender: Any, model: bytes, language: str, chosen: set[str], pictures: ImageFormat, collect_after: int
) -> None:
    gc.set_threshold(collect_after)
    with sender, suppress(Exception, KeyboardInterrupt):
        from epiproof._chapter.sections import section
        from epiproof._chapter.voice import ChapterPhraser
        from epiproof._views.shared.context import Context

        context = Context(pickle.loads(model), ChapterPhraser(language), chosen, pictures=pictures)
        written = {name: section(name, context) for name in SLOW if name in chosen}
        results = {name: found for name in written if (found := context.known(name)) is not None}
        sender.send(nothing_ahead() if context.failures else (written, results))
