"""Lyapunov functions from semidefinite programmes: what they prove, and that forged ones are rejected."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from descent_sampler import steepest_rise
from proved_models import model_of, proofs_of

from epiproof._formats.loading import load
from epiproof._model.symbols import symbol
from epiproof._proofs.checker.attraction import Block, Cell, Descent, Face, Mean, Relation
from epiproof._proofs.checker.certificate import Certificate, Reduction
from epiproof._proofs.checker.check import Accepted
from epiproof._proofs.checker.descent import Scaled
from epiproof._proofs.checker.laurent import quadratic_forms, term, total
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.reference import Reference
from epiproof._proofs.search import endemic
from epiproof._proofs.search.prover import Prover
from epiproof._proofs.storage import decoded, encoded

ONE, ZERO = sympy.S.One, sympy.S.Zero
S, E, I, R, N = map(symbol, "SEIRN")
TEXTS = {
    "standard": """
        S' = Lambda - beta*S*I/N - mu*S; E' = beta*S*I/N - (sigma + mu)*E
        I' = sigma*E - (gamma + mu + d)*I; R' = gamma*I - mu*R; N = S + E + I + R
        Lambda = 10; beta = 0.5; mu = 0.01; sigma = 0.3; gamma = 0.1; d = 0.02
        S(0) = 990; E(0) = 0; I(0) = 10; R(0) = 0""",
    "wary": """
        S' = Lambda - beta*exp(-m*I)*S*I - mu*S; E' = beta*exp(-m*I)*S*I - (sigma + mu)*E
        I' = sigma*E - (gamma + mu)*I; R' = gamma*I - mu*R
        Lambda = 5; beta = 0.001; m = 0.01; mu = 0.01; sigma = 0.3; gamma = 0.2
        S(0) = 490; E(0) = 0; I(0) = 10; R(0) = 0""",
    "vector-host": """
        S' = Lambda - b*S*Y/N - mu*S; I' = b*S*Y/N - (gamma + mu + d)*I; R' = gamma*I - mu*R; N = S + I + R
        X' = A - c*X*I/N - m*X; Y' = c*X*I/N - m*Y
        Lambda = 10; mu = 0.01; b = 0.3; c = 0.3; gamma = 0.1; d = 0.005; A = 200; m = 0.1
        S(0) = 990; I(0) = 10; R(0) = 0; X(0) = 2000; Y(0) = 0""",
    "closed-seirs": """
        S' = omega*R - beta*S*I/N; E' = beta*S*I/N - sigma*E; I' = sigma*E - gamma*I; R' = gamma*I - omega*R
        N = S + E + I + R; beta = 0.3; sigma = 0.5; gamma = 0.1; omega = 0.05
        S(0) = 990; E(0) = 0; I(0) = 10; R(0) = 0""",
    "waning-water": """
        S' = Lambda - beta*S*B - mu*S + omega*R; I' = beta*S*B - (gamma + d + mu)*I; R' = gamma*I - (omega + mu)*R
        B' = eta*I - delta*B
        Lambda = 0.5; mu = 0.00002; beta = 0.0000008; omega = 0.001; gamma = 0.05; d = 0.015; eta = 10; delta = 0.33
        S(0) = 5000; I(0) = 100; R(0) = 0; B(0) = 1000""",
}
FOUND = {}


def by_descent(model):
    """What the prover finds at the file's values with no other method."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(endemic, "METHODS", {})
        reference = Reference(model)
        values = {p.name: value for p, value in model.values.items()}
        return Prover(reference, reference.structure, values).outcome("endemic-global")


def accepted(name):
    if name not in FOUND:
        model = model_of(TEXTS[name])
        FOUND[name] = model, by_descent(model).certificate
    return FOUND[name]


def objection(model, certificate):
    with pytest.raises(Rejected) as caught:
        Reference(model).accept(certificate)
    return caught.value.why.code.removeprefix("rejected.")


def with_last_stage(certificate, **changes):
    *first, last = certificate.attraction.stages
    return with_descent(certificate, stages=(*first, replace(last, **changes)))


def with_cell(certificate, k, **changes):
    cells = list(certificate.attraction.stages[-1].cells)
    cells[k] = replace(cells[k], **changes)
    return with_last_stage(certificate, cells=tuple(cells))


def with_descent(certificate, **changes):
    return replace(certificate, attraction=replace(certificate.attraction, **changes))


@pytest.mark.parametrize("name", TEXTS)
def test_the_function_falls_at_random_states_and_its_certificate_survives_storage(name):
    model, certificate = accepted(name)
    assert steepest_rise(model, certificate) < 0
    Reference(model).accept(decoded(Certificate, encoded(certificate), ""))


def test_the_sampler_sees_a_function_that_rises():
    model, certificate = accepted("standard")
    weights = certificate.attraction.stages[-1].volterra
    assert steepest_rise(model, with_last_stage(certificate, volterra={**weights, "I": 3 * weights["I"]})) > 0


@pytest.mark.parametrize("name", ["seir-standard", "media-seir"])
def test_models_of_the_catalogue_are_proved(name):
    proofs = proofs_of(name)
    assert {proofs[theorem].status for theorem in ("endemic-global", "endemic-unique")} <= {"proved", "proved-here"}


def test_an_unstable_equilibrium_gets_no_function(monkeypatch):
    model = load("siqr-hopf")
    monkeypatch.setattr(np.linalg, "eigvals", lambda matrix: np.array([-1.0]))  # so that the search does not give up
    assert not isinstance(by_descent(model), Accepted)


