"""Bands that hold the middle of many curves."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiproof._messages.phrases import phrases
from epiproof._model.model import Model
from epiproof._studies.ensembles.summaries import Bands
from epiproof._studies.stochastic import Stochastic
from epiproof._typeset import plots

MOST_PANELS = 11
MOST_BARS = 40
OUTER, INNER = "#d3e5f2", "#8fbbd9"


def sweep_bands(model: Model, bands: Bands, language: str = "en") -> Figure:
    names = _shown(model.names)
    with plots.drawing(language, height=_height(len(names))) as figure:
        handles = _draw(plots.panels(figure, len(names), _columns(len(names))), model, bands, names, language)
        plots.legend(figure, handles, _labels(language))
    return figure


def random_runs(result: Stochastic, language: str = "en") -> Figure:
    """The bands with a few of the runs, and the distribution of the final size."""
    model, words = result.model, phrases(language)
    names = _shown(model.names)
    count = len(names) + (result.final_size is not None)
    with plots.drawing(language, height=_height(count)) as figure:
        panels = plots.panels(figure, count, _columns(count))
        handles = _draw(panels, model, result.bands, names, language)
        for axes, name in zip(panels, names, strict=False):
            paths = result.paths[:, :, model.names.index(name)].T
            path = axes.plot(result.bands.t, paths, color=plots.COLOURS[1], linewidth=0.4, alpha=0.7, zorder=1.5)[0]
            axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
        if result.final_size is not None:
            sizes = result["final_size"]
            width = math.ceil((np.ptp(sizes) + 1) / MOST_BARS)  # each bar holds as many whole numbers
            edges = sizes.min() - 0.5 + width * np.arange(math.ceil((np.ptp(sizes) + 1) / width) + 1)
            panels[-1].stairs(np.histogram(sizes, edges)[0] / len(sizes), edges, fill=True, color=plots.DARK)
            panels[-1].set(xlabel=words["ensemble_figure.final_size"], ylabel=words["ensemble_figure.share"])
            panels[-1].locator_params(nbins=4)
        plots.legend(figure, [*handles, path], [*_labels(language), words["ensemble_figure.single"]])
    return figure


def _shown(names: Sequence[str]) -> list[str]:
    """Of too many, an even selection."""
    return [names[round(place)] for place in np.linspace(0, len(names) - 1, min(len(names), MOST_PANELS))]


def _columns(count: int) -> int:
    return 1 if count == 1 else 2 if count in (2, 4) else 3


def _height(count: int) -> float:
    return min(8.0, 0.7 + (2.6, 2.1, 1.75)[_columns(count) - 1] * math.ceil(count / _columns(count)))


def _labels(language: str) -> list[str]:
    return [phrases(language)[f"ensemble_figure.{key}"] for key in ("median", "half", "most")]


def _draw(panels: Sequence[Axes], model: Model, bands: Bands, names: Sequence[str], language: str) -> list[Artist]:
    for axes, name in zip(panels, names, strict=False):
        lowest, low, median, high, highest = bands.quantiles[name]
        outer = axes.fill_between(bands.t, lowest, highest, color=OUTER, linewidth=0)
        inner = axes.fill_between(bands.t, low, high, color=INNER, linewidth=0)
        (middle,) = axes.plot(bands.t, median, color=plots.DARK)
        axes.set(xlabel=plots.time_label(model, language), ylabel=plots.name(name))
        axes.margins(x=0)
        axes.locator_params(nbins=4)
    return [middle, inner, outer]
