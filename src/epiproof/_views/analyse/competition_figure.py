"""Which of two strains persists, over the plane of their reproduction numbers."""

from __future__ import annotations

import numpy as np
import sympy
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epiproof._analysis.results import Strain
from epiproof._analysis.strains.competition import Competition, Outcome
from epiproof._messages.notes import note
from epiproof._messages.phrases import phrases, plain
from epiproof._typeset import plots

_LOOKS = {  # a colour, and a hatching that tells the regions apart without it
    Outcome.NEITHER: ("#ffffff", ""),
    Outcome.FIRST: ("#a9cbe6", "||"),
    Outcome.SECOND: ("#f7d3ae", "--"),
    Outcome.BOTH: ("#7fc4a8", ""),
    Outcome.EITHER: ("#e3b8d0", "xx"),
    Outcome.UNDECIDED: ("#dddddd", ".."),
}


def plane(shown: Competition, strains: dict[int, Strain], language: str = "en") -> Figure:
    """`strains` are the two, by the numbers that the text gives them."""
    (first, across), (second, upward) = strains.items()
    with plots.drawing(language, height=4.4, width=4.8) as figure:
        axes = figure.add_subplot()
        key: dict[str, Artist] = {}
        for outcome, (colour, hatch) in _LOOKS.items():
            if (inside := shown.outcomes == outcome).any():
                region = axes.contourf(shown.x, shown.y, inside, [0.5, 1.5], colors=[colour], hatches=[hatch])
                region.set_edgecolor(plots.GUIDE)
                region.set_linewidth(0.8)
                number = second if outcome is Outcome.SECOND else first
                label = plain(note(f"competition.{outcome.name.lower()}", number=number), language)
                key[label] = Patch(facecolor=colour, edgecolor=plots.GUIDE, hatch=hatch, linewidth=0.5)
        axes.axline((1, 1), slope=1, color="black", linewidth=0.9, linestyle=":")
        key[plots.formula(sympy.Eq(across.name, upward.name))] = Line2D([], [], color="black", linestyle=":")
        here = np.array([[across.r0], [upward.r0]], dtype=float)
        key[phrases(language)["figure.model_value"]] = axes.plot(
            *here, "o", color=plots.COLOURS[1], markeredgecolor="black", clip_on=False, zorder=4
        )[0]
        axes.set(xlim=(shown.x[0], shown.x[-1]), ylim=(shown.y[0], shown.y[-1]))
        axes.spines[:].set_visible(True)
        axes.set_xlabel(plots.formula(across.name))
        axes.set_ylabel(plots.formula(upward.name))
        plots.legend(figure, list(key.values()), list(key))
    return figure
