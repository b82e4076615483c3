import pytest
import sympy
from proved_models import TEXTS, model_of, proofs_of

from epiproof._formats.loading import load
from epiproof._model.symbols import endemic_symbol, symbol, symbols
from epiproof._proofs.prove import prove


def statuses(name):
    return [theorem.status for theorem in proofs_of(name).theorems]


@pytest.mark.parametrize(
    "name",
    [
        *("sir-births", "sis", "three-dose", "two-dose", "mers-masks", "seir-vaccination", "saturated-incidence"),
        *("sirs-waning", "ross-macdonald", "vdw-vector-host", "two-group", "crowded", "logistic"),
    ],
)
def test_a_model_with_a_sharp_threshold_has_every_theorem_for_all_parameters(name):
    assert statuses(name) == ["proved"] * 7


@pytest.mark.parametrize(
    "name",
    ["cholera-codeco", "two-strain", "virus-immune", "vertical", "seirs"],
)
def test_the_endemic_state_is_proved_to_attract_at_the_files_values(name):
    assert proofs_of(name)["endemic-global"].status == "proved-here"


@pytest.mark.parametrize("name", ["sisv-backward", "saturated-treatment", "seir-standard"])
def test_a_quadratic_has_one_positive_root_once_r0_is_above_one(name):
    found = proofs_of(name)["endemic-unique"]
    assert (found.status, found.working.eliminated.reason) == ("proved", "threshold")


def test_the_determinant_has_the_sign_of_r0_minus_one_for_one_strain_but_not_for_two():
    beta, gamma, mu, supply = symbols(["beta", "gamma", "mu", "Lambda"])
    excess = proofs_of("sir-births")["disease-free-local"].working.free.excess
    assert sympy.cancel(excess - (beta * supply / mu - gamma - mu)) == 0
    # With both strains above their thresholds, det(V - F) is positive again.
    assert proofs_of("vaccine-effectiveness")["disease-free-local"].working.free.excess is None


def test_logistic_growth_that_the_infected_also_crowd_is_bounded():
    assert proofs_of("t-cells")["boundedness"].status == "proved"


def test_the_weights_of_sir_are_those_of_korobeinikov_and_wake():
    assert proofs_of("sir-births")["endemic-global"].certificate.attraction.volterra == {"S": 1, "I": 1}


def test_the_weight_of_the_infectious_in_seir_is_the_ratio_of_the_two_flows():
    alpha, beta = symbols(["alpha", "beta"])
    s, e, i = map(endemic_symbol, "SEI")
    weights = proofs_of("seir-vaccination")["endemic-global"].certificate.attraction.volterra
    assert sympy.cancel(weights["I"] / weights["E"] - alpha * s * i / (beta * e)) == 0


def test_with_an_inflow_of_infection_the_endemic_theorems_need_no_threshold():
    assert statuses("migration") == ["proved"] * 2 + ["not-applicable"] * 2 + ["proved"] * 2 + ["not-applicable"]


def test_of_two_strains_the_weaker_dies_out_though_it_has_an_equilibrium_of_its_own():
    proofs = proofs_of("vaccine-effectiveness")
    assert proofs["endemic-global"].status == "proved"
    assert proofs["endemic-global"].certificate.reduction.absent == ("I1",)
    assert proofs["endemic-unique"].status == "refuted"


@pytest.mark.parametrize(
    ("name", "theorem"),
    [("sisv-backward", "disease-free-global"), ("siqr-hopf", "endemic-global"), ("virus-immune", "endemic-unique")],
)
def test_a_counterexample_is_an_equilibrium_of_the_model(name, theorem):
    found = proofs_of(name)[theorem]
    assert found.status == "refuted"
    for box in found.certificate.witness.equilibria:
        at = {symbol(key): value for key, value in {**found.certificate.values, **box.centre}.items()}
        assert all(abs(rate.subs(at)) < 1e-8 for rate in proofs_of(name).model.rates.values())


def test_a_backward_bifurcation_is_found_away_from_the_files_values():
    found = prove(load("sisv-backward").with_values({"beta": 6}))["disease-free-global"]
    assert found.status == "refuted"
    assert found.certificate.values["beta"] != 6


def test_a_constant_outflow_refutes_positivity():
    found = proofs_of("fixed-doses")["positivity"]
    assert found.status == "refuted"
    assert found.certificate.witness.state["S"] == 0


def test_a_simplex_is_the_region_where_the_orthant_is_not_invariant():
    (total,) = proofs_of("vertical")["positivity"].certificate.region.totals
    assert (set(total.weights), total.level) == (set("SEIR"), 1)


@pytest.mark.parametrize("name", ["square-root", "pulse"])
def test_what_the_methods_do_not_cover_stays_open_with_a_reason(name):
    found = proofs_of(name)["positivity"]
    assert (found.status, found.certificate) == ("open", None)
    assert found.why.code in ("rejected.not_smooth", "rejected.jumps")


@pytest.mark.parametrize("name", ["sir-closed", "seasonal"])
def test_closed_and_seasonal_models_have_a_region_but_no_theorems_on_equilibria(name):
    assert statuses(name) == ["proved"] * 2 + ["not-applicable"] * 5


def test_a_value_on_the_edge_of_its_range_gets_a_proof_of_its_own():
    found = proofs_of("seir-vaccination")["endemic-global"]
    assert found.on_bounds == ("v",)
    assert (found.there.status, found.there.certificate.values) == ("proved", {"v": 0})


def test_a_growing_population_is_not_proved_bounded():
    growing = model_of(TEXTS["sir-births"].replace("Lambda", "2*mu*(S + I + R)"))
    assert prove(growing)["boundedness"].status == "open"


def test_an_extinct_population_is_left_out_of_the_disease_free_theorem():
    found = proofs_of("logistic")["disease-free-global"]
    assert found.status == "proved"
    assert [(part.left, part.relation, part.right) for part in found.statement.region] == [(symbol("S"), ">", 0)]


def test_shares_without_a_range_become_conditions_of_the_theorem():
    text = """
        S' = Lambda - beta*S*I - mu*S; A' = p*beta*S*I - mu*A; B' = q*beta*S*I - mu*B
        I' = (1 - p - q)*beta*S*I - (gamma + mu)*I; infected: I
        Lambda = 1; beta = 0.1; mu = 0.01; gamma = 0.1; p = 0.2; q = 0.3; S(0) = 99; I(0) = 1; A(0) = 0; B(0) = 0"""
    proofs = prove(model_of(text))
    above, below = proofs["endemic-global"], proofs["disease-free-global"]
    assert (above.status, below.status) == ("proved-here", "open")
    assert above.certificate.values == below.certificate.values == {}
    assert above.certificate.region.below == {"p": 1, "q": 1 - symbol("p")}
