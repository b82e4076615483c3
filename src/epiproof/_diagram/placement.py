"""Choosing one way for each arrow, so that labels, boxes and lines keep clear of each other.

Each arrow in turn takes its cheapest way, given the others, until none changes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from epiproof._diagram.choices import Way
from epiproof._diagram.geometry import Curve, Map, Rectangle

ROUNDS = 4
OVERLAP = 1000.0  # a label over a label or a box
STRUCK = 100.0  # a line through a label or a box
_NEAR_LINE, _CROWDING = 1.2, 0.6  # for each cell: of a line that runs by another, and of ink close around a label
_CROSSING = 12.0
_HALO = np.array([complex(x, y) for x in (-4, -2, 0, 2, 4) for y in (-4, -2, 0, 2, 4) if abs(x) + abs(y) < 8])


@dataclass(frozen=True)
class Placed:
    curve: Curve
    label: Rectangle | None
    cost: float


class Sheet:
    def __init__(self, boxes: Sequence[Rectangle], area: Rectangle) -> None:
        self.boxes, self.labels, self.lines, self.halos = (Map(area) for _ in range(4))
        self.solids = Map(area)
        self.cells = cache(lambda curve: self.lines.cells(curve.points))
        for box in boxes:
            self.boxes.fill(box.grown(2), 1)
            self.solids.fill(box.grown(1), 1)

    def settled(self, arrows: Sequence[Sequence[Way]]) -> list[Placed]:
        """A way for each arrow, drawn on the sheet."""
        placed: dict[int, Placed] = {}
        for _ in range(ROUNDS):
            before = dict(placed)
            for index, ways in enumerate(arrows):
                if index in placed:
                    self.mark(placed[index], -1)
                placed[index] = self.cheapest(ways)
                self.mark(placed[index], 1)
            if placed == before:
                break
        return list(placed.values())

    def mark(self, placed: Placed, amount: int) -> None:
        self.lines.trace(self.cells(placed.curve), amount)
        self.halos.trace(self.halos.cells((placed.curve.points[:, None] + _HALO).ravel()), amount)
        if placed.label:
            self.labels.fill(placed.label, amount)
            self.solids.fill(placed.label, amount)

    def cheapest(self, ways: Iterable[Way]) -> Placed:
        best = Placed(Curve(0, 0, 0, 0), None, math.inf)
        for way in sorted(ways, key=lambda way: way.cost):
            if way.cost >= best.cost:
                break
            cells = self.cells(way.curve)
            # The ends of a curve touch its own boxes.
            struck = self.labels.along(cells) + self.boxes.along(cells[7:-7])
            cost = way.cost + (STRUCK + struck) * bool(struck)
            if near := self.halos.along(cells):
                cost += _NEAR_LINE * near + _CROSSING * self.halos.passes(cells)
            if not way.places and cost < best.cost:
                best = Placed(way.curve, None, cost)
            for label, dearer in way.places:
                if (
                    cost + dearer < best.cost
                    and (total := cost + dearer + self.label_cost(label, way.curve)) < best.cost
                ):
                    best = Placed(way.curve, label, total)
        return best

    def label_cost(self, label: Rectangle, own: Curve) -> float:
        if covered := self.solids.within(label):
            return OVERLAP + covered
        struck = self.lines.within(label) + int(label.grown(1).holds(own.points).sum())
        around = label.grown(5)
        return (STRUCK + struck) * bool(struck) + _CROWDING * (self.lines.within(around) + self.labels.within(around))
