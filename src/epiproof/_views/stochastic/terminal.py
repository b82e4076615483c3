"""Random runs, for the terminal."""

from __future__ import annotations

from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import number, plain
from epiproof._studies.stochastic import Chance, Extinction, Stochastic
from epiproof._views.shared import ensembles
from epiproof._views.shared.output import heading, joined, number_separator, say, span, table, title

MAX_SIZES = 8


def show(result: Stochastic) -> None:
    say(title(result.model, with_scenario=True), "bold")
    say(note(f"terminal.stochastic.runs_{result.method}", runs=number(result.runs, ","), seed=result.seed))
    state = number_separator().join(f"{name} = {count}" for name, count in result.initial.items())
    say(note("terminal.stochastic.start", state=state))
    until = number(result.until, "g")
    heading(note("terminal.stochastic.individuals", until=until))
    infections = {plain(note("terminal.stochastic.new_infections")): result.final_size} if result.final_size else {}
    ensembles.print_spreads({**result.final, **infections})
    if result.extinction:
        _extinction(result.extinction, until)


def _extinction(extinction: Extinction, until: str) -> None:
    heading(note("terminal.stochastic.extinction"))
    rows = [(note("terminal.stochastic.by_end", until=until), *_cells(extinction.by_end))]
    if extinction.early and extinction.branching is not None:
        rows.append((note("terminal.stochastic.early"), *_cells(extinction.early)))
        chance = number(extinction.branching, ".4g")
        rows.append((note("terminal.stochastic.branching"), chance, note("terminal.stochastic.theory")))
    table(("", note("terminal.stochastic.chance"), note("fit_section.column_interval")), rows)
    if extinction.take_off:
        sizes = joined("or", [f"{name} = {count}" for name, count in extinction.take_off.items()][:MAX_SIZES])
        several = len(extinction.take_off) > 1
        say(note("terminal.stochastic.take_off_mixed" if several else "terminal.stochastic.take_off", sizes=sizes))


def _cells(chance: Chance) -> tuple[str, Note]:
    return number(chance.value, ".4g"), span(chance.low, chance.high, ".4g")
