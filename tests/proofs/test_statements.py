"""What is printed is what was checked: its hypothesis, region, bound and roles, inside the ranges and on their edge."""

import json
from dataclasses import replace

import pytest
import sympy
from proved_models import TEXTS, model_of, proofs_of

from epiproof._analysis.analyse import analyse
from epiproof._model.symbols import symbol, symbols
from epiproof._proofs.checker.certificate import Bound, Certificate, Inflow, Reduction, Region, Threshold, Total
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.prove import prove
from epiproof._proofs.reference import Reference
from epiproof._proofs.storage import write_certificates
from epiproof._proofs.verify import verify
from epiproof._typeset.document import Document, Paragraph
from epiproof._typeset.phrasing import Phraser
from epiproof._typeset.writers.markdown import notebook_markdown
from epiproof._views.prove.as_json import proofs_json, stated
from epiproof._views.prove.chapter import summary
from epiproof._views.shared.context import Context

ONE = sympy.S.One
SIR = TEXTS["sir-births"] + "; Lambda = 1; beta = 5; gamma = 1; mu = 1; S(0) = 1; I(0) = 0.1; R(0) = 0"


def objection(model, certificate):
    with pytest.raises(Rejected) as caught:
        Reference(model).accept(certificate)
    return caught.value.why.code.removeprefix("rejected.")


def local(**state):
    """The proof of local stability where I' = S*I - k*I."""
    state = {name: sympy.Integer(value) for name, value in state.items()}
    return Certificate("disease-free-local", {}, Region(), threshold=Threshold(("I",), state, ((state["S"],),)))


def test_without_imported_cases_the_endemic_theorem_gains_a_hypothesis():
    proofs = proofs_of("closed-borders")
    found = proofs["endemic-unique"]
    assert (found.statement.hypothesis, found.there.statement.hypothesis) == (None, 1)
    for language, also in (("en", "also holds"), ("id", "juga berlaku")):
        text = stated(proofs.model, found, language)
        assert also not in text
        assert text.index("a = 0") < text.index("R0 > 1")
    printed = json.loads(json.dumps(proofs_json(proofs)))["theorems"][4]
    assert [printed["hypothesis"], printed["on_bounds"]["hypothesis"]] == [None, "R0 > 1"]
    assert printed["on_bounds"]["same"] is False


def test_the_summary_gives_a_theorem_its_own_hypothesis_and_warns_of_the_edge():
    proofs = proofs_of("closed-borders")
    context = Context(proofs.model, Phraser("en"), frozenset())
    context.once("proofs", lambda: proofs)
    text = notebook_markdown(Document("", [Paragraph(part) for part in summary.theorems(context)], "en"))
    assert "exactly one endemic equilibrium;" in text
    assert "on the edge of the range" in text


def test_the_same_statement_is_carried_over_to_the_edge():
    proofs = proofs_of("closed-borders")
    assert stated(proofs.model, proofs["boundedness"]).endswith(
        "(Lambda + a)/mu. This also holds with the model's a = 0, on the edge of the range."
    )


@pytest.mark.parametrize("changes", [{"mu": 0, "Lambda": 0}, {"Lambda": 0}])
def test_a_bound_that_changes_on_the_edge_is_stated_anew(changes):
    model = model_of(SIR).with_values(changes)
    found = prove(model)["boundedness"]
    assert not found.same_there
    assert found.there.statement.conclusion.ceiling != symbol("Lambda") / symbol("mu")
    assert "also holds" not in stated(model, found)


def test_a_bound_keeps_the_weight_of_what_a_ceiling_leaves():
    found = proofs_of("reservoir")["boundedness"]
    weights, (i, w) = found.certificate.bound.weights, symbols("IW")
    whole = weights["I"] * i + weights["I^c"] * (1 - i) + weights["W"] * w
    assert sympy.expand(found.statement.conclusion.total - whole) == 0


def test_a_population_of_its_own_is_no_counter():
    model = model_of("S' = 1 - S; X' = X; S(0) = 1; X(0) = 1")
    certificate = Certificate("boundedness", {}, Region(counters=("X",)), Bound({"S": ONE}, ONE, {"S": ONE}))
    assert objection(model, certificate) == "feeds"


def test_counters_alone_are_not_bounded():
    assert prove(model_of("X' = a; a = 1; X(0) = 0"))["boundedness"].status == "open"


