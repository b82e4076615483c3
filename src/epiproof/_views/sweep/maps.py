"""Results of a sweep against the varied values: a curve for one name, a heat map for the first two of several."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiproof._algebra.numeric import Floats
from epiproof._messages.phrases import phrases
from epiproof._model.symbols import R0
from epiproof._studies.ensembles.quantities import Quantity
from epiproof._studies.ensembles.ranges import Range
from epiproof._studies.sweep import Sweep
from epiproof._typeset import plots
from epiproof._views.sensitivity.figure import quantity_label

MOST_PANELS = 6
MOST_CELLS = 320  # along one side
RUNS_IN_CELL = 8  # where they are averaged


def sweep_map(sweep: Sweep, language: str = "en") -> Figure:
    quantities, ranges = sweep.headline[:MOST_PANELS], sweep.ranges
    columns = min(2, len(quantities))
    height = 0.3 + (3.4, 2.4)[columns - 1] * math.ceil(len(quantities) / columns)
    with plots.drawing(language, height=height, width=plots.WIDTH if columns > 1 else 4.8) as figure:
        for axes, quantity in zip(plots.panels(figure, len(quantities), columns), quantities, strict=True):
            (_curve if len(ranges) == 1 else _heat)(axes, sweep, quantity, language)
            axes.set(xlabel=plots.name(ranges[0].name), xscale="log" if ranges[0].kind == "log" else "linear")
        if len(ranges) > 2:
            others = ", ".join(plots.name(item.name) for item in ranges[2:8]) + ", …" * (len(ranges) > 8)
            figure.supxlabel(phrases(language)["ensemble_figure.averaged"].replace("{names}", others), fontsize=9)
    return figure


def _curve(axes: Axes, sweep: Sweep, quantity: Quantity, language: str) -> None:
    varied = sweep.ranges[0]
    order = np.argsort(sweep[varied.name])
    marker = "o" if varied.kind == "values" or len(order) < 20 else ""
    axes.plot(sweep[varied.name][order], sweep[quantity.name][order], marker=marker, markersize=3, **plots.line(0))
    axes.set_ylabel(quantity_label(quantity, language))
    if quantity.expression == R0 and axes.get_ylim()[0] < 1 < axes.get_ylim()[1]:
        axes.axhline(1, color=plots.GUIDE, linewidth=0.7, linestyle="--")


def _heat(axes: Axes, sweep: Sweep, quantity: Quantity, language: str) -> None:
    across, upward = sweep.ranges[:2]
    x, y = _edges(sweep, across), _edges(sweep, upward)
    means = _cell_means(sweep, quantity.name, x, y)
    mesh = axes.pcolormesh(x, y, means, cmap="viridis", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, pad=0.02)
    axes.set(title=quantity_label(quantity, language), ylabel=plots.name(upward.name))
    axes.set_yscale("log" if upward.kind == "log" else "linear")
    r0 = next((item for item in sweep.headline if item.expression == R0), None)
    if r0 and min(means.shape) > 1 and len(sweep.ranges) == 2:
        levels = _cell_means(sweep, r0.name, x, y)
        if (levels < 1).any() and (levels > 1).any():
            line = axes.contour((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, levels, [1], colors="white", linewidths=1)
            axes.clabel(line, fmt={1: f"{plots.formula(R0)} = 1"}, fontsize=9)


def _edges(sweep: Sweep, varied: Range) -> Floats:
    """A cell for each value of a grid, else cells that hold about as many runs."""
    column = sweep[varied.name]
    values = np.unique(column)
    is_whole_grid = sweep.design == "grid" and len(column) == sweep.samples and len(values) <= MOST_CELLS
    if len(values) == 1:
        return np.asarray(values[0] + np.array([-0.05, 0.05]) * (abs(values[0]) or 1))
    if is_whole_grid or varied.kind == "values":
        scaled = np.log(values) if varied.kind == "log" else values
        edges = np.convolve(np.pad(scaled, 1, mode="reflect", reflect_type="odd"), [0.5, 0.5], "valid")
        return np.asarray(np.exp(edges) if varied.kind == "log" else edges)
    cells = max(2, min(MOST_CELLS, len(values) - 1, math.isqrt(len(column) // RUNS_IN_CELL)))
    return np.unique(np.quantile(values, np.linspace(0, 1, cells + 1)))


def _cell_means(sweep: Sweep, name: str, x: Floats, y: Floats) -> Floats:
    """A row for each y. A cell with no value is NaN, and stays blank."""
    known = np.isfinite(sweep[name])
    across, upward = (sweep[item.name][known] for item in sweep.ranges[:2])
    sums, counts = (np.histogram2d(upward, across, (y, x), weights=w)[0] for w in (sweep[name][known], None))
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
