"""Theorems, for the terminal."""

from __future__ import annotations

import textwrap
from pathlib import Path

from epiproof._messages.notes import note
from epiproof._messages.phrases import phrases, plain
from epiproof._model.model import Model
from epiproof._proofs.results import Proofs, Theorem
from epiproof._views.prove.as_json import stated
from epiproof._views.shared.output import console, say, title

STYLES = {"proved": "bold green", "proved-here": "bold cyan", "refuted": "bold red"}


def show(proofs: Proofs, source: str, target: Path | None) -> None:
    """Every theorem, then where the certificates went, or else how to get the proofs of `source` in full."""
    say(title(proofs.model), "bold")
    for theorem in proofs.theorems:
        show_theorem(proofs.model, theorem)
    if proofs.certificates:
        say()
        wrote = note("terminal.prove.wrote", count=len(proofs.certificates), file=target)
        say(wrote if target else note("terminal.prove.offer", model=source))


def theorem_name(identifier: str) -> str:
    """A rejected certificate may name a theorem that does not exist, which stays as it is."""
    return phrases().get(f"terminal.theorem.{identifier}", identifier)


def show_theorem(model: Model, theorem: Theorem) -> None:
    status = "partly" if theorem.status == "open" and theorem.certificate else theorem.status
    say()
    say(f"{theorem_name(theorem.id)}: {plain(note(f'terminal.prove.{status}'))}", STYLES.get(status, "bold"))
    text = stated(model, theorem)
    say(textwrap.fill(text, console().width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))