def test_the_susceptible_cannot_be_called_infected():
    proofs = proofs_of("sir-births")
    certificate = replace(proofs["endemic-global"].certificate, existence=Inflow(("S",)), reduction=Reduction())
    assert objection(proofs.model, certificate) == "infected"


def test_a_strain_cannot_be_left_out_of_the_inferred_infected():
    strains = "S' = 1 - S - S*I - S*J; I' = S*I - 2*I; J' = S*J - 3*J; S(0) = 1; I(0) = 0.1; J(0) = 0.1"
    assert objection(model_of(strains), local(S=1, I=0, J=0)) == "infected"


def test_the_isolated_may_be_left_out_unless_the_file_names_them():
    text = "S' = 1 - S - S*I; I' = S*I - 2*I; Q' = I - 2*Q; R' = Q - R; S(0) = 1; I(0) = 0.1; Q(0) = 0; R(0) = 0"
    certificate = local(S=1, I=0, Q=0, R=0)
    assert Reference(model_of(text)).accept(certificate).statement.roles.infected == ("I", "Q")
    assert objection(model_of(text + "; infected: I, Q"), certificate) == "infected"


def test_inferred_infected_compartments_are_named():
    proofs = proofs_of("sir-births")
    assert "I is taken as infected" in stated(proofs.model, proofs["endemic-global"])


def test_a_proof_for_another_total_is_not_one_of_this_model():
    proofs = proofs_of("sis")
    certificate = proofs["positivity"].certificate
    other = Region((Total({"S": ONE, "I": ONE}, 5 * ONE, "S"),))
    assert objection(proofs.model, replace(certificate, region=other)) == "other_region"


def test_one_unstable_equilibrium_given_twice_is_stated_as_one():
    proofs = proofs_of("siqr-hopf")
    certificate = proofs["endemic-global"].certificate
    twice = replace(certificate.witness, equilibria=certificate.witness.equilibria * 2)
    found = Reference(proofs.model).accept(replace(certificate, witness=twice)).statement.conclusion
    assert (len(found.states), found.unstable) == (1, True)


def test_a_wide_box_does_not_put_an_equilibrium_near_its_centre():
    proofs = proofs_of("sisv-backward")
    certificate = proofs["disease-free-global"].certificate
    wide = tuple(replace(box, radius=ONE / 10**5) for box in certificate.witness.equilibria)
    forged = replace(certificate, witness=replace(certificate.witness, equilibria=wide))
    assert objection(proofs.model, forged) == "witness"


@pytest.mark.parametrize("name", ["cholera-codeco", "closed-borders"])
def test_verify_gives_each_certificate_the_status_that_prove_gave(name, tmp_path):
    proofs = proofs_of(name)
    write_certificates(tmp_path / "proof.json", proofs.certificates)
    given = [part for theorem in proofs.theorems for part in (theorem, theorem.there) if part and part.certificate]
    found = verify(proofs.model, tmp_path / "proof.json").accepted
    assert [(t.id, t.status) for t in found] == [(t.id, t.status) for t in given]


# Without infection S tends to 1 from below 2, and to 4 from above it.
THREE_STATES = "S' = -(S - 1)*(S - 2)*(S - 4) - S*I; I' = S*I - 3*I; I(0) = 0.01; S(0) = "


@pytest.mark.parametrize(("start", "reached", "other"), [("1.9", 1, 4), ("2.1", 4, 1)])
def test_of_several_disease_free_states_only_the_one_that_is_reached_gives_r0(start, reached, other):
    model = model_of(THREE_STATES + start)
    found = prove(model)["disease-free-local"]
    assert f"the disease-free state with S = {reached}, I = 0" in stated(model, found)
    assert objection(model, local(S=other, I=0)) == "other_state"


@pytest.mark.parametrize(
    "text",
    [THREE_STATES + "2.1", "S' = -(S^2 - 2)*(S - 2)*(S^2 - 15) - S*I; I' = S*I - 3*I; I(0) = 0.01; S(0) = 2.1"],
)
def test_prove_and_analyse_take_r0_at_one_state(text):
    model = model_of(text)
    state = prove(model)["disease-free-local"].statement.roles.state
    assert float(state["S"]) / 3 == pytest.approx(analyse(model).r0.value)


def test_no_theorem_takes_r0_in_a_population_that_has_died_out():
    proofs = prove(model_of(TEXTS["sir-births"].replace("Lambda - ", "-")))
    assert [theorem.status for theorem in proofs.theorems] == ["proved"] * 2 + ["not-applicable"] * 5
