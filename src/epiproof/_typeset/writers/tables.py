"""Fitting a table to the page: wrap its widest columns, then use smaller type, and last carry columns over."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from epiproof._typeset.mathematics.widths import row_width, text_width
from epiproof._typeset.writers.composed import (
    CELL_PADDING,
    Column,
    Formula,
    Page,
    Spans,
    Table,
    Target,
    leaves,
    plain,
    spans_width,
)
from epiproof._typeset.writers.spans import fitted

SCALES = (0.91, 0.82)  # 10 and 9 points, beside a text of 11
WIDEST_UNBROKEN = 17.0  # em: a word or a fraction that is wider gets broken
NARROWEST_PROSE = 9.0  # em: a column of sentences is not squeezed further
_BOLD = 1.12
_SIGN = 1.6  # em: kept free behind a piece of a formula, for the sign that ends its line


def fitted_tables(
    caption: Spans, lines: Sequence[Sequence[Spans]], align: str, target: Target, page: Page
) -> Iterator[Table]:
    """The table whose first line is its header, in as many parts as it needs."""
    columns = list(zip(*lines, strict=True))
    for scale in (*SCALES, SCALES[0]):  # if smaller type does not save a second part, it is not worth it
        across = page.width / page.spread / scale
        formulas = max(1.0, page.least_formula / page.spread / scale)
        natural = [_natural_width(column, formulas) for column in columns]
        least = [min(full, _least_width(column, formulas)) for full, column in zip(natural, columns, strict=True)]
        if _span(least, range(len(columns))) <= across:
            break
    for number, chosen in enumerate(_parts(least, across)):
        room = across - 2 * CELL_PADDING * len(chosen)
        widths = _shared_out([least[index] for index in chosen], [natural[index] for index in chosen], room)
        specs = [
            Column(align[index : index + 1] or "l", width, width < natural[index])
            for index, width in zip(chosen, widths, strict=True)
        ]
        header, *rows = (
            [
                _fitted_cell(line[index], spec.width, formulas) if spec.wraps else line[index]
                for index, spec in zip(chosen, specs, strict=True)
            ]
            for line in lines
        )
        yield Table(caption, specs, header, rows, target, scale, continued=number > 0)


def _fitted_cell(cell: Spans, width: float, formulas: float) -> Spans:
    limits = (width / formulas if isinstance(span, Formula) else width for span in cell)
    return tuple(fitted((span,), limit, limit / 2)[0] for span, limit in zip(cell, limits, strict=True))


def _natural_width(column: Sequence[Spans], formulas: float) -> float:
    return max(spans_width(cell, formulas) * (1 if row else _BOLD) for row, cell in enumerate(column))


def _least_width(column: Sequence[Spans], formulas: float) -> float:
    widest = min(max(map(spans_width, column[1:]), default=0), NARROWEST_PROSE)
    for row, cell in enumerate(column):
        for span in leaves(_fitted_cell(cell, WIDEST_UNBROKEN, formulas)):
            if isinstance(span, Formula):
                widest = max(widest, *(formulas * (row_width(piece) + _SIGN) for piece in span.pieces))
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
