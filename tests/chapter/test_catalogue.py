import re

import pytest

from epiproof._chapter.catalogue import translated
from epiproof._formats import catalogue
from epiproof._formats.loading import load, loads
from epiproof._views.analyse.chapter.ranking import is_control


def texts(model):
    parts = (*model.compartments, *model.parameters, *model.formulas)
    return {model.title, model.source, *(text for p in parts for text in (p.description, p.unit, p.source))} - {""}


@pytest.mark.parametrize("name", catalogue.names())
def test_all_text_of_the_catalogue_is_translated_and_names_the_same_controls(name):
    english = load(name)
    for before, after in zip(english.scenarios, translated(english, "id").scenarios, strict=True):
        assert texts(before) & texts(after) == set()
        assert list(map(is_control, after.parameters)) == list(map(is_control, before.parameters))


@pytest.mark.parametrize("name", catalogue.names())
def test_the_catalogue_describes_every_name_and_names_every_scenario(name):
    model = load(name)
    for scenario in model.scenarios:
        assert all(part.description for part in (*scenario.compartments, *scenario.parameters, *scenario.formulas))
    english, indonesian = ([other.scenario for other in translated(model, code).variants] for code in ("en", "id"))
    assert len({*english, *indonesian}) == 2 * len(model.variants)
    assert not any(re.fullmatch(r"[a-z]+-?[\d.]+", words) for words in (*english, *indonesian))


def test_a_users_own_text_is_kept():
    model = loads("title: Mine\nI' = -g*I\ng = 1  # recovery rate")
    assert texts(translated(model, "id")) == {"Mine", "recovery rate"}
