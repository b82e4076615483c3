import pytest

from epiproof._formats.epi.writer import epi_text
from epiproof._formats.loading import loads

TEXT = """Assume: Immunity is lifelong (no waning: see [3]).
assume: Mixing is homogeneous
S -> I: force*S        # infection
dR/dt = gamma*I        # recovered | people
force = beta*I         # force of infection | 1/day
beta = 0.3             # contact rate | 1/day | assumed
gamma = 0.1            # recovery rate | | Smith (2001) | Table 2
S(0) = 99              # susceptible | people | census
I(0) = 1
R(0) = 0               # | | assumed
[masks]
assume: Everyone wears a mask
beta = 0.1             # | | fitted
gamma = 0.2
S(0) = 50
"""


def descriptions(model):
    parts = (*model.compartments, *model.parameters, *model.formulas)
    return {part.name: (part.description, part.unit, part.source) for part in parts}


def test_a_description_has_a_meaning_a_unit_and_a_source():
    assert descriptions(loads(TEXT)) == {
        "S": ("susceptible", "people", "census"),
        "I": ("", "", ""),
        "R": ("recovered", "people", "assumed"),
        "force": ("force of infection", "1/day", ""),
        "beta": ("contact rate", "1/day", "assumed"),
        "gamma": ("recovery rate", "", "Smith (2001) | Table 2"),
    }


@pytest.mark.parametrize("comment", ["rate, per day (assumed)", "P(death | case)"])
def test_a_comment_without_a_free_bar_is_all_meaning(comment):
    assert descriptions(loads(f"I' = -a*I\na = 1 # {comment}"))["a"] == (comment, "", "")


def test_a_changed_value_keeps_its_meaning_and_loses_its_source():
    model = loads(TEXT)
    masks = descriptions(model.in_scenario("masks"))
    assert masks["beta"] == ("contact rate", "1/day", "fitted")
    assert masks["gamma"] == ("recovery rate", "", "")
    assert masks["S"] == ("susceptible", "people", "")
    changed = descriptions(model.with_values({"beta": 1, "S(0)": 5}))
    assert (changed["beta"], changed["S"]) == (("contact rate", "1/day", ""), ("susceptible", "people", ""))


def test_a_scenario_adds_its_assumptions_to_those_of_the_base():
    base, masks = loads(TEXT).scenarios
    assert base.assumptions == ("Immunity is lifelong (no waning: see [3]).", "Mixing is homogeneous")
    assert masks.assumptions == (*base.assumptions, "Everyone wears a mask")


@pytest.mark.parametrize("text", [TEXT, "assume: No births\nS' = -b*S*I # susceptible | people\nI' = b*S*I"])
def test_the_writer_keeps_descriptions_and_assumptions(text):
    model = loads(text)
    for old, new in zip(model.scenarios, loads(epi_text(model)[0]).scenarios, strict=True):
        assert (descriptions(new), new.assumptions) == (descriptions(old), old.assumptions)
