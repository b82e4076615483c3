"""The diagram as SVG, PNG or PDF. Its formulas are outlines, measured exactly and the same in every viewer."""

from __future__ import annotations

from functools import lru_cache

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Transform

from epiproof._diagram.drawing import Drawing, Label, Stroke, drawn
from epiproof._diagram.geometry import Rectangle, bounds, unit
from epiproof._diagram.graph import graph_of
from epiproof._model.layout import Layout
from epiproof._model.model import Model
from epiproof._typeset import plots
from epiproof._typeset.document import ImageFormat
from epiproof._typeset.mathematics.as_tex import tex
from epiproof._typeset.mathematics.expressions import Notation
from epiproof._typeset.mathematics.nodes import Row

POINTS_PER_INCH = 72
INFECTED, UNINFECTED, INFLUENCE = "#f6d3b8", "#eef3f8", "#555555"
HEAD_LENGTH, HEAD_WIDTH = 6.0, 4.4
FRACTION, FULL_FRACTION = r"\frac", r"\dfrac"


def render_diagram(model: Model, image_format: ImageFormat, *, language: str = "en") -> bytes:
    graph = graph_of(model)
    with plots.drawing(language) as figure:
        figure.set_layout_engine("none")
        _paint(drawn(graph, Notation(Layout(model), language), measure), figure)
    return plots.render(figure, image_format)


def measure(row: Row, points: float) -> tuple[float, float]:
    ink = _outline(row, points)[1]
    return ink.width, max(ink.height, points)


@lru_cache(maxsize=1024)
def _outline(row: Row, points: float) -> tuple[Path, Rectangle]:
    font = FontProperties(family="STIXGeneral", size=points, math_fontfamily="stix")
    path = TextPath((0, 0), f"${tex(row, 'matplotlib').replace(FRACTION, FULL_FRACTION)}$", prop=font)
    corners = [complex(x, y) for (x, y), code in path.iter_segments(curves=False) if code != Path.CLOSEPOLY]
    # Every formula is as high as a capital and as deep as a subscript, so that neighbours share a baseline.
    return path, bounds([*corners, *(complex((corners or [0j])[0].real, y * points) for y in (-0.25, 0.75))])


def _paint(drawing: Drawing, figure: Figure) -> None:
    area = drawing.area
    figure.set_size_inches(area.width / POINTS_PER_INCH, area.height / POINTS_PER_INCH)
    origin = area.corners[0]
    page = Affine2D().translate(-origin.real, -origin.imag).scale(1 / area.width, 1 / area.height) + figure.transFigure
    for stroke in drawing.strokes:
        _arrow(stroke, figure, page)
    for box in drawing.boxes:
        place, fill = box.name.place, INFECTED if box.infected else UNINFECTED
        corner = place.corners[0].real, place.corners[0].imag
        shape = "round,pad=0,rounding_size=3"
        figure.add_artist(FancyBboxPatch(corner, place.width, place.height, shape, fc=fill, lw=0.8, transform=page))
        _formula(box.name, figure, page)
    for label in drawing.labels:
        corner = label.place.corners[0].real, label.place.corners[0].imag
        # In a crowded drawing a line may have to pass behind a label.
        size = label.place.width, label.place.height
        figure.add_artist(FancyBboxPatch(corner, *size, "square,pad=0", fc="white", lw=0, transform=page))
        _formula(label, figure, page)


def _formula(label: Label, figure: Figure, page: Transform) -> None:
    path, ink = _outline(label.row, label.points)
    shift = label.place.centre - ink.centre
    figure.add_artist(PathPatch(path, fc="black", lw=0, transform=Affine2D().translate(shift.real, shift.imag) + page))


def _arrow(stroke: Stroke, figure: Figure, page: Transform) -> None:
    colour, tip = INFLUENCE if stroke.dashed else "black", stroke.curve.end
    shaft = stroke.curve.outside(Rectangle(tip, HEAD_LENGTH, HEAD_LENGTH))
    points = [(point.real, point.imag) for point in (shaft.start, shaft.first, shaft.second, shaft.end)]
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
    dashes = (0, (4, 2.5)) if stroke.dashed else "-"
    figure.add_artist(PathPatch(path, fill=False, ec=colour, lw=0.75, ls=dashes, transform=page, snap=False))
    along = unit(tip - shaft.end)
    barbs = (0, complex(-HEAD_LENGTH, HEAD_WIDTH / 2), -0.78 * HEAD_LENGTH, complex(-HEAD_LENGTH, -HEAD_WIDTH / 2))
    head = [((tip + along * barb).real, (tip + along * barb).imag) for barb in barbs]
    figure.add_artist(Polygon(head, fc=colour, lw=0, transform=page))
