import pytest
from sbml_files import CORE, document, event, function, initial, math, parameter, reaction, room, rule, species

from epiproof._formats.loading import load
from epiproof._messages.errors import InputError
from epiproof._simulation.simulate import simulate

X = parameter("x", 1)
GOOD = document(X, rule("x", "-x", "rate"), model='name="Café"')
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" level='
PART = '<comp:listOfSubmodels><comp:submodel comp:id="a" comp:modelRef="b"/></comp:listOfSubmodels></model>'
FAST = document(room(), species("A", 1), reaction("r", "A", "", "A")).replace("version2", "version1")
FAST = FAST.replace('version="2"', 'version="1"').replace("reversible=", 'fast="true" reversible=')
for name in ("Products", "LocalParameters"):
    FAST = FAST.replace(f"<listOf{name}></listOf{name}>", "")
DOUBLING = [function(f"f{k + 1}", f"lambda(a, f{k}(f{k}(a)))") for k in range(40)]
CHAIN = [part for k in range(60) for part in (parameter(f"y{k + 1}"), rule(f"y{k + 1}", f"y{k}*(1 + y{k})"))]
REFUSED = {
    "has a delay": document(X, event("time > 1", {"x": "2"}, delay="1")),
    "formula has a delay": document(X, rule("x", "delay(x, 2)", "rate")),
    "algebraic rule": document(X, ("Rules", f"<algebraicRule>{math('x - 1')}</algebraicRule>")),
    "r is a fast reaction": FAST,
    "package comp": GOOD.replace("level=", COMP).replace("</model>", PART),
    "no kinetic law": document(room(), species("A", 1), reaction("r", "A", "", "")),
    "z is not defined": document(X, rule("x", "z", "rate")),
    "z is not in the model": document(X, rule("z", "1")),
    "id x is used twice": document(X, X),
    "x is defined twice": document(X, rule("x", "1"), rule("x", "1", "rate")),
    "defined by each other": document(X, parameter("y"), initial("x", "y"), rule("y", "x")),
    "constant or has a rule": document(room(), species("A", 1), reaction("r", "A", "", "1"), rule("A", "1")),
    "never a finite number": document(X, rule("x", "x/0", "rate")),
    "takes 1 arguments": document(function("f", "lambda(a, a)"), X, rule("x", "f(1, 2)")),
    "this formula is too large": document(function("f", "lambda(a, f(a))"), X, rule("x", "f(1)")),
    "too large to work": document(function("f0", "lambda(a, a*(1 + a))"), *DOUBLING, X, rule("x", "f40(x)", "rate")),
    "names are written out": document(parameter("y0", 1), rule("y0", "1", "rate"), *CHAIN),
    "nested more than": GOOD.replace("<ci> x </ci>", "<apply><minus/>" * 9999 + "<ci>x</ci>" + "</apply>" * 9999),
    "not valid SBML": GOOD.replace('value="1"', 'value="1,5"'),
    "not well-formed": GOOD[:200],
    "not SBML": "<html><body>404</body></html>",
    "is empty": f'<sbml xmlns="{CORE}" level="3" version="2"><model/></sbml>',
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_unsupported_or_broken_is_refused_by_name(tmp_path, words):
    (path := tmp_path / "model.xml").write_text(REFUSED[words], encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load(path)


def test_a_refusal_gives_the_line(tmp_path):
    (path := tmp_path / "model.xml").write_text(text := REFUSED["algebraic rule"])
    with pytest.raises(InputError) as error:
        load(path)
    assert "<algebraicRule>" in text.splitlines()[error.value.positions[0].line - 1]


def test_an_external_entity_is_not_followed(tmp_path):
    (other := tmp_path / "other.txt").write_text("words from another file")
    doctype = f'<!DOCTYPE sbml [<!ENTITY other SYSTEM "{other.as_uri()}">]>\n<sbml'
    (path := tmp_path / "model.xml").write_text(GOOD.replace("<sbml", doctype).replace("Café", "&other;"))
    with pytest.raises(InputError, match="DOCTYPE") as error:
        load(path)
    assert "words from" not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_saved_again_by_an_editor_is_the_same_model(tmp_path, encoding, line_end):
    (path := tmp_path / "modèl.XML").write_bytes(("\n" + GOOD).replace("\n", line_end).encode(encoding))
    model = load(path)
    assert (model.title, str(model.rates["x"])) == ("Café", "-x")


def test_a_missing_value_is_asked_for_and_can_be_set(tmp_path):
    (path := tmp_path / "model.xml").write_text(
        document(X, parameter("k"), parameter("unused"), rule("x", "k", "rate"))
    )
    with pytest.raises(InputError, match=r"no value for k \["):
        simulate(load(path))
    assert simulate(load(path).with_values({"k": 2}), 1)["x"][-1] == pytest.approx(3)


def test_a_constraint_and_a_missing_size_get_warnings(tmp_path):
    limit = "Constraints", f"<constraint>{math('x > 0')}</constraint>"
    (path := tmp_path / "model.xml").write_text(document(room(size=None), X, limit))
    assert [item.code for item in load(path).notes] == ["sbml.no_size", "sbml.constraints"]
