"""Writing rows of floats to a Parquet file as they come.

Every column is an optional double, stored plainly with one page in each row group. The numbers of the fields below are
those of parquet.thrift in the Apache Parquet format.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from epiproof._algebra.numeric import Floats

NUMBERS_IN_ROW_GROUP = 1_000_000
MAGIC = b"PAR1"
DOUBLE, OPTIONAL, DATA_PAGE, PLAIN, RUN_LENGTH, UNCOMPRESSED = 5, 1, 0, 0, 3, 0


class _Long(int):
    """A field of 64 bits. A plain `int` is one of 32."""


# The tags of Thrift's compact protocol. A structure is a dictionary by field number.
_TAGS: Mapping[type, int] = {int: 5, _Long: 6, str: 8, list: 9, dict: 12}


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _thrift(value: Any) -> bytes:
    """A value in Thrift's compact protocol. Numbers are not negative, and fields ascend in steps below 16."""
    if isinstance(value, int):
        return _varint(2 * value)
    if isinstance(value, str):
        return _varint(len(value.encode())) + value.encode()
    if isinstance(value, list):
        head = bytes([min(len(value), 15) << 4 | _TAGS[type(value[0]) if value else dict]])
        return head + _varint(len(value)) * (len(value) >= 15) + b"".join(map(_thrift, value))
    fields = zip(value.items(), [0, *value], strict=False)
    return b"".join(bytes([key - last << 4 | _TAGS[type(x)]]) + _thrift(x) for (key, x), last in fields) + b"\0"


def _write_column(file: BinaryIO, name: str, column: Floats) -> tuple[dict[int, Any], int]:
    """Give the column's entry in the footer, and its size."""
    present = np.isfinite(column)
    bits = np.packbits(present, bitorder="little").tobytes()
    levels = _varint(len(bits) << 1 | 1) + bits  # one bit-packed run
    page = len(levels).to_bytes(4, "little") + levels + column[present].astype("<f8").tobytes()
    encodings = {1: len(column), 2: PLAIN, 3: RUN_LENGTH, 4: RUN_LENGTH}
    start = _Long(file.tell())
    size = _Long(file.write(_thrift({1: DATA_PAGE, 2: len(page), 3: len(page), 5: encodings}) + page))
    about = {1: DOUBLE, 2: [PLAIN, RUN_LENGTH], 3: [name], 4: UNCOMPRESSED, 5: _Long(len(column)), 6: size, 7: size}
    return {2: start, 3: about | {9: start}}, size


@contextmanager
def parquet_writer(file: BinaryIO, columns: Sequence[str]) -> Iterator[Callable[[Floats], None]]:
    """Give `append(rows)`. A value that is not finite is written as null."""
    waiting: list[Floats] = []
    groups: list[dict[int, Any]] = []

    def write_group() -> None:
        rows = np.concatenate(waiting)
        waiting.clear()
        chunks = [_write_column(file, name, column) for name, column in zip(columns, rows.T, strict=True)]
        groups.append(
            {1: [entry for entry, _ in chunks], 2: _Long(sum(size for _, size in chunks)), 3: _Long(len(rows))}
        )

    def append(rows: Floats) -> None:
        waiting.extend([rows] * bool(len(rows)))
        if sum(part.size for part in waiting) >= NUMBERS_IN_ROW_GROUP:
            write_group()

    file.write(MAGIC)
    yield append
    if waiting:
        write_group()
    schema = [{4: "schema", 5: len(columns)}, *({1: DOUBLE, 3: OPTIONAL, 4: name} for name in columns)]
    footer = _thrift({1: 1, 2: schema, 3: _Long(sum(group[3] for group in groups)), 4: groups})
    file.write(footer + len(footer).to_bytes(4, "little") + MAGIC)
