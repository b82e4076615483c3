"""Work in chunks, on threads or on a Dask cluster.

The chunks depend on the job alone, and their results are taken in order, so the numbers are the same wherever they
are made. Only a few chunks are under way at a time, so memory does not grow with their number.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from epiproof._messages.errors import InputError
from epiproof._messages.notes import Formatted, note

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]  # runs done, runs in all

FIRST_CHUNK = 64  # chunks grow from here, so that a slow model soon shows progress and a small job is shared out
MAX_THREADS = 1024
WAKE_SECONDS = 0.1  # on Windows, a wait with no timeout cannot be interrupted


class Pool(Protocol):
    def room(self) -> int:
        """How many chunks may be under way."""

    def submit(self, chunk: Any) -> Callable[[], Any]:
        """Start a chunk. The function given back waits briefly, and gives its result, or None if there is none yet."""


@dataclass(frozen=True)
class Workers:
    """Where the work is done: on so many threads (all cores by default), or on the cluster at an address."""

    threads: int | None = None
    cluster: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            check_whole("threads", self.threads, 1, MAX_THREADS)

    def run(self, task: Callable[[Chunk], Result], chunks: Iterable[Chunk], take: Callable[[Result], None]) -> bool:
        """Hand each chunk's result to `take`. Gives False if Ctrl-C ended it early.

        Results are taken on another thread, where Ctrl-C cannot fall between two halves of one.
        """
        stop = threading.Event()

        def collect() -> None:
            with self._pool(task) as pool:
                for result in _in_order(pool, iter(chunks), stop):
                    take(result)

        with ThreadPoolExecutor(1) as collector:
            collecting = collector.submit(collect)
            while not collecting.done():
                try:
                    wait([collecting], WAKE_SECONDS)
                except KeyboardInterrupt:
                    stop.set()
        collecting.result()
        return not stop.is_set()

    def report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def _pool(self, task: Callable[[Any], Any]) -> AbstractContextManager[Pool]:
        if self.cluster is None:
            return _thread_pool(task, self.threads or _cores())
        from epiproof._studies.ensembles.cluster import cluster_pool

        return cluster_pool(task, self.cluster)


def _in_order(pool: Pool, chunks: Iterator[Any], stop: threading.Event) -> Iterator[Any]:
    under_way: deque[Callable[[], Any]] = deque()
    while not stop.is_set():
        while len(under_way) < pool.room() and (chunk := next(chunks, None)) is not None:
            under_way.append(pool.submit(chunk))
        if not under_way:
            return
        if (result := under_way[0]()) is not None:
            under_way.popleft()
            yield result


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@dataclass(frozen=True)
class _Threads:
    task: Callable[[Any], Any]
    executor: ThreadPoolExecutor
    threads: int

    def room(self) -> int:
        return 2 * self.threads

    def submit(self, chunk: Any) -> Callable[[], Any]:
        future = self.executor.submit(self.task, chunk)
        return lambda: future.result() if wait([future], WAKE_SECONDS).done else None


@contextmanager
def _thread_pool(task: Callable[[Any], Any], threads: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(threads)
    try:
        yield _Threads(task, executor, threads)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def spans(total: int, largest: int) -> Iterator[range]:
    """The numbers of the runs in each chunk."""
    start = 0
    while start < total:
        stop = min(total, start + min(largest, max(FIRST_CHUNK, start // 4 // FIRST_CHUNK * FIRST_CHUNK)))
        yield range(start, stop)
        start = stop


def check_whole(name: str, value: int, least: int, most: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError.of(
            "bad-count",
            name=note(f"counted.{name}"),
            value=str(value),
            least=Formatted(least, ","),
            most=Formatted(most, ","),
        )


def check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in (known := tuple(choices)):
        raise InputError.of(f"unknown-{name}", name=value, known=known)


def check_seed(seed: int) -> None:
    check_whole("seed", seed, 0, 2**63 - 1)
