"""A graph to a drawing: where each box, arrow and label stands. The grid widens until nothing collides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, combinations

from epiproof._diagram import choices
from epiproof._diagram.choices import Size, Way
from epiproof._diagram.geometry import Curve, Rectangle, bounds
from epiproof._diagram.graph import Arrow, Graph
from epiproof._diagram.grid import Cell, arranged
from epiproof._diagram.placement import STRUCK, Placed, Sheet
from epiproof._diagram.rates import Rates, rate_labels
from epiproof._diagram.routes import direct_route
from epiproof._model.symbols import symbol
from epiproof._typeset.mathematics.expressions import Notation, expression_row
from epiproof._typeset.mathematics.nodes import Row

NAME_POINTS, RATE_POINTS = 12.0, 9.5
BOX_WIDTH, BOX_HEIGHT, LEAST_ARROW, ROW_GAP = 32.0, 24.0, 40.0, 50.0
PAGE_WIDTH = 435.0
WIDEST_RATES = (11.0, 6.5, 2.5)  # em: wider rates get a name, and more of them if the drawing is still crowded
STRETCHES = ((1.0, 1.0), (1.2, 1.3), (1.5, 1.5), (1.9, 1.9))  # of the gaps between columns and between rows
CLEAR = 16.0  # an arrow that costs less is straight, and its label has room
_PER_SHRINKING, _PER_STRETCH, _PER_NAME = 500.0, 20.0, 20.0
Measure = Callable[[Row, float], Size]  # a formula at a size of type


@dataclass(frozen=True)
class Label:
    row: Row
    place: Rectangle
    points: float


@dataclass(frozen=True)
class Box:
    name: Label  # its place is the whole box
    infected: bool


@dataclass(frozen=True)
class Stroke:
    curve: Curve
    dashed: bool


@dataclass(frozen=True)
class Drawing:
    boxes: Sequence[Box]
    strokes: Sequence[Stroke]
    labels: Sequence[Label]

    @property
    def area(self) -> Rectangle:
        places = [label.place for label in (*self.labels, *(box.name for box in self.boxes))]
        points = [complex(point) for stroke in self.strokes for point in stroke.curve.points]
        return bounds([*points, *(corner for place in places for corner in place.corners)]).grown(3)

    @property
    def tangle(self) -> float:
        """The number of crossings, where one with a dashed arrow counts for a third."""
        crossed = (pair for pair in combinations(self.strokes, 2) if pair[0].curve.crosses(pair[1].curve))
        return sum(1 / 3 if first.dashed or second.dashed else 1 for first, second in crossed)


def drawn(graph: Graph, notation: Notation, measure: Measure) -> Drawing:
    """With the whole course of the disease in a row, or its direct route only, if arrows cross and that is no worse."""
    drawing = _drawn(graph, notation, measure)
    direct = tuple(direct_route(route, graph.links, graph.infected) for route in graph.routes)
    if direct == graph.routes or drawing.tangle < 1:
        return drawing
    return min(_drawn(replace(graph, routes=direct), notation, measure), drawing, key=lambda each: each.tangle)


def _drawn(graph: Graph, notation: Notation, measure: Measure) -> Drawing:
    cells = arranged(graph)
    names = {name: expression_row(symbol(name), notation) for name in graph.boxes}
    tried: list[tuple[float, Drawing, Rates]] = []
    for widest in WIDEST_RATES:
        rates = rate_labels(graph, notation, widest)
        if any(rates == earlier for *_, earlier in tried):
            continue
        before = len(tried)
        for stretch in STRETCHES:
            drawing, costs = _Attempt(graph, cells, names, rates, measure, stretch).result()
            shrinking = max(0.0, drawing.area.width / PAGE_WIDTH - 1)
            size = _PER_SHRINKING * shrinking**1.5 + _PER_STRETCH * (sum(stretch) - 2)
            tried.append((sum(costs) + size + _PER_NAME * rates.named, drawing, rates))
            is_worse = len(tried) > before + 1 and tried[-1][0] > tried[-2][0] and max(costs, default=0) < STRUCK
            if (is_clear := max(costs, default=0) < CLEAR) or is_worse or shrinking > 0.3:
                break
        if is_clear and shrinking < 0.15:
            break
    _, drawing, rates = min(tried, key=lambda attempt: attempt[0])
    growth = 1.0
    while _overlaps(drawing):  # every rate can be short and every gap wide, so this ends
        growth *= 1.3
        rates = rate_labels(graph, notation, WIDEST_RATES[-1])
        drawing, _ = _Attempt(graph, cells, names, rates, measure, (growth, growth)).result()
    return _with_key(drawing, rates, measure)


def _overlaps(drawing: Drawing) -> bool:
    places = [label.place for label in (*drawing.labels, *(box.name for box in drawing.boxes))]
    return any(first.meets(second) for index, first in enumerate(places) for second in places[:index])


def _with_key(drawing: Drawing, rates: Rates, measure: Measure) -> Drawing:
    """The meanings of the named rates stand under the diagram."""
    area = drawing.area
    lines = rates.key(max(area.width, PAGE_WIDTH) / RATE_POINTS - 2)
    sizes = [measure(line, RATE_POINTS) for line in lines]
    left = area.centre.real - max((width for width, _ in sizes), default=0) / 2
    top, key = area.corners[0].imag - 6, []
    for line, (width, height) in zip(lines, sizes, strict=True):
        key.append(Label(line, Rectangle(complex(left + width / 2, top - height / 2), width, height), RATE_POINTS))
        top -= height + 4
    return Drawing(drawing.boxes, drawing.strokes, [*drawing.labels, *key])


@dataclass
class _Attempt:
    graph: Graph
    cells: Mapping[str, Cell]
    names: Mapping[str, Row]
    rates: Rates
    measure: Measure
    stretch: tuple[float, float]

    def result(self) -> tuple[Drawing, list[float]]:
        """The drawing, and the cost of each arrow in it."""
        boxes = self.boxes()
        sheet = Sheet(list(boxes.values()), bounds(c for box in boxes.values() for c in box.corners).grown(150))
        arrows = sorted(self.graph.arrows, key=lambda arrow: (not (arrow.source and arrow.target), bool(arrow.source)))
        ways = [self.ways(arrow, boxes) for arrow in arrows]
        placed = sheet.settled(ways)
        if self.graph.influences:
            # The infections now keep their curves, and all else may give way to the dashed arrows that end on them.
            curves = {arrow: placed[arrows.index(arrow)].curve for _, arrow in self.graph.influences}
            ways = [[w for w in own if curves.get(a, w.curve) == w.curve] for a, own in zip(arrows, ways, strict=True)]
            dashed = [list(choices.influences(boxes[driver], curves[arrow])) for driver, arrow in self.graph.influences]
            for earlier in placed:
                sheet.mark(earlier, -1)
            links = len(self.graph.links)
            placed = sheet.settled([*ways[:links], *dashed, *ways[links:]])
            placed = [*placed[:links], *placed[links + len(dashed) :], *placed[links : links + len(dashed)]]
        # A dashed arrow is long and curved by nature, so it counts for less.
        costs = [item.cost if item.label else item.cost / 3 for item in placed]
        return self.drawing(boxes, arrows, placed), costs

    def drawing(self, boxes: Mapping[str, Rectangle], arrows: Sequence[Arrow], placed: Sequence[Placed]) -> Drawing:
        return Drawing(
            [
                Box(Label(self.names[name], box, NAME_POINTS), name in self.graph.infected)
                for name, box in boxes.items()
            ],
            [Stroke(item.curve, n >= len(arrows) or arrows[n].production) for n, item in enumerate(placed)],
            [
                Label(self.rates.labels[a], p.label, RATE_POINTS)
                for a, p in zip(arrows, placed, strict=False)
                if p.label
            ],
        )

    def size(self, arrow: Arrow) -> Size:
        width, height = self.measure(self.rates.labels[arrow], RATE_POINTS)
        return width + 1, height + 1

    def boxes(self) -> dict[str, Rectangle]:
        """Each gap between columns is as wide as the widest rate that must stand in it."""
        columns = 1 + max(x for x, _ in self.cells.values())
        widths, gaps = [BOX_WIDTH] * columns, [LEAST_ARROW] * columns
        own = {name: max(BOX_WIDTH, self.measure(row, NAME_POINTS)[0] + 12) for name, row in self.names.items()}
        for name, (x, _) in self.cells.items():
            widths[x] = max(widths[x], own[name])
        for arrow in self.graph.arrows:
            if arrow.source and arrow.target:
                (x, y), (to_x, to_y) = sorted((self.cells[arrow.source], self.cells[arrow.target]))
                if to_x == x + 1 and y == to_y:
                    gaps[x] = max(gaps[x], self.size(arrow)[0] + 14)
        lefts = [0.0, *accumulate(width + gap * self.stretch[0] for width, gap in zip(widths, gaps, strict=True))]
        pitch = BOX_HEIGHT + ROW_GAP * self.stretch[1]
        return {
            name: Rectangle(complex(lefts[x] + widths[x] / 2, -y * pitch), own[name], BOX_HEIGHT)
            for name, (x, y) in self.cells.items()
        }

    def ways(self, arrow: Arrow, boxes: Mapping[str, Rectangle]) -> list[Way]:
        if not (arrow.source and arrow.target):
            box = boxes[arrow.source or arrow.target or ""]
            return list(choices.stubs(box, self.size(arrow), birth=not arrow.source))
        links = Counter(self.graph.links)
        if links[arrow.source, arrow.target] > 1 and arrow.production:
            lane = 2.2 * choices.APART
        else:
            lane = choices.APART * bool(links[arrow.target, arrow.source])
        others = [box for name, box in boxes.items() if name not in (arrow.source, arrow.target)]
        return choices.transfers(boxes[arrow.source], boxes[arrow.target], others, self.size(arrow), lane)
