"""What a chapter says must be true of the model. Expected values are worked by hand."""

import math
import re
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import pairwise

import pytest
import sympy

from epiproof._chapter.chapter import chapter
from epiproof._formats.loading import load, loads
from epiproof._model.symbols import R0, symbol, symbols
from epiproof._studies.fit import fit
from epiproof._typeset.document import Equation, Heading, Ref, Table, walk
from epiproof._typeset.writers.markdown import github_markdown
from epiproof._views.analyse.chapter import local_stability

QUICK = "no-uncertainty,no-bifurcation"
# R0 = beta*(1 - p)/(gamma + mu) = 3.6, so R0 = 1 at p = 7/9. S* = 1/4.5 and I* = mu*(R0 - 1)/beta = 0.0577778.
SIR = """
S' = mu*(1 - p) - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
R' = mu*p + gamma*I - mu*R
mu = 0.02      # birth and death rate
beta = 0.9     # transmission rate
gamma = 0.18   # recovery rate
p = 0.2 in [0, 1]  # share vaccinated at birth
S(0) = 0.79
I(0) = 0.01
R(0) = 0.2
horizon: 600
"""
TWO_CLASSES = """
S' = m - b*S*I - (v + m)*S
V' = v*S - e*b*V*I - m*V
I' = b*S*I + e*b*V*I - (g + m)*I
m = 0.1
v = 0.3   # vaccination rate
b = 8
e = 0.5 in [0, 1]
g = 0.9
S(0) = 0.9
V(0) = 0
I(0) = 0.1
"""


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    monkeypatch.setenv("EPIPROOF_DEBUG", "1")


@cache
def document(source, sections=QUICK, language="en"):
    return chapter(loads(source, "test.epi") if "\n" in source else load(source), language, sections)


@cache
def text(source, sections=QUICK, language="en"):
    page = github_markdown(document(source, sections, language), lambda figure: "")
    return re.sub(r"\$`|`\$", "", page).replace(r"\mathcal{R}_{0}", "R0").replace(r"\lt", "<").replace(r"\gt", ">")


def parts(item):
    yield item
    inner = [getattr(item, f.name) for f in fields(item)] if is_dataclass(item) else item
    for part in inner if isinstance(inner, list | tuple) else ():
        yield from parts(part)


def labelled(page, label):
    return next(block for block in walk(page.blocks) if getattr(block, "label", "") == label)


def formulas(page, label):
    return [part for part in parts(labelled(page, label)) if isinstance(part, sympy.Basic)]


def test_the_summary_gives_r0_the_endemic_level_and_the_critical_coverage():
    summary = text(SIR).partition("## 2")[0]
    assert "R0 = 3.6 > 1" in summary
    assert "0.0577778" in summary
    assert "p > 0.777778" in summary
    assert "persists at this level" in summary


def test_below_the_threshold_the_disease_is_said_to_die_out_and_never_to_persist():
    summary = text(SIR.replace("beta = 0.9", "beta = 0.2"), "summary")
    assert "R0 = 0.8 < 1" in summary
    assert "dies out however many" in summary
    assert "persists" not in summary


def test_on_the_threshold_neither_side_is_claimed():
    page = text(SIR.replace("beta = 0.9", "beta = 0.25"), "summary,r0,local")
    assert "exactly on the threshold" in page
    assert "does not decide" in page
    assert not re.search("dies out|persists|start an outbreak", page)


def test_an_r0_just_above_one_is_not_rounded_to_one():
    assert "R0 = 1.00000004 > 1" in text(SIR.replace("beta = 0.9", "beta = 0.25000001"), "r0")


def test_with_a_backward_bifurcation_r0_below_one_is_not_called_safe():
    page = text("sisv-backward", "summary,equilibria,r0")
    assert "depends on the initial values" in page
    assert "does not ensure that the disease disappears" in page
    assert "two endemic equilibria" in page
    assert "dies out" not in page


def test_a_model_with_imported_cases_gets_no_r0_and_says_why():
    page = text("migration", "equilibria,r0")
    assert "no disease-free equilibrium" in page
    assert "R0 =" not in page


def test_a_closed_epidemic_gets_the_final_size_of_the_classic_relation():
    left = 100.0
    for _ in range(100):
        left = 990 * math.exp(-0.0005 / 0.2 * (1000 - left))
    assert f"{990 - left:.6g}" in text("sir-closed", "equilibria")


def test_a_jump_that_changes_a_parameter_withdraws_the_long_run_prediction():
    page = text(SIR + "at 10: beta = 0.01\n", "summary,equilibria,simulation")
    assert "between jumps" in page
    assert not re.search("persists|settle at this level|stable equilibrium", page)


def test_new_infections_less_transfers_give_back_the_infected_equations():
    model = load("mers-masks")
    new, other = formulas(document("mers-masks", "r0"), "eq:split")
    assert [sympy.expand(rate - model.rates[x]) for rate, x in zip(new - other, model.infected, strict=True)] == [0] * 3


