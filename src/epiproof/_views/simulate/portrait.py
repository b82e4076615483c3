"""Phase portraits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from epiproof._algebra.numeric import Floats
from epiproof._analysis.results import Equilibrium
from epiproof._messages.phrases import phrases
from epiproof._simulation.results import Simulation
from epiproof._typeset import plots

ARROW_PLACES = (0.2, 0.55)  # shares of a path's length on the page
CROWDED = 0.05  # of two equilibria this close on the page, only the first is named
_LABEL: dict[str, Any] = {
    "xytext": (5, 5),
    "textcoords": "offset points",
    "zorder": 6,
    "path_effects": [withStroke(linewidth=2.5, foreground="white")],
}
_MARK: dict[str, Any] = {"markersize": 6.5, "markeredgecolor": "black", "linestyle": "", "clip_on": False, "zorder": 5}


def phase_portrait(
    runs: Sequence[Simulation],
    names: tuple[str, str],
    equilibria: Sequence[Equilibrium],
    language: str = "en",
    labels: Sequence[object] = (),
) -> Figure:
    """Paths in the plane of two compartments, the first one bold, with stable equilibria filled and others open."""
    words = phrases(language)
    paths = [np.column_stack([run.trace[name] for name in names]) for run in runs]
    points = np.array([[point.state[name] for name in names] for point in equilibria]).reshape(-1, 2)
    size = np.vstack([*paths, points]).max(axis=0)
    size[size <= 0] = 1
    with plots.drawing(language, height=3.6, width=5.0) as figure:
        axes = figure.add_subplot()
        key: dict[str, Line2D] = {}
        for index, path in enumerate(paths):
            colour, weight = (plots.GUIDE, 0.8) if index else (plots.DARK, 1.6)
            label = words["figure.other_starts" if index else "figure.model_start"]
            key[label] = axes.plot(*path.T, color=colour, linewidth=weight, zorder=2 if index else 3)[0]
            axes.plot(*path[0], ".", color=colour, clip_on=False)
            _arrows(axes, path, size, colour)
        for point, place in zip(equilibria, points, strict=True):
            face = {"stable": plots.COLOURS[1], "unstable": "white", "marginal": plots.LIGHT}[point.stability]
            key[words[f"figure.{point.stability}"]] = axes.plot(*place, "o", color=face, **_MARK)[0]
        for index, (text, place) in enumerate(zip(labels, points, strict=False)):
            if all(np.abs((place - other) / size).max() > CROWDED for other in points[:index]):
                axes.annotate(plots.formula(text), tuple(place), **_LABEL).set_in_layout(False)
        axes.set(xlim=(-0.02 * size[0], 1.08 * size[0]), ylim=(-0.02 * size[1], 1.06 * size[1]))
        axes.set(xlabel=plots.name(names[0]), ylabel=plots.name(names[1]))
        plots.legend(figure, list(key.values()), list(key))
    return figure


def _arrows(axes: Axes, path: Floats, size: Floats, colour: str) -> None:
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path / size, axis=0).T))])
    if travelled[-1] < 0.1:
        return
    for place in ARROW_PLACES[: 1 if travelled[-1] < 0.6 else None]:
        ends = place * min(travelled[-1], 2.0) + np.array([0, 0.005])
        (x0, x1), (y0, y1) = (np.interp(ends, travelled, column) for column in path.T)
        head = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11}
        axes.annotate("", (x1, y1), (x0, y0), arrowprops=head).set_in_layout(False)
