"""Global sensitivity indices as a table for a spreadsheet."""

from __future__ import annotations

import csv
import io

from epiproof._formats.files import PathLike, write_file
from epiproof._studies.ensembles.tables import as_title
from epiproof._studies.sensitivity import Sensitivity


def write_indices(result: Sensitivity, target: PathLike, decimal_comma: bool = False) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    writer.writerow(("quantity", "varied", "index", "value", "low", "high", "p_value"))
    for quantity, influence in result.influences.items():
        for kind, indices in influence.indices.items():
            for name, index in indices.items():
                numbers = ("" if x is None else f"{x:.6g}" for x in (index.value, index.low, index.high, index.p_value))
                cells = [number.replace(".", "," if decimal_comma else ".") for number in numbers]
                writer.writerow((as_title(quantity), name, kind, *cells))
    write_file(
        target, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"), [result.model.file]
    )
