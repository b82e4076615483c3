from dataclasses import replace

import pytest
from proved_models import proofs_of
from random_epidemics import random_ecology, random_epidemic, random_model
from theorem_breaker import Numerics, false_theorems

from epiproof._formats.loading import loads
from epiproof._model.symbols import symbol
from epiproof._proofs.checker.statement import Constraint, DiesOut, Holds, Persists, Roles, Scope
from epiproof._proofs.prove import prove
from epiproof._proofs.results import Theorem


def reasons(name, theorem):
    return {why for _, why, _ in false_theorems(proofs_of(name).model, [theorem], 0)}


def here(name):
    return Scope({p.name: value for p, value in proofs_of(name).model.values.items()}, ())


def restated(name, theorem, /, **changes):
    true = proofs_of(name)[theorem]
    return replace(true, statement=replace(true.statement, **changes))


@pytest.mark.parametrize("seed", range(16))
def test_numerics_break_no_statement_of_a_random_model(seed):
    model = loads(random_model(seed))
    theorems = prove(model).theorems
    assert theorems[0].status == theorems[1].status == "proved"
    assert false_theorems(model, theorems, seed, draws=1) == []


@pytest.mark.parametrize("seed", range(4))
def test_numerics_break_no_statement_of_a_random_model_with_vectors_or_logistic_births(seed):
    model = loads(random_ecology(seed))
    assert false_theorems(model, prove(model).theorems, seed, draws=1) == []


# A limit cycle, a linear programme on which the simplex method cycles, and two very deep troughs.
@pytest.mark.parametrize("seed", [80, 121, 182, 253])
def test_numerics_break_no_statement_of_a_hard_model(seed):
    model = loads(random_epidemic(seed))
    assert false_theorems(model, prove(model).theorems, seed, draws=1) == []


@pytest.mark.parametrize(
    ("name", "theorem"),
    [("sisv-backward", "disease-free-global"), ("siqr-hopf", "endemic-global"), ("virus-immune", "endemic-unique")],
)
def test_the_numerics_do_break_a_theorem_that_is_false(name, theorem):
    statement = restated(name, theorem, conclusion=Holds(), scope=here(name)).statement
    assert reasons(name, Theorem(theorem, "proved-here", statement=statement))


def test_the_numerics_do_notice_a_bound_that_is_too_low():
    true = proofs_of("saturated-incidence")["boundedness"].statement.conclusion
    false = restated("saturated-incidence", "boundedness", conclusion=replace(true, ceiling=true.ceiling / 100))
    assert reasons("saturated-incidence", false) == {"the total passes its bound"}


def test_the_numerics_do_notice_a_weight_that_is_left_out():
    true = proofs_of("reservoir")["boundedness"].statement.conclusion
    false = restated("reservoir", "boundedness", conclusion=replace(true, total=true.total - 1 + symbol("I")))
    assert reasons("reservoir", false) == {"the total passes its bound"}


def test_the_numerics_do_notice_a_region_that_is_too_large():
    assert reasons("vertical", restated("vertical", "positivity", region=())) == {"an empty compartment falls"}


def test_the_numerics_do_notice_a_hypothesis_that_is_left_out():
    false = restated("saturated-incidence", "endemic-unique", hypothesis=None)
    assert reasons("saturated-incidence", false) == {"there is a disease-free state"}


def test_the_numerics_do_notice_a_false_counter():
    false = restated("sirs-waning", "boundedness", roles=Roles(counters=("R",)))
    assert reasons("sirs-waning", false) == {"a rate depends on a counter"}


def test_the_numerics_do_notice_a_theorem_that_is_carried_over_to_an_edge(monkeypatch):
    monkeypatch.setattr(Theorem, "same_there", property(lambda theorem: theorem.there is not None))
    assert reasons("closed-borders", proofs_of("closed-borders")["endemic-unique"]) == {"there is a disease-free state"}


def test_the_numerics_do_notice_a_wrong_lyapunov_function():
    true = proofs_of("saturated-incidence")["endemic-global"]
    function = replace(true.certificate.attraction, volterra={"S": 1, "I": 9})
    false = replace(true, certificate=replace(true.certificate, attraction=function))
    assert reasons("saturated-incidence", false) == {"the Lyapunov function rises"}


def test_the_numerics_do_notice_a_stricter_threshold_that_is_too_lax():
    weaker = proofs_of("sisv-backward")["disease-free-global"].weaker
    lax = DiesOut(tuple(number / 100 for number in weaker.statement.conclusion.thresholds))
    false = Theorem(
        weaker.id, "proved-here", statement=replace(weaker.statement, conclusion=lax, scope=here("sisv-backward"))
    )
    assert "an endemic equilibrium below the threshold" in reasons("sisv-backward", false)


def test_the_numerics_do_notice_a_strain_that_does_not_persist():
    false = restated(
        "saturated-incidence",
        "persistence",
        conclusion=Persists(("J",)),
        roles=Roles((), ("I", "J")),
        scope=here("superinfection"),
    )
    assert reasons("superinfection", false) == {"the infection dies out"}


def test_the_numerics_do_notice_a_stated_region_that_solutions_leave():
    small = Constraint(symbol("S") + symbol("I"), "<=", symbol("Lambda") / symbol("mu") / 2)
    false = restated("crowded", "positivity", theorem="region", region=(small,))
    assert reasons("crowded", replace(false, id="region")) == {"a solution leaves the region"}


def test_the_numerics_do_notice_a_seed_that_infects_nobody():
    false = restated("seirs", "endemic-global", conclusion=Holds(seeds=("R",)))
    assert reasons("seirs", false) == {"a solution with infection does not turn positive"}


def test_rounding_noise_at_extinction_is_no_endemic_equilibrium():
    model = loads(random_ecology(80))
    numerics = Numerics(model, prove(model)["endemic-unique"].statement, 80)
    assert len(numerics.endemic(numerics.own)) == 1
