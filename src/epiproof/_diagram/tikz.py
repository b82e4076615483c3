"""The diagram as TikZ, to be edited and set in the fonts of the reader's own document."""

from __future__ import annotations

from epiproof._diagram.drawing import NAME_POINTS, RATE_POINTS, Drawing, drawn
from epiproof._diagram.graph import graph_of
from epiproof._model.layout import Layout
from epiproof._model.model import Model
from epiproof._typeset.mathematics.as_tex import tex
from epiproof._typeset.mathematics.expressions import Notation
from epiproof._typeset.mathematics.nodes import Row
from epiproof._typeset.mathematics.widths import row_height, row_width

_OPENING = rf"""\begin{{tikzpicture}}[x=1pt, y=1pt, line width=0.7pt,
  compartment/.style={{draw, rounded corners=3pt, fill=blue!6, inner sep=0pt,
    font=\fontsize{{{NAME_POINTS:g}}}{{14}}\selectfont}},
  infected/.style={{fill=orange!28}},
  flow/.style={{-stealth}},
  influence/.style={{-stealth, dashed, black!65}},
  rate/.style={{fill=white, inner sep=0pt, font=\fontsize{{{int(RATE_POINTS)}}}{{11}}\selectfont}}]"""
_PACKAGES = r"\usepackage{amsmath,amssymb,tikz}"


def tikz(model: Model, *, language: str = "en", standalone: bool = False) -> str:
    r"""A picture for `\input`, or with `standalone` a document that pdflatex crops to it."""
    drawing = drawn(graph_of(model), Notation(Layout(model), language), _measure)
    picture = "\n".join([_OPENING, *_commands(drawing), r"\end{tikzpicture}"])
    if not standalone:
        return f"% Needs {_PACKAGES}\n{picture}\n"
    head = "\n".join([r"\documentclass[border=3pt]{standalone}", r"\usepackage[T1]{fontenc}", _PACKAGES])
    return f"{head}\n\\begin{{document}}\n{picture}\n\\end{{document}}\n"


def _measure(row: Row, points: float) -> tuple[float, float]:
    return row_width(row) * points, row_height(row) * points


def _commands(drawing: Drawing) -> list[str]:
    lines = []
    for stroke in drawing.strokes:
        curve = stroke.curve
        way = "--" if curve.is_straight else f".. controls {_point(curve.first)} and {_point(curve.second)} .."
        lines.append(
            rf"  \draw[{'influence' if stroke.dashed else 'flow'}] {_point(curve.start)} {way} {_point(curve.end)};"
        )
    for box in drawing.boxes:
        place = box.name.place
        size = f"minimum width={place.width:.0f}pt, minimum height={place.height:.0f}pt"
        options = f"compartment{', infected' * box.infected}, {size}"
        lines.append(rf"  \node[{options}] at {_point(place.centre)} {{${tex(box.name.row)}$}};")
    for label in drawing.labels:
        lines.append(rf"  \node[rate] at {_point(label.place.centre)} {{$\displaystyle {tex(label.row)}$}};")
    return lines


def _point(point: complex) -> str:
    return f"({point.real:.1f}, {point.imag:.1f})"