def test_r0_is_split_by_the_class_that_is_infected():
    # S0 = 1/4 and V0 = 3/4, so the routes are 8/4 = 2 and 8*0.5*3/4 = 3.
    rows = labelled(document(TWO_CLASSES, "r0"), "tab:routes").rows
    assert [(row[1].parts[0], row[2].value) for row in rows] == [
        (symbol("S"), pytest.approx(2)),
        (symbol("V"), pytest.approx(3)),
    ]


def test_the_summary_says_when_vaccination_cannot_bring_r0_to_one():
    # With everyone vaccinated, R0 is still b*e/(g + m) = 4.
    assert "No value of v (vaccination rate) can bring R0 down to 1" in text(TWO_CLASSES, "summary")


def test_a_file_with_no_values_gets_formulas_and_no_numbers():
    source = "\n".join(SIR.splitlines()[:4]) + "\n"
    mu, beta, gamma, p = symbols(["mu", "beta", "gamma", "p"])
    name, formula = formulas(document(source), "eq:r0-full")
    assert name == R0
    assert sympy.simplify(formula - beta * (1 - p) / (gamma + mu)) == 0
    assert "is not simulated" in text(source)


def test_a_disease_free_state_that_solves_a_quadratic_is_given():
    source = "S' = L - m*S - c*S^2 - b*S*I\nI' = b*S*I - g*I\nL = 6\nm = 1\nc = 1\nb = 1\ng = 1\n"
    values = loads(source).values
    assert 2 in [part.xreplace(values) for part in formulas(document(source, "equilibria"), "eq:disease-free")]


def test_a_wrong_claim_is_named_in_the_summary_and_corrected():
    page = text(SIR + "claim R0 = 3.6\nclaim R0 = 4.5\n", "summary,claims")
    assert "The wrong one is number 2" in page
    assert re.search(r"2\. Printed: R0 = 4\.5\. \*\*Wrong\.\*\*.*3\.6", page)


def test_indonesian_has_decimal_commas_and_no_english():
    page = text(SIR, QUICK, "id").partition("## Daftar Pustaka")[0]
    assert "R0 = 3{,}6 > 1" in page
    assert not re.search(r"\b(the|and|of|with|is)\b", re.sub("birth and death", "", page, flags=re.IGNORECASE))
    assert not re.search(r"\d\.\d", re.sub(r"(?m)^#+ .*|Bagian [\d.]+", "", page))


@pytest.mark.parametrize("sections", [QUICK, "summary", "equilibria", "local", "sensitivity", "simulation", "proofs"])
def test_every_reference_finds_its_target_and_every_abbreviation_is_defined(sections):
    page = document(SIR, sections)
    labels = [block.label for block in walk(page.blocks) if getattr(block, "label", "")]
    assert len(labels) == len(set(labels))
    assert {ref.label for ref in parts(page.blocks) if isinstance(ref, Ref) and ref.otherwise == "?"} <= set(labels)
    used = {item for part in parts(page.blocks) if isinstance(part, sympy.Basic) for item in part.free_symbols}
    short = {item for item in used if re.fullmatch(r"k\d+", item.name)}
    assert short <= set(formulas(page, "eq:abbreviations") if short else ())


def test_every_table_and_figure_is_mentioned_in_the_text():
    page = document(SIR)
    mentioned = {ref.label for ref in parts(page.blocks) if isinstance(ref, Ref)}
    shown = {block.label for block in walk(page.blocks) if isinstance(block, Table) or hasattr(block, "render")}
    assert len(shown) > 10
    assert shown <= mentioned


def test_no_display_opens_a_section():
    blocks = document(SIR).blocks
    assert not any(isinstance(a, Heading) and isinstance(b, Equation) for a, b in pairwise(blocks))


def test_a_step_that_fails_leaves_one_sentence_and_the_rest_stands(monkeypatch):
    def broken(context):
        yield Heading("half done")
        raise ZeroDivisionError

    monkeypatch.delenv("EPIPROOF_DEBUG")
    monkeypatch.setattr(local_stability, "blocks", broken)
    page = github_markdown(chapter(loads(SIR), "en", "r0,local,sensitivity"), lambda figure: "")
    assert page.count("could not be completed") == 1
    assert "half done" not in page
    assert "3.6" in page
    assert "Normalised sensitivity indices" in page


def test_the_summary_gives_the_fitted_r0_and_says_that_the_rest_does_not_use_it():
    # While S stays at 1, I grows as exp((b - g)*t). These data double in each unit of time, so R0 = 1 + ln 2.
    model = loads("S' = 1 - S\nI' = b*S*I - g*I\nb = 3\ng = 1\nS(0) = 1\nI(0) = 100\nfit b\nobserve cases: I\n")
    data = {"t": [0, 1, 2, 3, 4, 5, 6], "cases": [100, 201, 399, 802, 1598, 3201, 6400]}
    page = github_markdown(chapter(model, "en", "summary,fit", fit=fit(model, data)), lambda figure: "")
    assert re.search(r"The estimate of .* is 1\.693", page)
    assert "not these estimates" in page


def test_the_size_of_a_closed_population_is_not_offered_as_a_control():
    source = "S' = -b*S*I/N\nI' = b*S*I/N - g*I\nN = 763\nb = 1\ng = 0.3\nS(0) = 762\nI(0) = 1\n"
    assert "If g alone is changed" in text(source, "summary")
