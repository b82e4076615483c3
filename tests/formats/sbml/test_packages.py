import math

import pytest
from sbml_files import CORE, document, parameter, rule

from epiproof import load, simulate
from epiproof._messages.errors import InputError

DECAY = document(parameter("x", 1), rule("x", "-x", "rate"))
LEVEL_2 = "http://www.sbml.org/sbml/level2/version4"


def space(package):
    return f"http://www.sbml.org/sbml/level3/version1/{package}/version1"


def loaded(folder, text):
    (folder / "model.xml").write_text(text, encoding="utf-8")
    return load(folder / "model.xml")


def with_package(package, required, body, attribute=""):
    text = DECAY.replace("<sbml ", f'<sbml xmlns:p="{space(package)}" {required} ')
    return text.replace("<listOfParameters>", body + "<listOfParameters>").replace('id="x"', f'id="x" {attribute}')


RENDER = """<listOfGlobalRenderInformation xmlns="{}" odd="é>">
<renderInformation id="1 a" backgroundColor="7" nonsense="1"><listOfStyles><style><g font-size="big" stroke-width="x">
<rectangle x="left"/></g></style></listOfStyles></renderInformation></listOfGlobalRenderInformation>"""
LAYOUT = '<p:listOfLayouts><p:layout p:id="x" metaid="1"><p:dimensions p:width="wide"/></p:layout>{}</p:listOfLayouts>'
OLD_LAYOUT = (
    '<annotation><listOfLayouts xmlns="http://projects.eml.org/bcb/sbml/level2"><annotation>'
    + RENDER.format("http://projects.eml.org/bcb/sbml/render/level2")
    + '</annotation><layout id="1" odd="1"><dimensions width="wide"/></layout></listOfLayouts></annotation>'
)
FAULTY = {
    "layout": with_package("layout", 'p:required="maybe"', LAYOUT.format(""), 'p:odd="1"'),
    "render": with_package("layout", "", LAYOUT.format(RENDER.format(space("render")))),
    "groups": with_package("groups", 'p:required="true"', '<p:listOfGroups><p:group p:kind="odd"/></p:listOfGroups>'),
    "fbc": with_package("fbc", 'p:required="false"', "<p:listOfObjectives/>", 'p:charge="high"'),
    "unknown": with_package("colours", 'p:required="false"', "<p:palette>red</p:palette>"),
    "level 2": DECAY.replace(f'{CORE}" level="3" version="2"', f'{LEVEL_2}" level="2" version="4"').replace(
        "<listOfParameters>", OLD_LAYOUT + "<listOfParameters>"
    ),
}


@pytest.mark.parametrize("name", FAULTY)
def test_a_fault_in_a_package_without_mathematics_refuses_nothing(tmp_path, name):
    assert simulate(loaded(tmp_path, FAULTY[name]), 1)["x"][-1] == pytest.approx(1 / math.e)


def test_a_fault_of_the_model_keeps_its_line(tmp_path):
    with pytest.raises(InputError) as error:
        loaded(tmp_path, FAULTY["render"].replace('value="1"', 'value="one"'))
    assert error.value.code == "sbml-invalid" and 'value="one"' in error.value.positions[0].text


@pytest.mark.parametrize(("package", "required"), [("comp", "false"), ("colours", "true")])
def test_a_package_that_may_change_the_mathematics_is_refused(tmp_path, package, required):
    with pytest.raises(InputError, match=f"package {package}"):
        loaded(tmp_path, with_package(package, f'p:required="{required}"', "<p:listOfSubmodels/>"))
