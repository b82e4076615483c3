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
INSTALL_HINT = "Install the same version of epiproof, with its extra `cluster`, on every machine."


def _unpack(packed: bytes, version: str) -> Any:
    if version != VERSION:
        raise ComputationError("cluster-version", f"a worker has epiproof {VERSION}, not {version}", INSTALL_HINT)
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
                hint = f"Start one with: dask worker {self._client.scheduler.address}"
                raise ComputationError("no-workers", "the cluster has no workers", hint)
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
    hint = "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("no-cluster", "the address of the cluster is empty", hint)
    try:
        import distributed
    except ImportError as error:
        hint = 'Install it with: pip install "distributed>=2025.1"'
        raise InputError("no-dask", "--cluster needs Dask, which is not installed", hint) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError("no-cluster", f"cannot reach a Dask scheduler at {address}", hint) from error
    try:
        yield _Cluster(client, task)
    except (OSError, distributed.CancelledError, distributed.KilledWorker) as error:
        if client.status == "running" and isinstance(error, OSError) and error.errno:
            raise  # a fault of this machine, such as a full disk
        message = f"the cluster failed ({type(error).__name__})"
        raise ComputationError("cluster-lost", message, f"See the scheduler's log. {INSTALL_HINT}") from error
    finally:
        client.close()
