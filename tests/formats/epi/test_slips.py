import pytest

from epiproof._formats import catalogue
from epiproof._formats.loading import load, loads
from epiproof._messages.phrases import plain

SEIR = """
dS/dt = mu*N - beta*S*I/N - mu*S
dE/dt = beta*S*I/N - (sigma + mu)*E
dI/dt = sigma*E - (gamma + mu)*I
dR/dt = gamma*I - mu*R
N = 100; mu = 0.01; beta = 0.5; sigma = 0.2; gamma = 0.1
S(0) = 99; E(0) = 0; I(0) = 1; R(0) = 0
"""


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("= beta*S*I/N", "= beta*S*I", "changed_flow"),
        ("= beta*S*I/N", "= beta*S*E/N", "changed_flow"),
        ("= beta*S*I/N", "= gamma*S*I/N", "changed_flow"),
        ("= gamma*I", "= gamma*E", "changed_flow"),
        ("= gamma*I", "= sigma*I", "changed_flow"),
        ("= sigma*E", "= 2*sigma*E", "changed_flow"),
        ("- beta*S*I/N", "+ beta*S*I/N", "lost_sign"),
        ("= gamma*I", "= -gamma*I", "overdraft"),
        ("- mu*S", "- mu*S - 5", "overdraft"),
        ("S(0) = 99", "S(0) = 100", "wrong_total"),
        ("N = 100", "N = 100; xi = 1", "unused"),
        ("= beta*S*I/N", "= beta*SI/N", "split"),
        ("= mu*N", "= pi", "pi"),
        ("R(0) = 0", "R(0) = -1", "negative_start"),
    ],
)
def test_a_usual_slip_is_warned_of_in_both_languages(old, new, code):
    warnings = {item.code: item for item in loads(SEIR.replace(old, new)).notes}
    assert plain(warnings[f"reading.{code}"], "en") != plain(warnings[f"reading.{code}"], "id")


@pytest.mark.parametrize(("start", "codes"), [("0.99", []), ("0.9", ["reading.wrong_shares"])])
def test_proportions_that_do_not_sum_to_one_are_warned_of(start, codes):
    text = "s' = m - b*s*i - m*s\ni' = b*s*i - (g + m)*i\nr' = g*i - m*r\nm = 0.1; b = 2; g = 1\ni(0) = 0.01; r(0) = 0"
    assert [item.code for item in loads(f"{text}\ns(0) = {start}").notes] == codes


@pytest.mark.parametrize(
    "text",
    [
        SEIR,
        SEIR.replace("N = 100", "N = S + E + I + R"),
        "T' = s - d*T - k*T*V\nU' = k*T*V - b*U\nV' = n*b*U - c*V\ns = 9; d = 1; k = 1; b = 2; n = 500; c = 3",
        SEIR + "dC/dt = sigma*E\nC(0) = 1",
        "S' = w*(N - S - I) - b*S*I\nI' = b*S*I - g*I\nN = 100; w = 1; b = 1; g = 1\nS(0) = 50; I(0) = 1",
    ],
)
def test_a_sound_model_has_no_warning(text):
    assert loads(text).notes == ()


def test_the_catalogue_warns_only_where_a_paper_gives_a_wrong_total():
    warned = {name: [item.code for item in load(name).notes] for name in catalogue.names()}
    assert {name: codes for name, codes in warned.items() if codes} == {
        "mers-masks": ["reading.wrong_shares"],  # 0.77 + 0.7 + 0.5 + 0.23 + 0.1
        "seir-vaccination": ["reading.wrong_total"],
    }


PREY = "S' = r*S*(1 - S/K) - a*S*Y/(h + S)\n"


@pytest.mark.parametrize(
    "text",
    [
        PREY + "Y' = e*a*S*Y/(h + S) - m*Y",
        PREY + "X' = e*a*S*Y/(h + S) - (n + d)*X\nY' = n*X - m*Y",
        PREY + "X' = c*S*Y/(h + S) - (n + d)*X\nY' = n*X - m*Y",
        PREY + "Y' = 0.4*a*S*Y/(h + S) - m*Y",
        "S' = S*(1 - S - I) - b*S*I - S*Y\nI' = b*S*I - d*I - I*Y\nX' = e*S*Y + e*I*Y - X\nY' = X - m*Y",
        "S' = A - b*S*I - a*S*Y - u*S\nI' = b*S*I - d*I - c*I*Y\nY' = e*(a*S + c*I)*Y - m*Y",
        "S' = D*(C - S) - m*S*X/(y*(k + S))\nX' = m*S*X/(k + S) - D*X",
    ],
)
def test_what_a_predator_converts_is_not_mistyped(text):
    assert loads(text).notes == ()


@pytest.mark.parametrize(
    "text",
    [
        PREY + "Y' = e*a*S*Y/(K + S) - m*Y",
        "S' = A - b*S*I - m*S\nE' = p*b*S*I - (s + m)*E\nI' = s*E - (g + m)*I",
        "S' = -b*S*I\nI' = p*b*S*I - g*I\nR' = g*I",
        "S' = r*S*(1 - S/K) - b*S*I\nE' = s*b*S*I - s*E\nI' = s*E - g*I",
        "S' = A - b*S*I - m*S\nI' = 2*b*S*I - g*I",
    ],
)
def test_a_slip_that_resembles_a_conversion_is_still_warned_of(text):
    assert "reading.changed_flow" in [item.code for item in loads(text).notes]
