"""The proof that the infection persists."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from epiproof._model.symbols import symbols
from epiproof._proofs.checker.statement import Persists
from epiproof._typeset.document import Block, Cite
from epiproof._typeset.phrasing import sentences
from epiproof._views.prove.chapter.proofs.notation import THIEME, Proof


def argument(proof: Proof) -> Iterator[Block]:
    say, conclusion = proof.say, proof.statement.conclusion
    assert isinstance(conclusion, Persists)
    carriers = symbols(conclusion.carriers)
    yield sentences(
        say("dissipative", bound=proof.bound),
        proof.floor,
        say("face_attracted", carriers=carriers),
        say("invades" if len(carriers) > 1 else "repels_one", carriers=carriers),
        say("lasts", total=sympy.Add(*carriers), cite=Cite(THIEME)),
    )
