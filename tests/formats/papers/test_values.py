"""Values from tables and text, and printed results as claims."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import epiproof

SIR = r"""\begin{align} S' &= \Lambda - \beta SI - \mu S \\ I' &= \beta SI - (\gamma + \mu) I \\
R' &= \gamma I - \mu R \end{align}
"""
VALUES = r"Take $\Lambda = 10$, $\beta$ = 0.001, $\mu = 0.02$ and $\gamma = 0.08$. "  # R0 = 5


def table(*rows):
    return r"\begin{tabular}{|l|p{3cm}|l|}\hline " + r" \\ \hline ".join(rows) + r"\end{tabular}"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (table("Parameter & Value", r"$\gamma$ & $2.5 \times 10^{-1}$"), 0.25),
        (table("No & Simbol & Nilai & Sumber", r"1 & $\gamma$ & 2,5 x 10$^{-1}$ & 12"), 0.25),
        (table("Parameter & Range & Baseline", r"Recovery rate ($\gamma$) & 0.1--0.5 & \num{0.25} \cite{a}"), 0.25),
        (table(r"$\gamma^{-1}$ & \SI{4}{\day} & [12]"), 0.25),
        (table(r"$\gamma$ & 0.25 (0.1, 0.4)"), 0.25),
        (table(r"$\mu$ & 0.1 & $\gamma$ & 25\%"), 0.25),
        (table(r"Parameter & $\mu$ & $\gamma$", r"Value & 0.1 & $\frac{1}{4}$"), 0.25),
        (table(r"$\mu, \gamma$ & 0.1, 0.25"), 0.25),
        (table(r"$\gamma$ & 0.25") + r"Figure 2 has $\gamma = 0.5$.", 0.25),
        (table("Parameter & Value & Sensitivity index", r"$\gamma$ & 0.25 & $-0.8$"), 0.25),
        (table(r"$\gamma$ & 1.250", r"$\mu$ & 0,5"), 1250),
        (table(r"$\gamma$ & 1.250", r"$\mu$ & 0.5"), 1.25),
        (table(r"$\gamma$ & 73 per year", r"$\mu$ & 0.1 day$^{-1}$", r"$\beta$ & 0.1/day"), 0.2),
        (r"$(\mu, \gamma) = (0.1, 0.25)$", 0.25),
        (r"$1/\gamma = 4$ days", 0.25),
        (table(r"$\gamma$ & 1/300", r"$\gamma$ & $3.33 \times 10^{-3}$"), 1 / 300),
        (table("Parameter & Italy & Spain", r"$\gamma$ & 0.25 & 0.3"), None),
        (table("Parameter & PRCC", r"$\gamma$ & 0.25"), None),
        (table(r"$\gamma$ & 0.1--0.3"), None),
        (table(r"$\gamma$ & 4 days"), None),
        (table(r"$\gamma$ & 1,250"), None),
        (table(r"$\gamma$ & 2 million"), None),
        (r"$\gamma = 0.1, 0.2$", None),
        (r"$\gamma = 0.1$ to $0.2$", None),
        (r"$\gamma = 0.1$, and later $\gamma = 0.2$", None),
        (r"If $\gamma = 0$, nobody recovers.", None),
        ("% $\\gamma = 0.1$\n\\iffalse $\\gamma = 0.2$ \\fi", None),
    ],
)
def test_a_value_is_taken_only_where_the_paper_settles_it(text, value, paper):
    assert paper(SIR + text).system.values.get("gamma") == (value and pytest.approx(value))


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        (r"$R_0 = \frac{\beta\Lambda}{\mu k} = 5.0$, where $k = \gamma + \mu$.", ["agrees", "agrees"]),
        (r"$\mathcal{R}_0 = \frac{\beta\Lambda}{\mu\gamma}$", ["wrong"]),
        (r"$E_0 = (\Lambda/\mu, 0, 0)$", ["agrees"]),
        (r"$(I^*, S^*, R^*) = (80, 100, 320)$", ["agrees"]),
        (r"\[S^* = \frac{\gamma + \mu}{\beta}, \quad I^* = \frac{\mu}{\beta}(R_0 - 1)\]", ["agrees"]),
        (r"$E^* = (100, 95, 320)$", ["wrong"]),
        (r"$R_0 = 5.0$ here, and $R_0 = 0.7$ with masks. At $R_0 = 1$ it turns.", []),
        (r"$S_0 = 499$, $I_0 = 1$, $R_0 = 0$.", []),
        (r"\[x' = -axy\] \[y' = axy - \gamma y\] has $R_0 = \beta/\gamma$.", []),
    ],
)
def test_printed_results_become_claims_that_can_be_checked(text, verdicts, paper):
    model = epiproof.loads(paper(SIR + VALUES + text, system=1).system.text())
    assert [item.verdict for item in epiproof.check(model).verdicts] == verdicts


def test_r0_beside_other_initial_values_is_one_of_them(paper):
    model = epiproof.loads(paper(SIR + VALUES + r"$S_0 = 10\,000$, $I_0 = 1$, $R_0 = 7$.").system.text())
    assert model.initial_values == {"S": 10000, "I": 1, "R": 7} and not model.claims


def test_a_row_gives_its_description_unit_and_source(paper):
    rows = table("Symbol & Meaning & Value & Unit & Source", r"$\gamma$ & Recovery rate & 0.08 & 1/day & Assumed")
    model = epiproof.loads(paper(SIR + VALUES + rows).system.text())
    (gamma,) = (item for item in model.parameters if item.name == "gamma")
    assert (gamma.description, gamma.unit, gamma.source) == ("Recovery rate", "1/day", "Assumed (manuscript, line 3)")


PIECES = r"""{ } ( ) [ ] $ \\ & = + - ^ _ ' , . / S I t d e 0 1,5 10 \beta \frac \dot \left \right \left\{ \right.
\text \sqrt
\begin{cases} \end{cases} \begin{pmatrix} \end{pmatrix} \dv \SI \over \quad
R_0 S^* S(0) \gamma \[ \] \def \newcommand #1 ² \input"""


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(PIECES.split()), max_size=7).map(" ".join), min_size=4, max_size=4))
def test_any_text_gives_a_file_that_opens_or_is_marked(paper, scraps):
    text = rf"\[S' = -\beta SI {scraps[0]} \\ I' = S - \gamma I\] ${scraps[1]} = {scraps[2]}$" + table(
        rf"$\beta$ & {scraps[3]}"
    )
    try:
        found = paper(text).system
    except epiproof.InputError as error:
        assert error.code in ("no-system", "paper-too-large")
    else:
        assert found.unsettled or epiproof.loads(found.text()).names == found.compartments
