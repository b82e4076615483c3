"""Verdicts on claims, for the terminal."""

from __future__ import annotations

from collections import Counter

from epiproof._analysis.results import Check
from epiproof._messages.notes import note
from epiproof._messages.phrases import plain
from epiproof._model.layout import Layout
from epiproof._views.shared.output import say

STYLES = {"agrees": "green", "wrong": "bold red", "undecided": "yellow"}


def show(check: Check) -> None:
    layout = Layout(check.model)
    labels = {verdict: plain(note(f"terminal.check.{verdict}")) for verdict in STYLES}
    width = max(map(len, labels.values()))
    for found in check.verdicts:
        scenario = "" if found.scenario == "base" else f" [{found.scenario}]"
        claim = note("terminal.check.claim", line=found.claim.position.line, scenario=scenario, claim=found.claim.text)
        say(f"{labels[found.verdict]:<{width}} {plain(claim)}", STYLES[found.verdict])
        say(f"{'':<{width}} {plain(found.why, layout=layout)}")
        if found.slip:
            say(f"{'':<{width}} {plain(note('terminal.check.slip', slip=found.slip), layout=layout)}")
    if counts := Counter[str](found.verdict for found in check.verdicts):
        say()
        say(note("terminal.check.tally", **{verdict: counts[verdict] for verdict in STYLES}), "bold")
