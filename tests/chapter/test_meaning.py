"""The model's explanation, the discussion and the conclusion. Expected values are worked by hand."""

import re
from functools import cache

import pytest

from epiproof._chapter.chapter import chapter
from epiproof._chapter.report import write_report
from epiproof._formats.loading import load, loads
from epiproof._messages.phrases import gaps, languages, phrases
from epiproof._typeset.writers.markdown import github_markdown

# R0 = beta*(1 - p)/(gamma + mu) = 3.6, and I* = mu*(R0 - 1)/beta = 0.0578 of a total of 1.
SIR = """
time: day
S' = mu*(1 - p) - beta*S*I - mu*S   # susceptible | share
I' = beta*S*I - (gamma + mu)*I      # infectious
R' = mu*p + gamma*I - mu*R          # immune
mu = 0.02      # death rate | 1/day | census
beta = 0.9     # transmission rate
gamma = 0.18   # recovery rate
p = 0.2 in [0, 1]  # share vaccinated at birth
S(0) = 0.79
I(0) = 0.01
R(0) = 0.2
horizon: 600
"""
CLOSED = "S -> E: b*S*I/N\nE -> I: a*E\nI -> R: g*I\nN = S + E + I + R\nb = 0.5\na = 0.2\ng = 0.1\n"
START = "S(0) = 999\nE(0) = 0\nI(0) = 1\nR(0) = 0\n"


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    monkeypatch.setenv("EPIPROOF_DEBUG", "1")


@cache
def text(source, sections, language="en"):
    model = loads(source, "test.epi") if "\n" in source else load(source)
    page = github_markdown(chapter(model, language, sections), lambda figure: "")
    return re.sub(r"\$`|`\$", "", page).replace(r"\mathcal{R}_{0}", "R0").replace(r"\lt", "<").replace(r"\gt", ">")


def test_the_model_gives_its_stated_assumptions_units_and_sources():
    page = text(SIR + "assume: The vaccine is perfect\n", "model")
    assert "1. The vaccine is perfect." in page
    assert re.search(r"Death rate .* 0\.02 \| 1/day \| census", page)
    assert re.search(r"Susceptible \| 0\.79 \| share", page)


def test_the_implied_assumptions_follow_the_equations():
    page = text(CLOSED + START, "model")
    assert all(words in page for words in ("is closed", "standard kind", "while they are in E", "never infected again"))
    waning = text(CLOSED.replace("b*S*I/N", "b*S*(I + E)") + "R -> S: g*R\n-> S: g\n" + START, "model")
    assert all(words in waning for words in ("need not last", "bilinear", "Newcomers enter S"))
    assert not re.search("is closed|standard kind|while they are in|never infected", waning)


@pytest.mark.parametrize("line", ["R -> E: b*R*I/N", "at 50: S = S + R, R = 0"])
def test_immunity_is_not_called_lasting_where_it_can_end(line):
    assert "never infected" not in text(f"{CLOSED}{line}\n{START}", "model")


def test_a_compartment_that_only_sheds_is_not_called_harmless_and_a_net_decay_is_a_loss():
    page = text("cholera-codeco", "model")
    assert "do not pass the infection" not in page
    assert re.search(r"grows through an inflow at the rate eI\. It shrinks through removal .*m_\{?b\}? - n", page)


def test_births_that_fall_with_the_carriers_are_not_called_constant():
    source = "S' = m*(1 - v*C) - b*S*C - m*S\nC' = m*v*C + b*S*C - (g + m)*C\n"
    assert "Newcomers enter S" not in text(source, "model")


def test_infection_of_a_remainder_is_no_removal():
    page = text("I' = b*I*(N - I) - g*I\nb = 1\nN = 3\ng = 1\nI(0) = 1\n", "model")
    assert "removal from the system at the rate gI." in page


def test_the_discussion_gives_the_cut_in_transmission_the_prevalence_and_the_mean_stay():
    page = text(SIR, "discussion")
    assert "cut by about 72.2%" in page
    assert "5.78% of the population" in page
    assert "5 days in I" in page


def test_a_short_life_is_queried_and_a_human_or_a_mosquitos_one_is_not():
    assert "lifetime there of 50 days" in text(SIR, "discussion")
    assert "lifetime" not in text(SIR.replace("time: day", "time: year"), "discussion")
    assert "lifetime" not in text(SIR.replace("# susceptible", "# susceptible mosquitoes"), "discussion")


def test_proportions_that_pass_one_are_queried():
    assert "as proportions do" not in text(SIR, "discussion")
    # The total tends to 0.6/0.02.
    assert "their sum is 30 at" in text(SIR.replace("mu*(1 - p)", "0.6 - mu*p"), "discussion")


def test_the_end_of_a_run_is_not_called_a_peak():
    page = text(SIR.replace("horizon: 600", "horizon: 3"), "simulation,discussion,conclusion")
    assert "only its last value" in page
    assert not re.search("peaks at|a peak of|Peak", page)


def test_without_a_horizon_a_slow_population_runs_until_it_settles():
    source = SIR.replace("horizon: 600", "").replace("gamma = 0.18", "gamma = 0.0018").replace("0.9 ", "0.009 ")
    page = text(source.replace("mu = 0.02", "mu = 0.00005"), "conclusion")
    assert "The numerical solution approaches" in page


def test_scenarios_that_differ_in_one_parameter_are_read_as_a_series():
    page = text(SIR + "[some]\np = 0.5\n[most]\np = 0.9\n[both]\np = 0\nbeta = 2\n", "discussion,conclusion")
    assert "As p rises from 0.2 to 0.9, R0 falls from 3.6 to 0.45" in page
    assert "R0 < 1 only in *most*" in page
    assert "to the scenario *both*, R0 rises from 3.6 to 10" in page
    assert "R0 is lowest, at 0.45, in *most*" in page


def test_a_backward_bifurcation_leads_the_summary():
    # The fold of Kribs-Zaleta and Velasco-Hernandez: the discriminant of the endemic quadratic is 0 at R0 = 0.792.
    first = text("sisv-backward", "summary").split("\n- ")[1]
    assert "backward bifurcation" in first
    assert "R0 = 0.792" in first
    assert "bifurcation" not in text(SIR, "summary")


def test_a_cycle_leads_the_summary():
    assert "oscillate" in text("siqr-hopf", "summary").split("\n- ")[1]


def test_advice_goes_to_the_terminal_and_not_into_the_chapter(tmp_path):
    model = loads("x' = -a*x (2.1)\ny' = a*x - b*y\na = 1\nb = 2\nx(0) = 1\ny(0) = 0\n")
    written = write_report(model, tmp_path / "out.md", sections="summary,r0,conclusion")
    assert {"reading.labels", "r0.no_infected"} <= {item.code for item in written.notes}
    assert "there is no" in (page := written.path.read_text("utf-8"))
    assert not re.search("line|infected:", page)


@pytest.mark.parametrize("language", languages())
def test_each_of_the_chapters_own_wordings_replaces_a_phrase_and_needs_no_other_gap(language):
    words = phrases(language)
    twins = {key.removeprefix("in_chapter."): words[key] for key in words if key.startswith("in_chapter.")}
    assert [key for key, twin in twins.items() if key not in words or not gaps(twin) <= gaps(words[key])] == []
