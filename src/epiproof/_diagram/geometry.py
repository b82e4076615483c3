"""Rectangles, curves, and a map of what is already drawn. Points are complex numbers, in points, with y upwards."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

CELL = 2.0  # points: the grain of the map
Points = NDArray[np.complex128]
Cells = NDArray[np.intp]  # places in a map, counted column by column
_FINE = np.linspace(0, 1, 200)


@dataclass(frozen=True)
class Rectangle:
    centre: complex
    width: float
    height: float

    def grown(self, margin: float) -> Rectangle:
        return Rectangle(self.centre, self.width + 2 * margin, self.height + 2 * margin)

    @property
    def corners(self) -> tuple[complex, complex]:
        """Lower left and upper right."""
        half = complex(self.width, self.height) / 2
        return self.centre - half, self.centre + half

    def holds(self, points: Points) -> NDArray[np.bool_]:
        offsets = points - self.centre
        return (np.abs(offsets.real) < self.width / 2) & (np.abs(offsets.imag) < self.height / 2)

    def meets(self, other: Rectangle) -> bool:
        apart = 2 * (other.centre - self.centre)
        return abs(apart.real) < self.width + other.width and abs(apart.imag) < self.height + other.height

    def rim(self, direction: complex) -> complex:
        """Where a ray from the centre leaves it."""
        return self.centre + direction / max(abs(direction.real) / self.width, abs(direction.imag) / self.height) / 2


def beside(point: complex, direction: complex, width: float, height: float, gap: float) -> Rectangle:
    """A rectangle that keeps the gap from the line through the point at right angles to this unit direction."""
    depth = (abs(direction.real) * width + abs(direction.imag) * height) / 2
    return Rectangle(point + direction * (depth + gap), width, height)


def bounds(points: Iterable[complex]) -> Rectangle:
    xs, ys = zip(*((point.real, point.imag) for point in points), strict=True)
    return Rectangle(complex(max(xs) + min(xs), max(ys) + min(ys)) / 2, max(xs) - min(xs), max(ys) - min(ys))


@dataclass(frozen=True)
class Curve:
    """A cubic Bézier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    @staticmethod
    def bent(start: complex, end: complex, bend: float = 0.0) -> Curve:
        """An arc whose middle lies this far to the left of the straight way."""
        aside = 1j * unit(end - start) * bend * 4 / 3
        return Curve(start, start + (end - start) / 4 + aside, end - (end - start) / 4 + aside, end)

    def _blossom(self, r: float, s: float, t: float | NDArray[np.float64]) -> Points:
        a, b, c = (
            p + r * (q - p) for p, q in ((self.start, self.first), (self.first, self.second), (self.second, self.end))
        )
        d, e = a + s * (b - a), b + s * (c - b)
        return np.asarray(d + t * (e - d))

    def at(self, t: float) -> complex:
        return complex(self._blossom(t, t, t))

    def direction(self, t: float) -> complex:
        return unit(self.at(t + 1e-3) - self.at(t - 1e-3))

    def part(self, low: float, high: float) -> Curve:
        corners = ((low, low, low), (low, low, high), (low, high, high), (high, high, high))
        return Curve(*(complex(self._blossom(*corner)) for corner in corners))

    def outside(self, *boxes: Rectangle) -> Curve:
        """The part between where it first leaves the boxes and where it last enters them."""
        points = self._sampled(_FINE)
        free = _FINE[~np.logical_or.reduce([box.holds(points) for box in boxes])]
        return self.part(float(free[0]), float(free[-1])) if len(free) > 1 else self

    def _sampled(self, t: NDArray[np.float64]) -> Points:
        s = 1 - t
        return np.asarray(s**3 * self.start + 3 * s * t * (s * self.first + t * self.second) + t**3 * self.end)

    @cached_property
    def points(self) -> Points:
        """About one for each cell of the map."""
        length = abs(self.first - self.start) + abs(self.second - self.first) + abs(self.end - self.second)
        return self._sampled(np.arange((steps := 1 + int(length / CELL)) + 1) / steps)

    @property
    def sharpest_bend(self) -> float:
        """The greatest curvature."""
        steps = np.diff(self.points)
        return float(np.max(np.abs(np.angle(steps[1:] * steps[:-1].conj())) / (np.abs(steps[1:]) + 1e-9), initial=0))

    def crosses(self, other: Curve) -> bool:
        """Whether the two cross, away from their ends."""
        own, its = self.points[1:-1, None], other.points[None, 1:-1]
        a, b, c, d = own[:-1], own[1:], its[:, :-1], its[:, 1:]
        return bool(((_is_left(c, a, b) != _is_left(d, a, b)) & (_is_left(a, c, d) != _is_left(b, c, d))).any())

    @property
    def is_straight(self) -> bool:
        along = unit(self.end - self.start)
        return all(abs(((point - self.start) / along).imag) < 0.01 for point in (self.first, self.second))


def _is_left(point: Points, start: Points, end: Points) -> NDArray[np.bool_]:
    return ((end - start).conj() * (point - start)).imag > 0


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


class Map:
    """How many things cover each cell of an area. What lies beyond it falls on its rim."""

    def __init__(self, area: Rectangle) -> None:
        self.origin = area.corners[0]
        self.counts = np.zeros((int(area.width / CELL) + 1, int(area.height / CELL) + 1), np.int16)

    def _block(self, rectangle: Rectangle) -> NDArray[np.int16]:
        low, high = ((corner - self.origin) / CELL for corner in rectangle.corners)
        columns, rows = (
            slice(min(max(math.floor(a), 0), size - 1), max(math.ceil(b), 1))
            for a, b, size in zip((low.real, low.imag), (high.real, high.imag), self.counts.shape, strict=True)
        )
        return self.counts[columns, rows]

    def cells(self, points: Points) -> Cells:
        places = (points - self.origin) / CELL
        columns, rows = self.counts.shape
        column = np.minimum(np.maximum(places.real, 0), columns - 1).astype(np.intp)
        return np.asarray(column * rows + np.minimum(np.maximum(places.imag, 0), rows - 1).astype(np.intp))

    def fill(self, rectangle: Rectangle, amount: int) -> None:
        self._block(rectangle)[...] += amount

    def trace(self, cells: Cells, amount: int) -> None:
        self.counts.ravel()[cells] += amount  # a cell that is named twice counts once

    def within(self, rectangle: Rectangle) -> int:
        return int(np.count_nonzero(self._block(rectangle)))

    def along(self, cells: Cells) -> int:
        return int(np.count_nonzero(self.counts.take(cells)))

    def passes(self, cells: Cells) -> int:
        """How often a line enters what is covered and leaves it again."""
        covered = self.counts.take(cells) > 0
        return max(0, int(np.count_nonzero(covered[1:] > covered[:-1])) - int(covered[-1]))
