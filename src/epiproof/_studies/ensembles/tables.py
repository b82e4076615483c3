"""Writing a table of runs as it grows."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from epiproof._algebra.numeric import Floats
from epiproof._formats.files import PathLike, check_target, replacing
from epiproof._studies.ensembles.parquet import parquet_writer

ENDINGS = (".csv", ".parquet")
Encoded = Any  # rows as their writer takes them
Append = Callable[[Encoded], object]
_TO_DECIMAL_COMMAS = bytes.maketrans(b",.", b";,")


@dataclass(frozen=True)
class Table:
    """Where the rows go, if anywhere. A value that is not finite is left empty."""

    target: Path | None
    source: str
    decimal_comma: bool

    @staticmethod
    def at(target: PathLike | None, source: str, decimal_comma: bool) -> Table:
        return Table(None if target is None else check_target(target, ENDINGS, [source]), source, decimal_comma)

    @property
    def _is_csv(self) -> bool:
        return self.target is not None and self.target.suffix.lower() == ".csv"

    def encode(self, rows: Floats, are_counts: bool = False) -> Encoded:
        """The part of the writing that can be done on any thread or machine."""
        if not self._is_csv:
            return rows
        import orjson

        # JSON's numbers are CSV's, with the fewest digits that read back exactly, and orjson writes them fastest.
        text = orjson.dumps(np.ascontiguousarray(rows), option=orjson.OPT_SERIALIZE_NUMPY)
        if not np.isfinite(rows).all():
            text = text.replace(b"null", b"")
        if are_counts:
            text = text.replace(b".0", b"")
        text = b"\n".join([*text[2:-2].split(b"],["), b""])
        return text.translate(_TO_DECIMAL_COMMAS) if self.decimal_comma else text

    @contextmanager
    def writer(self, columns: Sequence[str]) -> Iterator[Append]:
        """Give `append(encoded)`. The file appears when the block ends well."""
        if self.target is None:
            yield lambda _: None
            return
        write = self._csv if self._is_csv else parquet_writer
        with replacing(self.target, [self.source]) as draft, draft.open("wb") as file, write(file, columns) as append:
            yield append

    @contextmanager
    def _csv(self, file: BinaryIO, columns: Sequence[str]) -> Iterator[Append]:
        header = io.StringIO()
        titles = map(as_title, columns)
        csv.writer(header, delimiter=";" if self.decimal_comma else ",", lineterminator="\n").writerow(titles)
        file.write(header.getvalue().encode("utf-8" if header.getvalue().isascii() else "utf-8-sig"))  # for Excel
        yield file.write


def as_title(name: str) -> str:
    """A spreadsheet would take a quantity such as -peak(I) for a formula of its own."""
    return f"({name})" if name[0] in "=+-@" else name
