"""Fitting a table to the page: wrap its widest columns, then use smaller type, and last carry columns over."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from epiproof._typeset.mathematics.widths import row_width, text_width
from epiproof._typeset.writers.composed import CELL_PADDING, Column, Formula, Spans, Table, Target, leaves, plain
from epiproof._typeset.writers.spans import fitted

SCALES = (0.91, 0.82)  # 10 and 9 points, beside a text of 11
WIDEST_UNBROKEN = 17.0  # em: a word or a fraction that is wider gets broken
NARROWEST_PROSE = 9.0  # em: a column of sentences is not squeezed further
_BOLD = 1.12
_SIGN = 1.6  # em: kept free behind a piece of a formula, for the sign that ends its line


def fitted_tables(
    caption: Spans, lines: Sequence[Sequence[Spans]], align: str, target: Target, page: float
) -> Iterator[Table]:
    """The table whose first line is its header, in as many parts as it needs."""
    columns = list(zip(*lines, strict=True))
    natural = [max(_width(cell) * (1 if row else _BOLD) for row, cell in enumerate(column)) for column in columns]
    least = [min(full, _least_width(column)) for full, column in zip(natural, columns, strict=True)]
    everything = range(len(columns))
    scale = next((scale for scale in SCALES if _span(least, everything) <= page / scale), SCALES[0])
    for number, chosen in enumerate(_parts(least, page / scale)):
        room = page / scale - 2 * CELL_PADDING * len(chosen)
        widths = _shared_out([least[index] for index in chosen], [natural[index] for index in chosen], room)
        specs = [
            Column(align[index : index + 1] or "l", width, width < natural[index])
            for index, width in zip(chosen, widths, strict=True)
        ]
        header, *rows = (
            [
                fitted(line[index], spec.width, spec.width / 2) if spec.wraps else line[index]
                for index, spec in zip(chosen, specs, strict=True)
            ]
            for line in lines
        )
        yield Table(caption, specs, header, rows, target, scale, continued=number > 0)


def _width(cell: Spans) -> float:
    return sum(
        row_width(span.row) if isinstance(span, Formula) else text_width(plain((span,))) for span in leaves(cell)
    )


def _least_width(column: Sequence[Spans]) -> float:
    widest = min(max(map(_width, column[1:]), default=0), NARROWEST_PROSE)
    for row, cell in enumerate(column):
        for span in leaves(fitted(cell, WIDEST_UNBROKEN)):
            if isinstance(span, Formula):
                widest = max(widest, *(row_width(piece) + _SIGN for piece in span.pieces))
            else:
                word = max(map(text_width, plain((span,)).split(" "))) * (1 if row else _BOLD)
                widest = max(widest, min(word, WIDEST_UNBROKEN))
    return widest


def _span(widths: Sequence[float], chosen: Sequence[int]) -> float:
    return sum(widths[index] + 2 * CELL_PADDING for index in chosen)


def _parts(least: Sequence[float], room: float) -> list[list[int]]:
    """The columns of each part. Every part starts with the first column, which names the rows."""

    def split(most: int) -> list[list[int]]:
        parts = [[0]]
        for index in range(1, len(least)):
            if len(parts[-1]) > 1 and (len(parts[-1]) > most or _span(least, [*parts[-1], index]) > room):
                parts.append([0])
            parts[-1].append(index)
        return parts

    fewest = len(split(len(least)))
    return next(parts for most in range(1, len(least) + 1) if len(parts := split(most)) == fewest)


def _shared_out(least: Sequence[float], natural: Sequence[float], room: float) -> list[float]:
    """Narrow columns keep their natural width, and the wide ones are cut to one level that fills the room."""
    if sum(natural) <= room:
        return list(natural)
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]

    def at(level: float) -> list[float]:
        return [max(low, min(full, level)) for low, full in zip(least, natural, strict=True)]

    low, high = 0.0, room
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if sum(at(middle)) <= room else (low, middle)
    return at(low)
