"""The region that a file states is proved invariant, refuted, or left open."""

from dataclasses import replace

import pytest
import sympy
from proved_models import model_of

from epiproof._proofs.checker.certificate import Certificate, Region, Witness
from epiproof._proofs.checker.check import Accepted
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.reference import Reference
from epiproof._proofs.search.prover import Prover

SIRS = """
    S' = A - b*S*I - m*S + w*R; I' = b*S*I - (g + m + d)*I; R' = g*I - (w + m)*R; N = S + I + R
    A = 10; b = 0.001; m = 0.02; g = 0.1; d = 0.03; w = 0.05"""
SHARES = "S' = m - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R; m = 0.1; b = 1; g = 0.1"
CARRIERS = "S' = m*(1 - I) - b*S*I - m*S; I' = b*S*I - g*I; m = 0.1; b = 1; g = 0.1"


def verdict(text, region):
    reference = Reference(model := model_of(f"{text}; region: {region}"))
    general = Prover(reference, reference.structure, {})
    here = replace(general, values={p.name: value for p, value in model.values.items()})
    proved = [isinstance(prover.outcome("region"), Accepted) for prover in (general, here)]
    refuted = here.refutation("region")
    assert not (refuted and any(proved))
    return "proved" if proved[0] else "proved-here" if proved[1] else "refuted" if refuted else "open"


@pytest.mark.parametrize(
    ("text", "region", "expected"),
    [
        (SIRS, "N <= A/m", "proved"),
        (SIRS, "0 < N < 2*A/m", "proved"),
        (SIRS, "A/(m + d) <= N <= A/m", "proved"),
        (SIRS, "S <= A/m, N <= A/m, I >= 0", "proved"),
        (SIRS, "N <= 600", "proved-here"),
        (SIRS, "N <= 0.9*A/m", "refuted"),
        (SIRS, "N < 0.9*A/m", "refuted"),
        (SIRS, "N >= A/m", "refuted"),
        (SIRS, "N = A/m", "refuted"),
        (SIRS, "S <= A/m", "refuted"),  # many recovered may lose their immunity
        (SIRS, "I <= S", "refuted"),
        (SIRS, "S*I <= 1000000", "open"),
        (SHARES, "S + I + R = 1", "proved"),
        (SHARES, "S + I + R = 2", "refuted"),
        (SHARES, "S <= 1, S + I <= 1", "proved"),
        (CARRIERS, "S + I <= 1", "proved"),
        (CARRIERS, "S + I <= 3", "refuted"),  # births are negative where I > 1
    ],
)
def test_the_verdict_on_a_stated_region(text, region, expected):
    assert verdict(text, region) == expected


@pytest.mark.parametrize(
    ("region", "state"),
    [
        ("N <= A/m", (500, 0, 0)),  # the rates are along the face
        ("N <= 0.9*A/m", (100, 0, 0)),  # inside
        ("N <= 0.9*A/m", (460, 0, 0)),  # outside
        ("N <= 0.9*A/m", (451, -1, 0)),
        ("N < 0.9*A/m, N >= 0.9*A/m", (448, 1, 1)),  # the set is empty
    ],
)
def test_a_state_that_shows_nothing_refutes_nothing(region, state):
    model = model_of(f"{SIRS}; region: {region}")
    witness = Witness(dict(zip("SIR", map(sympy.Integer, state), strict=True)))
    values = {p.name: value for p, value in model.values.items()}
    with pytest.raises(Rejected, match="witness"):
        Reference(model).accept(Certificate("region", values, Region(), witness=witness))


def test_a_model_that_states_no_region_has_no_such_theorem():
    with pytest.raises(Rejected, match="no_region"):
        Reference(model_of(SIRS)).accept(Certificate("region", {}, Region()))


@pytest.mark.parametrize("region", ["S + I <= (A/m if I < 0.1 else A/(4*m))", "S + I <= 1, S >= 2"])
def test_a_bound_that_jumps_or_an_empty_set_is_not_proved(region):
    assert verdict(SIRS, region) == "open"
