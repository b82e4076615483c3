"""Sensitivity indices as bars."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from epiproof._messages.phrases import phrases
from epiproof._typeset import plots


def bars(names: Sequence[str], indices: Mapping[str, Mapping[str, float]], language: str = "en") -> Figure:
    """A panel for each titled set of indices, with the names from the top down. Negative bars are light."""
    width = plots.WIDTH if len(indices) > 1 else 4.6
    with plots.drawing(language, height=0.9 + 0.2 * len(names), width=width) as figure:
        panels = plots.panels(figure, len(indices), len(indices))
        for axes, (title, found) in zip(panels, indices.items(), strict=True):
            lengths = [found.get(name, 0.0) for name in names]
            colours = [plots.DARK if length > 0 else plots.LIGHT for length in lengths]
            axes.barh(range(len(names)), lengths, height=0.7, color=colours, edgecolor="black", linewidth=0.4)
            axes.axvline(0, color="black", linewidth=0.6)
            reach = 1.08 * max(map(abs, lengths)) or 1
            axes.set(xlim=(-reach, reach), ylim=(len(names) - 0.4, -0.6), yticks=[], title=title)
            axes.set_xlabel(phrases(language)["figure.index"])
            axes.grid(axis="x", color="#dddddd", linewidth=0.5)
            axes.locator_params(axis="x", nbins=6)
            axes.spines["left"].set_visible(False)
        panels[0].set_yticks(range(len(names)), [plots.name(name) for name in names], fontsize=10)
        panels[0].tick_params(axis="y", length=0)
    return figure
