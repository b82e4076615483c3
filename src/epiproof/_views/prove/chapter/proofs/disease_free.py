"""The proof that the disease-free state attracts every solution."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from epiproof._model.symbols import disease_free_symbol, symbol, symbols
from epiproof._proofs.checker.system import weighted
from epiproof._typeset.document import Block, Cite, Equation, Math, derivative, equals, joined, vector
from epiproof._typeset.phrasing import sentences
from epiproof._views.prove.chapter.proofs.notation import Proof
from epiproof._views.shared.common import displays, free_letter
from epiproof._views.shared.sources import SHUAI, VAN_DEN_DRIESSCHE


def argument(proof: Proof) -> Iterator[Block]:
    say, free, comparison = proof.say, proof.working.free, proof.certificate.comparison
    assert free is not None and comparison is not None
    marked = {x: disease_free_symbol(x.name) if value != 0 else value for x, value in free.state.items()}
    opening = [say("limit_set", bound=proof.bound), proof.floor, *proof.limit_sentences()]
    if comparison.sums:
        sums = list(map(weighted, comparison.sums))
        letter, long = free_letter(proof.context.model, "WZUYJO"), [z for z in sums if not z.is_Symbol]
        letter = letter if len(letter) == 1 else "total"
        names = {z: symbol(letter + (str(k) if len(long) > 1 else "")) for k, z in enumerate(long, 1)}
        defined = say("sums", sums=tuple(equals(name, z) for z, name in names.items())) if names else None
        yield sentences(*opening, defined, say("compare_limit" if comparison.limits else "compare"))
        lines = []
        for z, row in zip(sums, comparison.matrix, strict=True):
            supply = proof.tidy(-sympy.Add(*(m * y.xreplace(free.state) for m, y in zip(row, sums, strict=True))))
            rest = (proof.tidy(m) * names.get(y, y) for m, y in zip(row, sums, strict=True))
            lines.append(Math(derivative(names.get(z, z)), r"\le", sympy.Add(supply, *rest)))
        yield from displays(lines)
        caps = tuple(Math(x, r"\le", marked[x]) for x in symbols(comparison.capped))
        yield sentences(say("compared", caps=caps))
    else:
        yield sentences(*opening, say("uncompared"))
    system = proof.working.system.reduced()
    bounds = {
        x: sympy.Add(*(proof.tidy(system.rates[x].diff(y).xreplace(marked)) * y for y in free.infected))
        for x in free.infected
    }
    yield from displays([Math(derivative(x), r"\le", bound) for x, bound in bounds.items()])
    marks = {value for value in marked.values() if value != 0}
    meaning = say("superscript") if any(bound.free_symbols & marks for bound in bounds.values()) else None
    function = proof.letter("L", "U", "Z")
    if len(free.infected) == 1:
        yield sentences(meaning, say("linear_one", infected=free.infected[0], L=function), say("dies_out", L=function))
        return
    cite = Cite(VAN_DEN_DRIESSCHE, SHUAI)
    yield sentences(meaning, say("linear", infected=vector(free.infected), L=function, cite=cite))
    falls = Math(
        derivative(function), r"\le \mathbf{w}(\mathbf{F} - \mathbf{V})\mathbf{x} = -(", joined("+", free.infected), ")"
    )
    yield Equation(falls, end=".")
    yield sentences(say("dies_out", L=function))
