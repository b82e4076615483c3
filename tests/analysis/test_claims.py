from collections import Counter

import pytest

import epiproof
from epiproof._messages.phrases import plain

# R0 = 25/6; the endemic state is S = 120, I = 63.333..., R = 316.666...
SIR = """S' = Lambda - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
R' = gamma*I - mu*R
Lambda = 10
mu = 0.02
gamma = 0.1
beta = 0.001
"""
ENDEMIC = "equilibrium S = (gamma + mu)/beta, I = mu*(R0 - 1)/beta"


def verdict(claim, text=SIR):
    (found,) = epiproof.check(epiproof.loads(f"claim {claim}\n{text}")).verdicts
    return found


def test_a_claim_on_the_threshold_is_strict():
    at_threshold = SIR.replace("beta = 0.001", "beta = 0.00024")
    assert verdict("R0 < 1").verdict == "wrong"
    assert verdict("R0 < 1", SIR.replace("beta = 0.001", "beta = 0.0002")).verdict == "agrees"
    assert {verdict(claim, at_threshold).verdict for claim in ("R0 < 1", "R0 > 1")} == {"wrong"}


def test_the_founding_works_make_42_claims_of_which_7_are_wrong():
    works = ("mers-masks", "migration", "seir-vaccination", "three-dose", "vaccine-effectiveness")
    found = [(name, one.verdict) for name in works for one in epiproof.check(epiproof.load(name)).verdicts]
    assert Counter(verdict for _, verdict in found) == {"agrees": 35, "wrong": 7}
    wrong = Counter(name for name, verdict in found if verdict == "wrong")
    assert wrong == {"migration": 1, "seir-vaccination": 4, "vaccine-effectiveness": 2}


@pytest.mark.parametrize(
    "claim",
    [
        "R0 = 4.17",
        "R0 = 4.16",
        "R0 > 1",
        "S* = 120, I* = 63.3",
        "R0 = 25/6",
        "R0 = beta*Lambda/(mu*(gamma + mu))",
        "R0 = beta*S/(gamma + mu)",
        "equilibrium S = 500, I = 0",
        "equilibrium I = 63.33, R = 316.7",
        ENDEMIC,
        "stable endemic",
        "unstable disease-free",
        "eigenvalues disease-free = -0.02, 0.38, -0.02",
        "eigenvalues disease-free = -mu, beta*Lambda/mu - gamma - mu",
        "eigenvalues endemic = -0.0417 + 0.0766i, -0.0417 - 0.0766i",
    ],
)
def test_a_true_claim_agrees(claim):
    assert verdict(claim).verdict == "agrees"


@pytest.mark.parametrize(
    ("claim", "slip"),
    [
        ("R0 = 4.15", "slip.rounding"),
        ("R0 = 4166.7", "slip.power_of_ten"),
        ("R0 = 17.36", "slip.square"),
        ("R0 = beta*Lambda/(gamma + mu)", "slip.factor_too_many"),
        ("R0 = beta*Lambda/(0.02*(gamma + mu))", None),
        ("R0 = max(beta*Lambda/(mu*(gamma + mu)), 1)", None),
        ("equilibrium S = 120, I = 0", None),
        ("equilibrium S = 120, I = -63.33", "slip.negative"),
        ("equilibrium S = (gamma + 0.02)/beta", None),
        ("no endemic equilibrium", None),
        ("stable disease-free", None),
        ("unstable endemic", None),
        ("eigenvalues disease-free = 0.38, 0.38", None),
        ("eigenvalues disease-free = -gamma/5", None),
    ],
)
def test_a_false_claim_is_wrong(claim, slip):
    found = verdict(claim)
    assert found.verdict == "wrong"
    assert slip is None or found.slip.code == slip


def test_a_general_endemic_formula_agrees_below_the_threshold():
    below = SIR.replace("0.001", "0.0001")
    assert verdict(ENDEMIC, below).verdict == "agrees"
    assert verdict(ENDEMIC + "/2", below).verdict == "wrong"


def test_without_values_only_formulas_are_judged():
    bare = "\n".join(SIR.splitlines()[:3])
    assert verdict("R0 = beta*Lambda/(mu*(gamma + mu))", bare).verdict == "agrees"
    assert verdict("R0 = beta*Lambda/(mu*gamma)", bare).verdict == "wrong"
    assert verdict("R0 = 4.17", bare).verdict == "undecided"


def test_the_squared_number_of_a_vector_model_is_a_convention_and_no_error():
    text = "X' = a*Y*(1 - X) - r*X\nY' = c*X*(1 - Y) - g*Y\na = 0.1\nc = 0.1\nr = 0.01\ng = 0.12\n"
    assert verdict("R0 = sqrt(a*c/(r*g))", text).verdict == "agrees"
    assert verdict("R0 = a*c/(r*g)", text).verdict == "agrees"
    assert verdict("R0 = a*c/r", text).verdict == "wrong"


def test_an_incomplete_list_proves_no_absence():
    text = SIR.replace("beta*S*I", "beta*exp(-I/100)*S*I")
    assert verdict("equilibrium S = 77", text).verdict == "undecided"
    assert verdict("equilibrium S = 77, I = 5", text).verdict == "wrong"


def sis(r0):
    return f"S' = I - b*S*I\nI' = b*S*I - I\nb = {r0}\nS(0) = 0.9; I(0) = 0.1\n"


@pytest.mark.parametrize(
    ("printed", "true", "expected"),
    [
        *(("1", true, "wrong") for true in (0.5, 0.96, 1.4, 1.9)),
        ("1.00", 0.998, "wrong"),
        ("1", 1, "agrees"),
        ("0.99", 0.998, "agrees"),
        ("1.01", 1.006, "agrees"),
        ("1.000000001", 0.999999999, "wrong"),
    ],
)
def test_a_claimed_r0_lies_on_the_side_of_the_true_one(printed, true, expected):
    assert verdict(f"R0 = {printed}", sis(true)).verdict == expected


def test_a_reason_shows_what_rounding_would_hide():
    assert plain(verdict("R0 > 1", sis("1 + 1e-13")).why) == "R0 is above 1 by 1e-13."
    assert "so few digits" in plain(verdict("R0 = 2", sis(2.9)).why)
    assert verdict("R0 > 1", sis("exp(1)")).verdict == "agrees"


def test_what_does_not_exist_is_neither_stable_nor_unstable():
    imported = "infected: I\n" + SIR.replace("I' = ", "I' = 1 + ")
    for word in ("stable", "unstable"):
        assert verdict(f"{word} endemic", sis(0.5)).verdict == "wrong"
        assert verdict(f"{word} disease-free", imported).verdict == "wrong"


def test_the_zero_of_a_constant_total_is_not_the_leading_eigenvalue():
    assert plain(verdict("stable endemic", sis(3)).why).endswith("its leading eigenvalue is -2.")  # 1 - b


def test_the_reason_names_each_of_several_equilibria():
    found = verdict("stable endemic", "I' = b*I*(1 - I) - I - c*I/(1 + k*I)\nb = 4\nc = 4\nk = 10\n")
    assert found.verdict == "agrees" and "is stable" in plain(found.why) and "is unstable" in plain(found.why)


def test_jumps_that_the_verdicts_leave_out_are_named():
    check = epiproof.check(epiproof.loads(f"claim R0 > 1\n{SIR}at 0: beta = beta/100"))
    assert [item.code for item in check.notes] == ["analysis.jumps"]
