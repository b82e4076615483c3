"""Boxes on a grid, by simulated annealing: main routes run left to right, and arrows are short and do not cross."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from epiproof._diagram.graph import Graph
from epiproof._diagram.routes import main_route, strata

Cell = tuple[int, int]  # column, and row counted downwards

COLUMNS = 5  # what a page holds; a large model gets more
MOST_STRAIGHT = 6
RESTARTS, MOVES_PER_BOX, MOST_WORK = 4, 200, 1_500_000
HOTTEST, COLDEST = 3.0, 0.2
_STEPS = ((1, 0), (-1, 0), (0, 1), (0, -1), (0, 2), (0, -2))
_OFF_ROUTE, _BACKWARDS, _SLANT, _STEEP, _CROSSING, _THROUGH_BOX = 9.0, 0.8, 0.3, 0.4, 8.0, 4.0
_PER_ROW, _PER_COLUMN, _OUT_OF_ORDER, _PULL, _MINGLED = 1.0, 0.7, 0.3, 0.2, 3.0


def arranged(graph: Graph) -> dict[str, Cell]:
    """The same graph always gets the same cells. Age groups and patches are copies of one scheme, row under row."""
    layers = strata(graph.boxes, graph.links)
    if not layers:
        return _annealed(graph)
    first = tuple(layers[0])
    arrows = tuple(arrow for arrow in graph.arrows if arrow.source in first and arrow.target in first)
    route = main_route(first, [link for link in graph.links if set(link) <= set(first)], graph.infected)
    scheme = _annealed(Graph(first, graph.infected, arrows, (), (first,), (route,)))
    height = 1 + max(y for _, y in scheme.values())
    return {
        name: (x, y + height * depth)
        for depth, layer in enumerate(layers)
        for name, (x, y) in zip(layer, scheme.values(), strict=True)
    }


def _annealed(graph: Graph) -> dict[str, Cell]:
    board = _Board(graph)
    count = len(graph.boxes)
    moves = min(MOVES_PER_BOX * (1 + len(board.free)), MOST_WORK // (1 + len(board.edges) ** 2 // count + count))
    restarts = RESTARTS if count <= 12 else 1
    _, cells = min(board.annealed(random.Random(seed), moves) for seed in range(restarts))
    left, top = map(min, zip(*cells, strict=True))
    return {name: (x - left, y - top) for name, (x, y) in zip(graph.boxes, cells, strict=True)}


class _Board:
    def __init__(self, graph: Graph) -> None:
        index = {name: number for number, name in enumerate(graph.boxes)}
        self.routes = [[index[name] for name in route] for route in graph.routes]
        self.groups = [[index[name] for name in group] for group in graph.populations if len(group) > 1]
        self.main = {pair for route in self.routes for pair in pairwise(route)}
        links = dict.fromkeys((index[start], index[end]) for start, end in graph.links)
        # Two opposite arrows are one edge, which has the direction of the route or else of the file.
        self.edges = [
            (a, b)
            for a, b in links
            if (b, a) not in links or (a, b) in self.main or (a < b and (b, a) not in self.main)
        ]
        self.pulls = [
            (index[driver], index[arrow.source], index[arrow.target])
            for driver, arrow in graph.influences
            if arrow.source and arrow.target
        ]
        self.count = len(graph.boxes)
        longest = max(map(len, self.routes))
        self.columns = max(COLUMNS, min(longest, COLUMNS + 1), math.ceil(math.sqrt(1.5 * self.count)))
        # A route that a row can hold moves only as a whole.
        self.straight = [route for route in self.routes if 2 <= len(route) <= self.columns][:MOST_STRAIGHT]
        self.fixed = {box for route in self.straight for box in route}
        self.free = [box for box in range(self.count) if box not in self.fixed]
        self.rows = math.ceil(len(self.free) / self.columns) + 2 * len(self.straight) + 3
        self.at = [[edge for edge in self.edges if box in edge] for box in range(self.count)]

    def start(self) -> list[Cell]:
        """Each straight route in a row of its own, and the other boxes wherever there is room."""
        cells = {box: (x, 2 + 2 * y) for y, route in enumerate(self.straight) for x, box in enumerate(route)}
        room = [(x, y) for y in range(self.rows) for x in range(self.columns) if (x, y) not in cells.values()]
        cells.update(zip(self.free, room, strict=False))
        return [cells[box] for box in range(self.count)]

    def annealed(self, chance: random.Random, moves: int) -> tuple[float, list[Cell]]:
        cells = self.start()
        cost = self.cost(cells, list(range(self.count)))
        best = cost, cells
        for step in range(moves):
            moved, changed = self.moved(cells, chance)
            rise = self.cost(moved, changed) - self.cost(cells, changed) if changed else math.inf
            if rise < -HOTTEST * (COLDEST / HOTTEST) ** (step / moves) * math.log(1 - chance.random()):
                cells, cost = moved, cost + rise
                best = min(best, (round(cost, 6), cells))
        return best

    def moved(self, cells: list[Cell], chance: random.Random) -> tuple[list[Cell], list[int]]:
        """One box moved or swapped, or a whole route shifted by a step."""
        if chance.random() < 0.15 or not self.free:
            boxes, (dx, dy) = chance.choice(self.routes), chance.choice(_STEPS)
        else:
            boxes = [chance.choice(self.free)]
            near = cells[chance.choice(chance.choice(self.at[boxes[0]] or [(chance.randrange(self.count),)]))]
            dx, dy = (
                near[axis] + chance.choice((-2, -1, -1, 0, 0, 1, 1, 2)) - cells[boxes[0]][axis] for axis in (0, 1)
            )
        wanted = {box: (cells[box][0] + dx, cells[box][1] + dy) for box in boxes}
        if not (dx or dy) or not all(0 <= x < self.columns and 0 <= y < self.rows for x, y in wanted.values()):
            return cells, []
        vacated = [cells[box] for box in boxes if cells[box] not in wanted.values()]
        displaced = [box for box, cell in enumerate(cells) if box not in wanted and cell in wanted.values()]
        if self.fixed.intersection(displaced):
            return cells, []
        wanted.update(zip(displaced, vacated, strict=False))
        return [wanted.get(box, cell) for box, cell in enumerate(cells)], list(wanted)

    def cost(self, cells: list[Cell], boxes: list[int]) -> float:
        """The cost of the arrangement, apart from terms that do not depend on these boxes."""
        xs, ys = zip(*cells, strict=True)
        total: float = _PER_COLUMN * (max(xs) - min(xs)) + _PER_ROW * (max(ys) - min(ys))
        total += _OUT_OF_ORDER * sum(ys[upper[0]] > ys[lower[0]] for upper, lower in pairwise(self.routes))
        bands = sorted((min(rows := [ys[box] for box in group]), max(rows)) for group in self.groups)
        total += _MINGLED * sum(lower[0] <= upper[1] for upper, lower in pairwise(bands))
        for driver, a, b in self.pulls:
            total += _PULL * math.hypot(xs[driver] - (xs[a] + xs[b]) / 2, ys[driver] - (ys[a] + ys[b]) / 2)
        taken = set(cells)
        others = list(self.edges)
        for a, b in dict.fromkeys(edge for box in boxes for edge in self.at[box]):
            others.remove((a, b))
            x, y, dx, dy = xs[a], ys[a], xs[b] - xs[a], ys[b] - ys[a]
            total += _edge_cost(dx, dy, (a, b) in self.main)
            for c, d in others:
                cx, cy, ex, ey = xs[c] - x, ys[c] - y, xs[d] - x, ys[d] - y
                if (dx * cy - dy * cx) * (dx * ey - dy * ex) < 0:
                    turn = cx * ey - cy * ex
                    total += _CROSSING * (turn * (turn - (ey - cy) * dx + (ex - cx) * dy) < 0)
        for a, b in self.edges:
            passed = _passed(xs[b] - xs[a], ys[b] - ys[a])
            total += next((price for x, y, price in passed if (xs[a] + x, ys[a] + y) in taken), 0)
            if passed and (ys[a] == ys[b] or xs[a] == xs[b]):
                total += _CROSSING * (self.under_arc(xs, ys, a, b) if ys[a] == ys[b] else self.under_arc(ys, xs, a, b))
        return total

    def under_arc(self, xs: Sequence[int], ys: Sequence[int], a: int, b: int) -> int:
        """The arrows that an arc along the first axis must cross, on its better side: those of the boxes it leaps."""
        low, high = sorted((xs[a], xs[b]))
        leapt = (box for box in range(self.count) if ys[box] == ys[a] and low < xs[box] < high)
        rises = [ys[c] + ys[d] - 2 * ys[a] for box in leapt for c, d in self.at[box]]
        return min(sum(rise > 0 for rise in rises), sum(rise < 0 for rise in rises))


@cache
def _passed(dx: int, dy: int) -> list[tuple[int, int, float]]:
    """The cells that an arrow runs through or grazes, dearest first, with the cost of a box in each."""
    cells = ((x, y) for x in range(min(0, dx), max(0, dx) + 1) for y in range(min(0, dy), max(0, dy) + 1))
    off = {
        cell: abs(cell[0] * dy - cell[1] * dx) / math.hypot(dx, dy) for cell in cells if cell not in ((0, 0), (dx, dy))
    }
    # An arc along a row is usual in papers, and costs less.
    through = _THROUGH_BOX if dy else _THROUGH_BOX / 2
    return [
        (*cell, through if off[cell] < 0.4 else through / 3)
        for cell in sorted(off, key=off.__getitem__)
        if off[cell] < 0.5
    ]


def _edge_cost(dx: int, dy: int, main: bool) -> float:
    cost = (
        math.hypot(dx, dy)
        + _BACKWARDS * (dx < 0)
        + _SLANT * bool(dx and dy)
        + _STEEP * bool(dx and dy and abs(dx) != abs(dy))
    )
    if main and (dy or dx < 0):
        return cost + _OFF_ROUTE + 2 * (dx < 0 and not dy)
    return cost + 0.05 * (dy < 0)
