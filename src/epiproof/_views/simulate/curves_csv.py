"""Simulated curves as a table for a spreadsheet."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Sequence

import numpy as np

from epiproof._formats.files import PathLike, replacing
from epiproof._simulation.results import Simulation


def write_curves(
    simulations: Sequence[Simulation], target: PathLike, language: str = "en", inputs: Iterable[PathLike] = ()
) -> None:
    """A row for each time. Several scenarios follow one another, and a last column names them.

    In Indonesian the numbers have decimal commas and are parted by semicolons, as a spreadsheet there expects.
    """
    names = list(dict.fromkeys(name for simulation in simulations for name in simulation.series))
    point, separator = (",", ";") if language == "id" else (".", ",")
    several = len(simulations) > 1
    header = [_free("t", names), *names, *([_free("scenario", names)] if several else [])]
    labels = [*header, *(simulation.model.scenario for simulation in simulations if several)]
    encoding = "utf-8" if "".join(labels).isascii() else "utf-8-sig"  # Excel needs the mark to see UTF-8
    with replacing(target, inputs) as draft, draft.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(map(_as_text, header))
        for simulation in simulations:
            absent = np.full(len(simulation.t), np.nan)
            label = [_as_text(simulation.model.scenario)] if several else []
            for row in np.column_stack([simulation.t, *(simulation.series.get(name, absent) for name in names)]):
                cells = [f"{x:.15g}".replace(".", point) if math.isfinite(x) else "" for x in row.tolist()]
                writer.writerow(cells + label)


def _free(title: str, names: Sequence[str]) -> str:
    return f"({title})" if title in names else title


def _as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts with one of these signs."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label
