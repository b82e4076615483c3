"""Worker processes. The server computes nothing itself, so any job can be stopped by ending its process."""

from __future__ import annotations

import asyncio
import json
import shutil
import sys
import tempfile
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from epiproof._messages.errors import ComputationError

Json = dict[str, Any]
Tell = Callable[[Json], Awaitable[None]]

GRACE = 1.5  # seconds that a cancelled job may run on: less than a new process takes to import its libraries
MAX_ANSWER = 2**28  # bytes
WORKER = (sys.executable, "-P", "-m", "epiproof._web.worker")  # -P: no module is taken from the user's folder


class _Worker:
    """One process, which takes a line of JSON and gives lines of progress and then an answer."""

    def __init__(self, command: Sequence[str]) -> None:
        self._folder = tempfile.mkdtemp(prefix="epiproof-")
        pipe = asyncio.subprocess.PIPE
        start = asyncio.create_subprocess_exec(*command, self._folder, stdin=pipe, stdout=pipe, limit=MAX_ANSWER)
        self._started = asyncio.ensure_future(start)
        self.ready = asyncio.ensure_future(self._greeting())

    async def _greeting(self) -> None:
        """The process writes an empty line once it has its libraries. `ask` reports one that did not start."""
        with suppress(OSError):
            if output := (await self._started).stdout:
                await output.readline()

    async def ask(self, request: Mapping[str, Any], tell: Tell) -> Json:
        process = self._started.result()
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError, ValueError):
            process.stdin.write(json.dumps(request).encode() + b"\n")
            await process.stdin.drain()
            while line := await process.stdout.readline():
                message: Json = json.loads(line)
                if "progress" not in message:
                    return message
                await tell(message)
        raise ComputationError.of("worker-ended")

    async def end(self) -> None:
        with suppress(OSError):
            process = await self._started
            if process.returncode is None:
                process.kill()
            await process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


class Pool:
    """Up to `size` workers. The one that was used last is taken first, since it has the model at hand."""

    def __init__(self, size: int, time_limit: float, command: Sequence[str]) -> None:
        self.time_limit, self._command = time_limit, command
        self._places = asyncio.Semaphore(size)
        self._idle: list[_Worker] = []
        self._busy: set[asyncio.Task[Json]] = set()
        self._cancelled: set[asyncio.Task[Json]] = set()  # those of the busy that no one waits for
        self._open = True

    def warm(self) -> None:
        """Start a worker ahead of its first job."""
        if self._open and not self._idle and not self._places.locked():
            self._idle.append(_Worker(self._command))

    async def run(self, request: Mapping[str, Any], tell: Tell) -> Json:
        """The answer. Once the caller is cancelled, the job has `GRACE` seconds before its process is ended."""
        if self._cancelled and not any(worker.ready.done() for worker in self._idle):
            await asyncio.wait(self._cancelled, return_when=asyncio.FIRST_COMPLETED)  # sooner than a new one is ready
        await self._places.acquire()
        self._idle.sort(key=lambda worker: worker.ready.done())
        worker = self._idle.pop() if self._idle else _Worker(self._command)
        try:
            await asyncio.shield(worker.ready)
        except asyncio.CancelledError:  # it has done no work yet, and another would take as long to start
            self._idle.append(worker)
            self._places.release()
            raise
        job = asyncio.create_task(self._attend(worker, request, tell))
        self._busy.add(job)
        job.add_done_callback(self._release)
        try:
            return await asyncio.shield(job)
        except asyncio.CancelledError:
            if job in self._busy:
                self._cancelled.add(job)
                asyncio.get_running_loop().call_later(GRACE, job.cancel)
            raise

    async def _attend(self, worker: _Worker, request: Mapping[str, Any], tell: Tell) -> Json:
        try:
            answer = await asyncio.wait_for(worker.ask(request, tell), self.time_limit)
        except BaseException as error:
            await asyncio.shield(worker.end())
            if isinstance(error, TimeoutError):
                raise ComputationError.of("time-limit", seconds=self.time_limit) from None
            raise
        self._idle.append(worker)
        return answer

    def _release(self, job: asyncio.Task[Json]) -> None:
        self._busy.discard(job)
        self._cancelled.discard(job)
        self._places.release()
        if job.cancelled() or job.exception():
            self.warm()

    async def close(self) -> None:
        self._open = False
        for job in self._busy:
            job.cancel()
        await asyncio.gather(*self._busy, return_exceptions=True)
        await asyncio.gather(*(worker.end() for worker in self._idle))
