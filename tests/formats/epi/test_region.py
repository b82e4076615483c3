import pytest

import epiproof
from epiproof._formats.epi.writer import epi_text
from epiproof._messages.errors import InputError
from epiproof._model.symbols import symbols

SIR = """
dS/dt = Lambda - beta*S*I/N - mu*S
dI/dt = beta*S*I/N - mu*I
N = S + I
Lambda = 10
beta = 0.5
mu = 0.1
S(0) = 90
I(0) = 1
"""
S, I, N, Lambda, mu, K = symbols(("S", "I", "N", "Lambda", "mu", "K"))


def bounds(model):
    return [(bound.lhs, bound.rel_op, bound.rhs) for bound in model.region]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", []),
        ("region: S + I <= Lambda/mu, I < 5", [(S + I, "<=", Lambda / mu), (I, "<", 5)]),
        ("Region: 0 ≤ S + I ≤ Λ/μ", [(0, "<=", S + I), (S + I, "<=", Lambda / mu)]),
        ("region: S ≥ 0 and I > 0, and N = 100", [(S, ">=", 0), (I, ">", 0), (N, "==", 100)]),
        ("region: S >= 0,\n  N <= max(S(0), 100)\nregion: S <= S", [(S, ">=", 0), (N, "<=", 100), (S, "<=", S)]),
    ],
)
def test_a_region_is_read_as_bounds_with_two_sides(line, expected):
    assert bounds(epiproof.loads(SIR + line)) == expected


def test_a_scenario_inherits_the_region_or_replaces_it_and_the_writer_keeps_both():
    model = epiproof.loads(SIR + "K = 200\nregion: 0 <= N <= K\n[same]\nK = 300\n[own]\nregion: S + I = K")
    base = [(0, "<=", N), (N, "<=", K)]
    assert not model.notes
    for read in (model, model.with_values({"K": 1}), epiproof.loads(epi_text(model)[0])):
        assert [bounds(one) for one in read.scenarios] == [base, base, [(S + I, "==", K)]]


def test_region_can_still_name_a_parameter():
    assert epiproof.loads("dS/dt = -region*S\nregion = 2\nS(0) = 1").parameters[0].name == "region"


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("", "bad-region", "list of inequalities"),
        ("S, I >= 0", "bad-region", "list of inequalities"),
        ("S != 1", "bad-region", "list of inequalities"),
        ("S <= 1 or I <= 1", "bad-region", "list of inequalities"),
        ("0 <= S >= I", "bad-region", "both ways"),
        ("S <= 1 + t", "bad-region", "time"),
        ("beta < 1", "bad-region", "no compartment"),
        ("S <= Lamda", "unknown-name", "Lamda"),
        ("S <= 1/(mu - 0.1)", "division-by-zero", "values"),
    ],
)
def test_a_bad_region_is_refused_at_its_line(text, code, words):
    with pytest.raises(InputError, match=words) as caught:
        epiproof.loads(f"{SIR}region: {text}")
    assert (caught.value.code, caught.value.positions[0].line) == (code, 10)