def test_every_changed_weight_is_rejected():
    model, certificate = accepted("standard")
    stage = certificate.attraction.stages[-1]
    changed = [{"volterra": {**stage.volterra, x: c + 1000}} for x, c in stage.volterra.items()]
    changed += [{"quadratic": tuple(tuple(-q for q in row) for row in stage.quadratic)}]
    changed += [{"cells": (replace(stage.cells[0], **{part: ()}),)} for part in ("blocks", "means")]
    assert {objection(model, with_last_stage(certificate, **change)) for change in changed} == {"definite"}


def test_a_box_that_misses_the_equilibrium_is_rejected():
    model, certificate = accepted("standard")
    centre = {**certificate.enclosure.centre, "I": certificate.enclosure.centre["I"] + ONE / 10**12}
    assert objection(model, replace(certificate, enclosure=replace(certificate.enclosure, centre=centre))) == "box"


@pytest.mark.parametrize(
    ("part", "added", "reason"),
    [
        ("means", [Mean(ONE / 10**20, {"I": 1})], "identity"),
        ("means", [Mean(ONE / 10**20, {"I": 1}), Mean(ONE / 10**20, {"I": -1}, centre={"I": 1})], "identity"),
        ("means", [Mean(ONE / 10**20, {}, scale=2 * ONE)], "identity"),
        ("means", [Mean(ONE, {}, scale=-ONE)], "weights"),
        ("means", [Mean(-ONE, {"S": 1}), Mean(-ONE, {"S": -1})], "weights"),
        ("relations", [Relation(S - I, S - 1)], "identity"),
        ("relations", [Relation(S + E + I + R - N, S)], "identity"),
        ("blocks", [Block({}, (9,), ("S",), ((ZERO, ONE),))], "descent"),
        ("blocks", [Block({}, (), (), ((ONE,),))], "identity"),  # it would hide in the affine part
        ("blocks", [Block({}, (), ("S",), ((ZERO, sympy.sqrt(-1)),))], "weights"),
    ],
)
def test_a_forged_term_is_rejected(part, added, reason):
    model, certificate = accepted("standard")
    own = getattr(certificate.attraction.stages[-1].cells[-1], part)
    assert objection(model, with_cell(certificate, -1, **{part: (*own, *added)})) == reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda s: {"rates": {**s.rates, "R": s.rates["R"] + R / 10**20}}, "identity"),
        (lambda s: {"cells": (Cell(exponentials={"N": ZERO}),)}, "descent"),
        (lambda s: {"cells": ()}, "descent"),
        (lambda s: {"cuts": (S - 1,)}, "descent"),
        (lambda s: {"volterra": {"Z": ONE}}, "descent"),
        (lambda s: {"variables": ("S", "E", "I")}, "descent"),
        (lambda s: {"volterra": {}, "quadratic": ((ZERO,) * 4,) * 4, "cells": (Cell(),)}, "definite"),
        (lambda s: {"cuts": (S - 1,), "cells": s.cells * 2}, "definite"),
    ],
)
def test_a_forged_stage_is_rejected(change, reason):
    model, certificate = accepted("standard")
    assert objection(model, with_last_stage(certificate, **change(certificate.attraction.stages[-1]))) == reason


def test_every_cell_is_checked_on_its_own_side_of_the_cuts():
    model, certificate = accepted("waning-water")
    stage = certificate.attraction.stages[-1]
    assert stage.cuts
    forged = [with_cell(certificate, k, blocks=()) for k in range(len(stage.cells))]
    forged.append(with_last_stage(certificate, cuts=tuple(-cut for cut in stage.cuts)))
    assert {objection(model, other) for other in forged} == {"definite"}


@pytest.mark.parametrize(
    "face",
    [
        Face(999 - N, ONE / 100),  # N tends to 1000 without infection
        Face(N - 999, ONE / 100),
        Face(-ONE, -ONE),
        Face(S - I, ZERO),
        Face(-ONE, ONE, (-S,)),
        Face(1 / (S - 1) ** 2, ZERO),
    ],
)
def test_a_false_face_is_rejected(face):
    model, certificate = accepted("standard")
    assert objection(model, with_descent(certificate, faces=(*certificate.attraction.faces, face))) == "faces"


def test_each_step_is_needed():
    model, certificate = accepted("vector-host")
    descent = certificate.attraction
    assert len(descent.stages) > 1
    assert objection(model, with_descent(certificate, stages=descent.stages[:-1])) == "lasalle"
    assert objection(model, with_descent(certificate, stages=descent.stages[1:])) in ("descent", "laurent")
    assert objection(model, with_descent(certificate, sizes={**descent.sizes, "Z": S - I})) == "descent"
    assert objection(model, replace(certificate, attraction=Descent({}, (), ()))) == "lasalle"
    assert objection(model, replace(certificate, existence=None)) == "missing"
    assert objection(model, replace(certificate, enclosure=None)) == "missing"
    assert objection(model, replace(certificate, reduction=Reduction(dropped=("R",)))) in ("feeds", "dropped")


def test_quadratic_forms_give_the_polynomial_back():
    random = np.random.default_rng(0)
    for _ in range(30):
        places = [(tuple(map(int, random.integers(-2, 3, 3))), *map(int, random.integers(0, 3, 2))) for _ in range(4)]
        polynomial = total(*((int(random.integers(-9, 9)), term(*at)) for at in places))
        back = total(*((value, term(*at)) for at, value in quadratic_forms(polynomial).items()))
        assert not any(total((1, polynomial), (-1, back)).values())


@pytest.mark.parametrize("tangent", [-1, 0, 0.01, 1 / 16, 1 / 4, 1 / 3, 1, 3])
def test_a_mean_is_never_negative(tangent):
    mean = Scaled((S,), {}, frozenset(), {}, float).mean((1,), tangent)
    m = np.geomspace(1e-4, 1e4, 2001)
    assert np.all(sum(value * m**n for (n,), value in mean.items()) - np.log(m) >= -1e-12)
