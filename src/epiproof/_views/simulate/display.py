"""A simulation in a notebook."""

from __future__ import annotations

from epiproof._simulation.results import Simulation
from epiproof._typeset.phrasing import Phraser
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt
from epiproof._views.simulate.chapter.simulation import time_courses


def display(result: Simulation, say: Phraser) -> Excerpt:
    context = Context.showing(result.model, say, ())
    return Excerpt(context, list(time_courses(context, result)), with_sections=False)
