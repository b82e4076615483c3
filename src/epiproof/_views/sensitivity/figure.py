"""PRCC and Sobol indices as bars, with their confidence intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiproof._messages.phrases import phrases
from epiproof._model.symbols import R0
from epiproof._studies.ensembles.indices import Index
from epiproof._studies.ensembles.quantities import FINAL_SIZE, MEASURES, Quantity
from epiproof._studies.sensitivity import Sensitivity
from epiproof._typeset import plots

MOST_BARS, MOST_PANELS = 16, 4


def quantity_label(quantity: Quantity, language: str) -> str:
    expression, words = quantity.expression, phrases(language)
    if expression == R0:
        return plots.formula(R0)
    if expression == FINAL_SIZE:
        return words["ensemble_figure.final_size"]
    if isinstance(expression, MEASURES) and expression.args[0].is_Symbol:
        return words[f"ensemble_figure.{expression.name}"].replace("{name}", plots.name(expression.args[0].name))
    return plots.literal(quantity.name)


def shown_names(result: Sensitivity, most: int) -> list[str]:
    """The varied names by their greatest influence on any of the quantities."""
    strengths = {item.name: 0.0 for item in result.ranges}
    for influence in result.influences.values():
        for name, index in (influence.total or influence.prcc).items():
            strengths[name] = max(strengths[name], abs(index.value))
    return sorted(strengths, key=lambda name: -strengths[name])[:most]


def bars(result: Sensitivity, language: str = "en", most: int = MOST_BARS) -> Figure:
    """A column for each quantity, and a row for each method."""
    influences, names = list(result.influences.values())[:MOST_PANELS], shown_names(result, most)
    methods = ["prcc", "sobol"] if result.method == "both" else [result.method]
    height, words = 0.4 + len(methods) * (0.75 + 0.18 * max(3, len(names))), phrases(language)
    with plots.drawing(language, height=height, width=plots.WIDTH if len(influences) > 1 else 4.2) as figure:
        panels = iter(plots.panels(figure, len(methods) * len(influences), len(influences)))
        handles = []
        for method in methods:
            for influence in influences:
                axes = next(panels)
                if method == "prcc" and influence.prcc:
                    colours = [plots.DARK if influence.prcc[name].value > 0 else plots.LIGHT for name in names]
                    _bars(axes, names, influence.prcc, 0, 0.7, colours)
                elif method == "sobol" and influence.total:
                    first = _bars(axes, names, influence.first_order, -0.2, 0.4, ["white"])
                    handles = [first, _bars(axes, names, influence.total, 0.2, 0.4, ["#999999"])]
                else:
                    axes.text(0.5, 0.5, words["ensemble_figure.undecided"], ha="center", transform=axes.transAxes)
                axes.set(xlim=(-1.05, 1.05) if method == "prcc" else (0, None), ylim=(len(names) - 0.4, -0.6))
                axes.set(xlabel=words[f"ensemble_figure.{method}"], yticks=[])
                if method == methods[0]:
                    axes.set_title(quantity_label(influence.quantity, language))
                if influence is influences[0]:
                    axes.set_yticks(range(len(names)), [plots.name(name) for name in names], fontsize=10)
                axes.tick_params(axis="y", length=0)
                axes.axvline(0, color="black", linewidth=0.6)
                axes.grid(axis="x", color="#dddddd", linewidth=0.5)
                axes.locator_params(axis="x", nbins=5)
                axes.spines["left"].set_visible(False)
        if handles:
            plots.legend(figure, handles, [words["ensemble_figure.first_order"], words["ensemble_figure.total"]])
    return figure


def _bars(
    axes: Axes, names: Sequence[str], indices: Mapping[str, Index], shift: float, height: float, colours: list[str]
) -> Artist:
    values, lows, highs = np.array([(indices[x].value, indices[x].low, indices[x].high) for x in names]).T
    places = np.arange(len(names)) + shift
    drawn = axes.barh(places, values, height=height, color=colours, edgecolor="black", linewidth=0.4)
    axes.hlines(places, lows, highs, color="black", linewidth=0.9)
    return drawn.patches[0]
