"""Writing rows of floats to a Parquet file as they come."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import Queue
from typing import Any, BinaryIO

import numpy as np

from epiproof._algebra.numeric import Floats

NUMBERS_IN_ROW_GROUP = 1_000_000


class _Sink(io.RawIOBase):
    """Keeps the file's first error, such as a full disk, which arro3 would turn into one of its own."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            self._file.write(data)
        except OSError as error:
            self.error = self.error or error
        return len(data)

    def check(self) -> None:
        if self.error:
            raise self.error


@contextmanager
def parquet_writer(file: BinaryIO, columns: Sequence[str]) -> Iterator[Callable[[Floats], None]]:
    """Give `append(rows)`. A value that is not finite is written as null.

    arro3 pulls its rows from an iterator, so it runs on a thread of its own, behind a short queue.
    """
    from arro3.core import Array, DataType, Field, RecordBatch, RecordBatchReader, Schema
    from arro3.io import write_parquet

    schema = Schema([Field(name, DataType.float64()) for name in columns])
    sink: Any = _Sink(file)
    waiting: Queue[Floats | None] = Queue(2)

    def arriving() -> Iterator[Floats]:
        while (rows := waiting.get()) is not None:
            yield rows

    def array(column: Floats) -> Array:
        if (finite := np.isfinite(column)).all():
            return Array.from_numpy(np.ascontiguousarray(column))
        values: Any = column.astype(object)
        values[~finite] = None
        return Array(values.tolist(), DataType.float64())

    def write(parts: Iterator[Floats]) -> None:
        batches = (RecordBatch.from_arrays([array(column) for column in rows.T], schema=schema) for rows in parts)
        try:
            write_parquet(
                RecordBatchReader.from_batches(schema, batches),
                sink,
                compression="snappy",
                dictionary_enabled=False,
                max_row_group_size=max(1, NUMBERS_IN_ROW_GROUP // len(columns)),
            )
        finally:
            for _ in parts:  # after a failure, so that `append` does not wait for ever
                pass

    def append(rows: Floats) -> None:
        sink.check()
        waiting.put(rows)

    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(write, arriving())
        try:
            yield append
        finally:
            waiting.put(None)
    writing.result()
    sink.check()
