"""Several strains: their own numbers, invasion numbers, claims about them, and who wins."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epiproof
from epiproof._analysis.strains.competition import Outcome, competition

SUPERINFECTION = """
S' = A - b1*S*I1 - b2*S*I2 - m*S; I1' = b1*S*I1 - s*I1*I2 - d1*I1; I2' = b2*S*I2 + s*I1*I2 - d2*I2
"""
VALUES = "A = 10; m = 0.1; b1 = 0.01; b2 = 0.008; d1 = 0.2; d2 = 0.4; s = 0.05\n"
CROSS_IMMUNITY = """
S' = m - (u + v + m)*S; I1' = u*S - k*I1; I2' = v*S - k*I2; u = b1*(I1 + Y1); v = b2*(I2 + Y2)
R1' = (k - m)*I1 - s*v*R1 - m*R1; R2' = (k - m)*I2 - s*u*R2 - m*R2; Y1' = s*u*R2 - k*Y1; Y2' = s*v*R1 - k*Y2
m = 0.02; b1 = 3; b2 = 2; k = 1; s = 0.5
"""
COINFECTION = """
S' = A - (u + v + m)*S + g1*I1 + g2*I2; u = b1*(I1 + C); v = b2*(I2 + C); C' = a*v*I1 + a*u*I2 - (g1 + g2 + m)*C
I1' = u*S - a*v*I1 - (g1 + m)*I1 + g2*C; I2' = v*S - a*u*I2 - (g2 + m)*I2 + g1*C
A = 0.1; m = 0.1; b1 = 1.2; b2 = 0.5; g1 = 0.3; g2 = 0.5; a = 3
"""
MUTATION = """
S' = A - b1*S*I1 - b2*S*I2 - m*S; I1' = b1*S*I1 - (d + u)*I1; I2' = b2*S*I2 + u*I1 - d*I2
A = 0.1; m = 0.1; b1 = 1.2; b2 = 0.8; d = 0.4; u = 0.05
"""


def strains(text):
    return epiproof.analyse(epiproof.loads(text)).strains


def test_the_strain_with_the_larger_number_can_lose():
    found = epiproof.analyse(epiproof.loads(SUPERINFECTION + VALUES))
    assert [strain.r0 for strain in found.strains] == pytest.approx([5, 2])
    # Alone, strain 1 rests at S = 20, I1 = 40, and strain 2 at S = 50, I2 = 12.5.
    assert [strain.invasion for strain in found.strains] == pytest.approx([0.5 / 0.825, (0.16 + 2) / 0.4])
    assert [point.strains for point in found.equilibria if point.stability == "stable"] == [(1,)]
    assert [family.conditions for family in found.families[1:3]] == [(s.name - 1,) for s in found.strains]
    assert list(found.strains[0].rates) == ["S", "I1"]


def test_second_infections_belong_to_their_strain_and_count_for_invasion():
    first, second = strains(CROSS_IMMUNITY)
    assert (first.infected, second.infected) == (("I1", "Y1"), ("I2", "Y2"))
    assert first.invasion == pytest.approx(3 * (1 / 2 + 0.5 * 0.98 / 2))
    assert second.invasion == pytest.approx(2 * (1 / 3 + 0.5 * 0.98 * 2 / 3))


@pytest.mark.parametrize("a", ["0.5", "1.2", "1.4", "3"])
def test_an_invasion_number_is_above_one_exactly_where_the_resident_is_unstable(a):
    found = epiproof.analyse(epiproof.loads(COINFECTION.replace("a = 3", f"a = {a}")))
    first, second = found.strains
    assert (first.infected, second.infected) == (("I1",), ("I2",))
    assert first.invasion == first.r0 == pytest.approx(3) and second.r0 < 1
    assert (second.invasion > 1) == (found.equilibria[second.resting].stability == "unstable") == (float(a) > 1.3)


def test_a_third_strain_invades_where_the_other_two_rest_together():
    text = SUPERINFECTION.replace("- m*S", "- b3*S*I3 - m*S") + "I3' = b3*S*I3 - d3*I3; b3 = 0.004; d3 = 0.3\n"
    third = strains(text + VALUES.replace("0.008", "0.006").replace("0.05", "0.02"))[2]
    assert third.invasion == pytest.approx(0.004 / 0.3 * 10 * 0.02 / (0.01 * 0.4 - 0.006 * 0.2 + 0.1 * 0.02))


def test_a_mutant_is_never_absent_beside_its_source():
    first, second = strains(MUTATION)
    assert first.invasion == pytest.approx(1.2 * 0.5 / 0.45)
    assert (second.arises_from, second.invasion, second.no_invasion.code) == ((0,), None, "strains.arises")


def test_one_disease_in_two_hosts_is_no_pair_of_strains():
    text = "S' = 1 - b*S*I - S; I' = b*S*I - 2*I; X' = 1 - (c*I + d*Y)*X - X; Y' = (c*I + d*Y)*X - 2*Y\n"
    assert strains(text + "b = 5; c = 1; d = 1") == ()


def test_a_file_without_values_gets_the_formulas():
    first, _ = strains(SUPERINFECTION)
    assert first.r0 is None and str(first.formula) == "A*b1/(d1*m)"
    assert {name.name for name in first.invasions[0].formula.free_symbols} == {"b1", "S^*", "d1", "s", "I2^*"}


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("R0 of I2 = 2", "agrees"),
        ("R01 = A*b1/(m*d1)", "agrees"),
        ("R_2 = A*b1/(m*d1)", "wrong"),
        ("R1 > 1", "agrees"),
        ("invasion of I1 = 0.606", "agrees"),
        ("invasion of I1 > 1", "wrong"),
        ("invasion number of strain 2 = (b2*S + s*I1)/d2", "agrees"),
        ("invasion I2 = b2*S/d2", "wrong"),
        ("R0 of S = 2", "undecided"),
        ("R03 = 2", "undecided"),
    ],
)
def test_claims_may_name_a_strain(claim, verdict):
    assert epiproof.check(epiproof.loads(f"{SUPERINFECTION}{VALUES}claim {claim}")).verdicts[0].verdict == verdict


def test_the_plane_of_who_wins_agrees_with_integration():
    found = competition(epiproof.loads(SUPERINFECTION + VALUES), 0, 1)
    seen = set()
    for r1, r2 in ((0.5, 0.5), (3, 0.1), (5, 2), (7, 1.2), (0.5, 3), (4, 0.6)):

        def rates(_, x, b1=r1 * 0.002, b2=r2 * 0.004):
            s, i, j = x[0], *np.exp(x[1:])
            return [10 - (b1 * i + b2 * j + 0.1) * s, b1 * s - 0.05 * j - 0.2, b2 * s + 0.05 * i - 0.4]

        first, second = solve_ivp(rates, (0, 2000), [50, 0, 0], method="LSODA", rtol=1e-8).y[1:, -1] > -10
        outcome = found.outcomes[np.abs(found.y - r2).argmin(), np.abs(found.x - r1).argmin()]
        assert outcome == [[Outcome.NEITHER, Outcome.SECOND], [Outcome.FIRST, Outcome.BOTH]][int(first)][int(second)]
        seen.add(outcome)
    assert len(seen) >= 3


@pytest.mark.parametrize(("language", "words"), [("en", "cannot invade"), ("id", "tidak dapat menginvasi")])
def test_the_chapter_says_why_the_larger_number_loses(tmp_path, language, words):
    model = epiproof.loads(SUPERINFECTION + VALUES)
    epiproof.report(model, tmp_path / "chapter.md", lang=language, sections="strains")
    assert words in (tmp_path / "chapter.md").read_text("utf-8")


def test_plain_competition_has_no_region_of_coexistence():
    found = competition(epiproof.loads(SUPERINFECTION + VALUES.replace("s = 0.05", "s = 0")), 0, 1)
    assert set(found.outcomes.flat) == {Outcome.NEITHER, Outcome.FIRST, Outcome.SECOND}
