"""A sweep, for the terminal."""

from __future__ import annotations

from epiproof._messages.notes import note
from epiproof._messages.phrases import number
from epiproof._studies.sweep import Sweep
from epiproof._views.shared import ensembles
from epiproof._views.shared.output import say, title


def show(result: Sweep) -> None:
    say(title(result.model, with_scenario=True), "bold")
    runs, failed, until = number(result.samples, ","), number(result.failed, ","), number(result.until, "g")
    design = note(f"terminal.sweep.{result.design}", seed=result.seed)
    say(note("terminal.sweep.runs", runs=runs, until=until, design=design, failed=failed))
    ensembles.print_ranges(result.ranges)
    say()
    first = [item.name for item in result.headline if item.name in result.summary]
    varied = {item.name for item in result.ranges}
    ensembles.print_spreads({name: result.summary[name] for name in [*first, *result.summary] if name not in varied})
    if result.r0_above_one is not None:
        say()
        say(note("terminal.sweep.above_one", share=number(100 * result.r0_above_one, ".6g")))
