import pytest
import sympy
from proved_models import proofs_of

import epiproof
from epiproof._model.layout import Layout
from epiproof._proofs.checker.attraction import Compound
from epiproof._typeset.document import Document, Theorem
from epiproof._typeset.phrasing import Phraser
from epiproof._typeset.writers.markdown import notebook_markdown
from epiproof._views.prove.chapter import global_stability, positivity
from epiproof._views.prove.chapter.proofs.middle_lines import ratio_terms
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


@pytest.mark.parametrize("name", ["three-dose", "ross-macdonald", "seir-vaccination"])
def test_a_rate_in_ratios_differs_from_the_rate_by_a_multiple_of_its_equilibrium_value(name):
    core = proofs_of(name)["endemic-global"].working.core
    for x, rate in core.system.rates.items():
        total = sum(size * (ratio - own) for size, ratio, own in ratio_terms(core, x))
        assert sympy.cancel(total - rate + x / core.star[x] * core.at_star(rate)) == 0


def test_a_positive_definite_function_concludes_stability_and_the_region_is_displayed():
    text = written("three-dose")[1]
    assert text.index("is positive definite") < text.index("globally asymptotically stable among")
    assert r"\mathbb{R}_{+}^{7}" in text


def test_attraction_alone_is_not_called_stability():
    compound = [
        name
        for name in MODELS
        if (found := proofs_of(name)["endemic-global"].certificate) and isinstance(found.attraction, Compound)
    ]
    assert compound
    assert not any("globally asymptotically stable among" in written(name)[1] for name in compound)


def test_a_bound_without_supply_is_a_plain_decay(tmp_path):
    path = tmp_path / "decay.epi"
    path.write_text("S' = -b*S*I - m*S\nI' = b*S*I - (g + m)*I\nb = 1\ng = 0.2\nm = 0.1\nS(0) = 1\nI(0) = 0.1")
    model = epiproof.load(path)
    blocks = positivity.blocks(Context(model, Phraser("en"), {"positivity"}))
    text = notebook_markdown(Document("", list(blocks), "en", layout=Layout(model)))
    assert "tends to zero" in text
    assert r"\frac{0}" not in text
