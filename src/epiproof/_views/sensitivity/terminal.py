"""Sensitivity indices, for the terminal."""

from __future__ import annotations

from epiproof._messages.notes import note
from epiproof._messages.phrases import number
from epiproof._studies.ensembles.indices import Index
from epiproof._studies.sensitivity import Sensitivity
from epiproof._views.shared import ensembles
from epiproof._views.shared.output import heading, number_separator, say, table, title

KINDS = ("prcc", "first_order", "total")  # in the order of `Influence.indices`


def show(result: Sensitivity) -> None:
    say(title(result.model, with_scenario=True), "bold")
    timed = any(item.quantity.needs_run for item in result.influences.values())
    until = number(result.until, "g") if timed else ""
    counts = {"runs": number(result.runs, ","), "failed": number(result.failed, ","), "seed": result.seed}
    say(note("terminal.sensitivity.runs_until" if timed else "terminal.sensitivity.runs", until=until, **counts))
    ensembles.print_ranges(result.ranges)
    used = _tables(result)
    say()
    for kind in used:
        say(note(f"terminal.sensitivity.{kind}_meaning"))
    if used:
        say(note("terminal.sensitivity.intervals"))
    if names := ", ".join(result.newly_infected):
        say(note(f"terminal.sensitivity.final_size{'_until' * timed}", names=names, until=until))


def _tables(result: Sensitivity) -> list[str]:
    """Print the indices of each quantity, and give the kinds of index that were printed."""
    used: dict[str, None] = {}
    for name, influence in result.influences.items():
        if (spread := influence.spread) is None:
            continue
        mean, low, high = map(ensembles.short, (spread.mean, spread.low, spread.high))
        heading(note("terminal.sensitivity.quantity", name=name, mean=mean, low=low, high=high))
        if columns := {kind: found for kind, found in zip(KINDS, influence.indices.values(), strict=True) if found}:
            rows = [(x, *(_cell(indices[x]) for indices in columns.values())) for x in influence.ranking]
            table(("", *(note(f"ensemble_figure.{kind}") for kind in columns)), rows[: ensembles.MAX_ROWS])
            used |= dict.fromkeys(columns)
    return list(used)


def _cell(index: Index) -> str:
    """An index with its interval, which for a PRCC is not symmetric."""
    value = number(index.value, "z6.3f")
    if index.p_value is None:
        return f"{value} ± {number(index.high - index.value, '.3f')}"
    return f"{value} ({number(index.low, 'z.3f')}{number_separator()}{number(index.high, 'z.3f')})"
