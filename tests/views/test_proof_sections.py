import pytest
from proved_models import proofs_of

from epiproof._model.layout import Layout
from epiproof._typeset.document import Document, Theorem
from epiproof._typeset.phrasing import Phraser
from epiproof._typeset.writers.markdown import notebook_markdown
from epiproof._views.prove.chapter import global_stability, positivity
from epiproof._views.shared.context import Context

MODELS = (
    *("three-dose", "migration", "vaccine-effectiveness", "seir-vaccination", "ross-macdonald", "two-group"),
    *("sirs-waning", "vertical", "seirs", "crowded", "two-strain", "siqr-hopf", "sisv-backward", "cholera-codeco"),
    *("logistic", "sis", "sirs-standard", "sir-closed", "seasonal", "fixed-doses", "pulse", "sir-births"),
    *("vector-deaths", "aquatic", "superinfection", "carriers-births", "stated-region", "false-region"),
)


def written(name, language="en"):
    proofs = proofs_of(name)
    context = Context(proofs.model, Phraser(language), frozenset({"positivity", "global_stability"}))
    context.once("proofs", lambda: proofs)
    blocks = [*positivity.blocks(context), *global_stability.blocks(context)]
    return blocks, notebook_markdown(Document("", blocks, language, layout=Layout(proofs.model)))


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("name", MODELS)
def test_just_the_decided_theorems_are_written_and_each_has_a_proof(name, language):
    blocks, text = written(name, language)
    theorems = [block for block in blocks if isinstance(block, Theorem)]
    decided = {f"thm:{t.id}" for t in proofs_of(name).theorems if t.certificate and t.id != "disease-free-local"}
    decided |= {"thm:stricter-threshold" for t in proofs_of(name).theorems if t.weaker}
    assert {theorem.label for theorem in theorems} == decided
    assert all(theorem.proof for theorem in theorems)
    assert "?" not in text
    assert "^{c}" not in text


def test_the_endemic_proof_has_every_step_in_order():
    text = written("three-dose")[1]
    steps = ["Existence.", "Reduction.", "The Lyapunov function.", "LaSalle's step.", "converges too"]
    places = [text.replace("’", "'").replace("\\'", "'").index(step) for step in steps]
    assert places == sorted(places)


def test_a_false_theorem_is_never_stated_as_one():
    blocks, text = written("sisv-backward")
    assert [b.kind for b in blocks if isinstance(b, Theorem) and b.label == "thm:disease-free-global"] == [
        "proposition"
    ]
    assert "It is false that" in text
