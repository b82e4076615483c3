"""The ways in which each arrow could be drawn, with a cost for those that a draughtsman would like less."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from epiproof._diagram.geometry import Curve, Rectangle, beside, unit

STUB = 20.0  # points: the length of a birth or a death
APART = 4.5  # how far each of two opposite arrows stands from the middle
GAP = 2.5  # between an arrow and its label
TIGHTEST = 7.0  # the least radius of a dashed curve
Size = tuple[float, float]

_ARCS = (14, 30, 46, 66, 90)  # how far the middle of an arc may lie from the straight way
# The cost of each direction from the box.
_BIRTHS = {-1: 0, 1j: 1, -1 + 1j: 3, -1j: 4, -1 - 1j: 4, 1 + 1j: 5, 1: 5, 1 - 1j: 6}
_DEATHS = {-1j: 0, 1j: 1, 1: 2, 1 - 1j: 3, 1 + 1j: 3.5, -1 - 1j: 4, -1 + 1j: 4.5, -1: 4}


@dataclass(frozen=True)
class Way:
    """A curve, and the places for its label, each with its cost."""

    curve: Curve
    cost: float
    places: tuple[tuple[Rectangle, float], ...] = ()


def transfers(source: Rectangle, target: Rectangle, others: Sequence[Rectangle], label: Size, lane: float) -> list[Way]:
    """The straight way, and arcs. `lane` moves them to their left, clear of another arrow between the same boxes."""
    span = target.centre - source.centre
    aside = 1j * unit(span) * lane
    crowd = sum(((box.centre - source.centre) / unit(span)).imag for box in others)  # positive on the left
    curves = {
        bend: Curve.bent(source.centre + aside, target.centre + aside, bend).outside(source, target)
        for bend in (0, *(sign * depth for depth in _ARCS for sign in (1, -1)))
        if abs(bend) <= abs(span) / 3 and bend * lane >= 0
    }
    clear = [
        bend for bend, curve in curves.items() if not any(box.grown(3).holds(curve.points).any() for box in others)
    ]
    costs = {
        bend: 30 * bool(bend) + abs(bend) / 4 + 8 * (bend * crowd > 1) + 0.1 * (bend * span.real > 0)
        for bend in clear or curves
    }
    least = min(costs.values())
    return [
        Way(curves[bend], cost - least, tuple(_along(curves[bend], label, bool(lane)))) for bend, cost in costs.items()
    ]


def _along(curve: Curve, label: Size, paired: bool) -> Iterator[tuple[Rectangle, float]]:
    """Between the two arrows of a pair, a label could belong to either."""
    for t in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8):
        point, left = curve.at(t), 1j * curve.direction(t)
        for side in (left,) if paired else (left, -left):
            is_second = side.imag < -0.1 or (side.imag < 0.1 and side.real < 0)  # above, or else on the right
            yield beside(point, side, *label, GAP), 10 * abs(t - 0.5) + is_second


def stubs(box: Rectangle, label: Size, *, birth: bool) -> Iterator[Way]:
    for heading, cost in (_BIRTHS if birth else _DEATHS).items():
        direction = unit(complex(heading))
        slanted = bool(direction.real and direction.imag)
        corner = box.centre + complex(heading.real * (box.width / 2 - 1), heading.imag * (box.height / 2 - 1))
        feet = [(corner if slanted else box.rim(direction), 0.0)]
        if not direction.real:
            feet += [(feet[0][0] + shift * box.width / 3, 5.0) for shift in (-1, 1)]
        for foot, dearer in feet:
            for length in (STUB, 1.7 * STUB):
                tip = foot + direction * length * (0.85 if slanted else 1)
                curve = Curve.bent(tip, foot) if birth else Curve.bent(foot, tip)
                yield Way(curve, cost + dearer + 3 * (length > STUB), tuple(_at_tip(foot, tip, label)))


def _at_tip(foot: complex, tip: complex, label: Size) -> Iterator[tuple[Rectangle, float]]:
    direction = unit(tip - foot)
    across, upright = unit(direction.real), 1j * unit(direction.imag)
    if direction.real and direction.imag:
        yield beside(tip + across * label[0] / 4, upright, *label, GAP - 1), 0
        yield beside(tip + upright * label[1] / 4, across, *label, GAP), 0.5
        yield beside(tip, upright, *label, GAP - 1), 1
    else:
        yield beside(tip, direction, *label, GAP), 0
        for side in (1j * direction, -1j * direction):
            yield beside(foot + 0.65 * (tip - foot), side, *label, GAP + 1), 2 + 0.2 * (side.real < 0)


def influences(box: Rectangle, infection: Curve) -> Iterator[Way]:
    """From a box to the side of an arrow, which it meets at a right angle."""
    for t in (0.5, 0.35, 0.65):
        point, left = infection.at(t), 1j * infection.direction(t)
        for side in (left, -left):
            end, cost = point + 1.5 * side, 12 * abs(t - 0.5)
            if (unit(box.centre - end) / side).real > 0.45:
                curve = Curve.bent(box.centre, end).outside(box)
                yield Way(curve, cost + len(curve.points) / 6)
            for heading in (1j, -1j, -0.6 + 1j, -0.6 - 1j, 0.6 + 1j, 0.6 - 1j, 1, -1):
                start = box.rim(heading)
                for reach in (18, 30, 46, 66):
                    curve = Curve(start, start + unit(heading) * reach, end + side * (reach + 10), end)
                    if (bend := curve.sharpest_bend) < 1 / TIGHTEST:
                        yield Way(curve, cost + 2 + len(curve.points) / 6 + 30 * bend)
