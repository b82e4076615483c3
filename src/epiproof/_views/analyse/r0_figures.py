"""R0 against one parameter, and over two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from epiproof._messages.phrases import phrases
from epiproof._model.symbols import R0
from epiproof._typeset import plots
from epiproof._typeset.document import Math
from epiproof._views.analyse.r0_surface import Curve, Plane

HEADROOM = 2.5  # near a pole, a curve is cut at this multiple of the model's R0
LOGARITHMIC = 30  # above this R0, a linear axis would hide the line R0 = 1
_HERE: dict[str, Any] = {
    "marker": "o",
    "markersize": 5,
    "color": plots.COLOURS[1],
    "markeredgecolor": "black",
    "linestyle": "",
}
_CRITICAL: dict[str, Any] = {
    "marker": "s",
    "markersize": 5,
    "color": "white",
    "markeredgecolor": "black",
    "linestyle": "",
}


def curves(shown: Sequence[Curve], language: str = "en") -> Figure:
    """A panel for each parameter, with the line R0 = 1, the model's value and the critical values."""
    words = phrases(language)
    with plots.drawing(language, height=2.5, width=plots.WIDTH if len(shown) > 1 else 4.2) as figure:
        key: dict[str, Line2D] = {}
        for index, (axes, curve) in enumerate(zip(plots.panels(figure, len(shown), len(shown)), shown, strict=True)):
            axes.plot(curve.x, curve.r0, color=plots.DARK)
            key[plots.formula(Math(R0, "= 1"))] = axes.axhline(1, color=plots.GUIDE, linewidth=0.8, linestyle="--")
            key[words["figure.model_value"]] = axes.plot(*curve.here, clip_on=False, zorder=4, **_HERE)[0]
            if curve.critical:
                marks = axes.plot(curve.critical, np.ones(len(curve.critical)), clip_on=False, zorder=3, **_CRITICAL)
                key[words["figure.critical_value"]] = marks[0]
            axes.set_xlim(curve.x[0], curve.x[-1])
            top = max(1.1, min(np.nanmax(curve.r0), HEADROOM * max(1, curve.here[1])))
            axes.locator_params(nbins=4)
            if curve.here[1] > LOGARITHMIC:
                axes.set(yscale="log", ylim=(0.5, 1.5 * top))
            else:
                axes.set_ylim(0, 1.08 * top)
            axes.set_xlabel(plots.name(curve.name))
            if not index:
                axes.set_ylabel(plots.formula(R0))
        plots.legend(figure, list(key.values()), list(key))
    return figure


def plane(shown: Plane, language: str = "en") -> Figure:
    """Bands of R0, darker where it is larger, with the line R0 = 1 and the model's values."""
    top = max(float(np.nanquantile(shown.r0, 0.9)), min(shown.highest, 1.5))
    levels = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(shown.lowest, top)
    with plots.drawing(language, height=3.4, width=4.8) as figure:
        axes = figure.add_subplot()
        colours = colormaps["Blues"](np.linspace(0.03, 0.75, len(levels)))
        beyond = "max" if shown.highest > levels[-1] else "neither"
        bands = axes.contourf(shown.x, shown.y, shown.r0, levels, colors=colours, extend=beyond)
        figure.colorbar(bands, ax=axes, label=plots.formula(R0))
        key = {phrases(language)["figure.model_value"]: axes.plot(*shown.here, clip_on=False, zorder=4, **_HERE)[0]}
        if shown.lowest < 1 < shown.highest:
            axes.contour(shown.x, shown.y, shown.r0, [1], colors="black", linewidths=1.8)
            key[plots.formula(Math(R0, "= 1"))] = Line2D([], [], color="black", linewidth=1.8)
        axes.spines[:].set_visible(True)
        axes.locator_params(nbins=6)
        axes.set_xlabel(plots.name(shown.names[0]))
        axes.set_ylabel(plots.name(shown.names[1]))
        plots.legend(figure, list(key.values()), list(key))
    return figure
