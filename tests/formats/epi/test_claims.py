import pytest
from sympy import Rational

from epiproof._analysis.claims.check import check
from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError
from epiproof._model import claims
from epiproof._model.symbols import R0, symbol


def claim(text):
    (found,) = loads(f"s' = -b*s*i\ni' = b*s*i - i\nb = 2\nclaim {text}").claims
    return found


@pytest.mark.parametrize(
    ("text", "value", "step"),
    [
        ("R0 = 14.370", "14.37", "0.001"),
        ("R₀ ≈ 14,37", "14.37", "0.01"),
        (r"\mathcal{R}_0 = 2.1e7", "21000000", "1000000"),
        ("R0 = 2,10 × 10⁻³", "0.0021", "0.00001"),
        ("R0 = 12.5%", "0.125", "0.001"),
        ("R0 = 100", "100", "1"),
        ("R0 = 1/3", "1/3", None),
    ],
)
def test_a_printed_number_knows_the_worth_of_its_last_digit(text, value, step):
    found = claim(text)
    assert found.value == claims.Printed(Rational(value), step and Rational(step))
    assert found.text == text


def test_an_equilibrium_may_be_starred_and_may_name_r0():
    state = claim("equilibrium s* = 1/R0, i^* = b").state
    assert [(name, value.expression) for name, value in state] == [("s", 1 / R0), ("i", symbol("b"))]


def test_starred_names_need_no_keyword():
    assert claim("s* = 0.5, i* = 0").state == claim("equilibrium s = 0.5, i = 0").state


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("E0 = (1, 0, 0)", "name each one"),
        ("endemic globally stable", "local stability"),
        ("i* = s^0 - 1", "its formula"),
        ("R_c = 2", "Write R0"),
    ],
)
def test_a_printed_form_that_is_ambiguous_gets_the_form_to_write(text, hint):
    with pytest.raises(InputError) as refusal:
        claim(text)
    assert hint in refusal.value.hint


def test_in_an_eigenvalue_i_is_the_imaginary_unit():
    values = claim("eigenvalues endemic = -b, -0.3 + 0.1i, -1e-2 ± 2*i, -i").values
    wanted = [(-symbol("b"), 0), ("-3/10", "1/10"), ("-1/100", 2), ("-1/100", -2), (0, -1)]
    assert [[str(part.expression) for part in pair] for pair in values] == [list(map(str, pair)) for pair in wanted]


def test_claims_in_words_name_their_equilibrium():
    unstable, absent = claim("unstable disease–free"), claim("no endemic equilibrium")
    assert (unstable.kind, unstable.stable) == ("disease-free", False)
    assert (type(absent), absent.kind) == (claims.NoEquilibriumClaim, "endemic")


# R0 = 25/6. The disease-free state is (500, 0, 0), and the endemic one (120, 190/3, 950/3).
SIR = "dS/dt = Λ − βSI − μS\ndI/dt = βSI − (γ + μ)I\ndR/dt = γI − μR\nΛ = 10\nβ = 0.001\nγ = 0.1\nμ = 0.02\n"
PRINTED = {
    "claim E0 = (Λ/μ, 0, 0)": "+",
    "claim E_0 = (Λ/μ,0,0) = (500,0,0)": "++",
    "claim E^0 = (Λ/γ, 0, 0)": "-",
    "claim E0(500, 0, 0)": "+",
    "E0 = (Λ/μ,0,0)": "+",
    "E* = (120, 63.3, 316.7)": "+",
    "claim E* = (I*, S*) = (63.3; 120)": "+",
    r"claim E^* = (S^*, I^*, R^*) = (120, 316.7, 63.3)": "-",
    "claim I* = μ(R0 − 1)/β = 63.33": "++",
    "I^* = μ(R0 + 1)/β\nS* = 120": "-+",
    "claim R* = γI*/μ\nclaim R^* = γI^*/μ\nclaim R* = (γ/μ)I*\nclaim R* = μI*": "+++-",
    "claim R0 >= 1\nclaim R0 ≤ 1\nclaim 1 < R0\nR0 > 1": "+-++",
    "claim R0 = βS^0/(γ + μ) = 4.17 > 1": "+++",
    "klaim bilangan reproduksi dasar = 4.2": "+",
    "klaim titik kesetimbangan endemik stabil asimtotik lokal": "+",
    "claim bebas penyakit tidak stabil\nclaim stabil bebas penyakit": "+-",
    "claim tidak ada titik ekuilibrium endemik": "-",
    "claim kesetimbangan S = 120 dan I = 63.3": "+",
    "claim nilai eigen bebas penyakit = -0.02, 0.38": "+",
    "claim the DFE is locally asymptotically stable\nclaim E* is stable\nclaim E0 is not stable": "-++",
}


@pytest.mark.parametrize("text", PRINTED)
def test_a_claim_is_judged_as_papers_print_it(text):
    wanted = [{"+": "agrees", "-": "wrong"}[sign] for sign in PRINTED[text]]
    assert [verdict.verdict for verdict in check(loads(SIR + text)).verdicts] == wanted


def test_an_r0_of_exactly_one_is_at_least_one_and_not_above_it():
    model = loads(SIR.replace("0.001", "0.00024") + "claim R0 >= 1\nclaim R0 <= 1\nclaim R0 > 1")
    assert [verdict.verdict for verdict in check(model).verdicts] == ["agrees", "agrees", "wrong"]


def test_the_order_in_which_unnamed_values_were_taken_is_reported():
    (warning,) = loads(SIR + "claim E0 = (500, 0, 0)").notes
    assert warning.values["names"] == tuple(map(symbol, "SIR"))
