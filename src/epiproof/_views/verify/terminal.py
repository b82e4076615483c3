"""Checked certificates, for the terminal."""

from __future__ import annotations

from epiproof._messages.notes import note
from epiproof._proofs.results import Verification
from epiproof._views.prove.terminal import show_theorem, theorem_name
from epiproof._views.shared.output import say


def show(found: Verification) -> None:
    accepted = len(found.accepted)
    say(note("terminal.verify.tally", accepted=accepted, count=accepted + len(found.rejected)), "bold")
    for theorem in found.accepted:
        show_theorem(found.model, theorem)
    for identifier, why in found.rejected:
        say()
        say(note("terminal.verify.rejected", theorem=theorem_name(identifier), why=why), "bold red")
