"""Chunks on a Dask cluster. The scheduler makes again whatever a lost worker held."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from epiproof._messages.errors import ComputationError, InputError

VERSION = metadata.version("epiproof")
CONNECT_SECONDS = 10
PATIENCE_SECONDS = 60.0  # for a cluster that has no worker
CENSUS_SECONDS = 2.0
WAKE_SECONDS = 0.5
RETRIES = 3


def _unpack(packed: bytes, version: str) -> Any:
    if version != VERSION:
        raise ComputationError.of("cluster-version", there=VERSION, here=version)
    return pickle.loads(packed)


def _call(task: Callable[[Any], Any], chunk: Any) -> Any:
    return task(chunk)


class _Cluster:
    def __init__(self, client: Any, task: Callable[[Any], Any]) -> None:
        self._client = client
        # Submitted, not scattered, so that it can be made again when the worker that holds it is lost.
        self._task = client.submit(_unpack, pickle.dumps(task), VERSION, pure=False)
        self._threads, self._counted, self._manned = 0, -CENSUS_SECONDS, time.monotonic()

    def room(self) -> int:
        now = time.monotonic()
        if now - self._counted > CENSUS_SECONDS:
            self._threads, self._counted = sum(self._client.nthreads().values()), now
            if self._threads:
                self._manned = now
            elif now - self._manned > PATIENCE_SECONDS:
                raise ComputationError.of("no-workers", address=self._client.scheduler.address)
        return 3 * self._threads + 1

    def submit(self, chunk: Any) -> Callable[[], Any]:
        future = self._client.submit(_call, self._task, chunk, pure=False, retries=RETRIES)

        def result() -> Any:
            try:
                return future.result(WAKE_SECONDS)
            except TimeoutError:
                return None

        return result


@contextmanager
def cluster_pool(task: Callable[[Any], Any], address: str) -> Iterator[_Cluster]:
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError.of("no-cluster.empty")
    try:
        import distributed
    except ImportError as error:
        raise InputError.of("no-dask") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError.of("no-cluster", address=address) from error
    try:
        yield _Cluster(client, task)
    except (OSError, distributed.CancelledError, distributed.KilledWorker) as error:
        if client.status == "running" and isinstance(error, OSError) and error.errno:
            raise  # a fault of this machine, such as a full disk
        raise ComputationError.of("cluster-lost", kind=type(error).__name__) from error
    finally:
        client.close()
