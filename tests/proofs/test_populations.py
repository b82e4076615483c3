"""Varying totals, logistic and aquatic stages, stricter thresholds and persistence: the theorems, and forgeries."""

from dataclasses import replace

import pytest
import sympy
from proved_models import TEXTS, model_of, proofs_of

from epiproof._formats.loading import load
from epiproof._model.symbols import symbol, symbols
from epiproof._proofs.checker.certificate import Certificate, Comparison, Inflow, Persistence, Region, Total
from epiproof._proofs.checker.estimates import check_estimates
from epiproof._proofs.checker.polytope import Estimates
from epiproof._proofs.checker.region import check_sizes, check_smooth
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.settling import check_crowded, check_settled
from epiproof._proofs.checker.system import system_of
from epiproof._proofs.prove import prove
from epiproof._proofs.reference import Reference
from epiproof._proofs.search.estimates import estimates
from epiproof._proofs.search.problem import Problem
from epiproof._proofs.search.prover import Prover
from epiproof._proofs.search.regions import weighted_limits
from epiproof._proofs.verify import verify

ONE, ZERO = sympy.S.One, sympy.S.Zero
FREE = "disease-free-global"


def objection(check, *arguments):
    with pytest.raises(Rejected) as caught:
        check(*arguments)
    return caught.value.why.code.removeprefix("rejected.")


def forged(name, certificate, old="", new=""):
    return objection(Reference(model_of(TEXTS[name].replace(old, new))).accept, certificate)


def system(text):
    return system_of(model_of(text), {}, Region())


def problem(model):
    reference = Reference(model)
    return Problem(reference, reference.structure, {}, Region())


def same(first, second):
    return sympy.cancel(first - second) == 0


def test_a_denominator_that_falls_slowly_as_a_whole_stays_positive():
    assert [theorem.status for theorem in proofs_of("vector-deaths").theorems[:3]] == ["proved"] * 3


def test_a_denominator_that_vectors_can_empty_is_rejected():
    # With I left out of N, S' = -b Y, and S reaches 0 in a finite time.
    emptied = system("S' = -b*S*Y/(S + R); R' = -m*R; I' = b*S*Y/(S + R); Y' = B - n*Y")
    assert objection(check_sizes, emptied) == "denominator"


def test_a_denominator_without_a_supply_may_tend_to_zero():
    dying = system("S' = -b*S*Y/(S + I) - m*S; I' = b*S*Y/(S + I) - m*I; Y' = B - n*Y")
    assert objection(check_smooth, dying, check_sizes(dying)) == "denominator"


def test_births_that_carriers_lower_need_a_ceiling_that_holds_the_start():
    found = proofs_of("carriers-births")["positivity"]
    (ceiling,) = found.statement.region
    b, mu, p = symbols(["b", "mu", "p"])
    assert (found.status, ceiling.left, ceiling.right) == ("proved-here", symbol("S") + symbol("I"), 1 / p)
    ((name, limit),) = found.statement.scope.below.items()
    assert same((p * b - mu).subs(symbol(name), limit), 0)


def test_an_aquatic_stage_settles_where_its_offspring_number_says():
    found = proofs_of("aquatic")[FREE]
    a, u, n, f, capacity = symbols(["a", "u", "n", "f", "K"])
    ((larvae, adults),) = found.certificate.region.settled
    assert found.status == "proved-here"
    assert same(larvae.level, capacity * (1 - n * (a + u) / (f * a)))
    assert same(adults.level, a * larvae.level / n)
    assert (sympy.Add(*symbols("GXY")), ">") in [(part.left, part.relation) for part in found.statement.region]


def test_without_leaving_out_extinct_vectors_the_proof_is_rejected():
    certificate = proofs_of("aquatic")[FREE].certificate
    assert forged("aquatic", replace(certificate, region=replace(certificate.region, settled=()))) == "face_linear"


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("X' = r*X*(1 - X/K)", {"X": "2*K"}),
        ("X' = r*X*(1 - X/K)*(X - K/2)", {"X": "K"}),  # an Allee effect
        ("X' = r*X*(1 - X/K) - b*X*Y; Y' = -Y", {"X": "K"}),
        ("X' = Y - X; Y' = X - Y", {"X": "1", "Y": "1"}),  # a line of equilibria
        ("X' = X*(1 - X); Y' = Y*(1 - Y)", {"X": "1", "Y": "1"}),  # one may be extinct alone
        ("X' = X*(3 - X - 2*Y); Y' = Y*(3 - Y - 2*X)", {"X": "1", "Y": "1"}),  # a saddle
    ],
)
def test_a_population_that_need_not_reach_the_levels_does_not_settle(text, levels):
    values = {"2*K": 2 * symbol("K"), "K": symbol("K"), "1": ONE}
    totals = [Total({name: ONE}, values[level], name) for name, level in levels.items()]
    assert objection(check_settled, system(text), totals) == "settles"


@pytest.mark.parametrize("name", ["exposed-return", "logistic", "superinfection"])
def test_comparison_covers_sums_logistic_growth_and_a_strain_that_feeds_on_another(name):
    assert proofs_of(name)[FREE].status == "proved"


def test_logistic_growth_needs_the_extinct_state_left_out_and_its_own_crowding():
    certificate = proofs_of("logistic")[FREE].certificate
    assert forged("logistic", replace(certificate, region=Region())) == "face_linear"
    doubled = replace(certificate.comparison, crowding=tuple(2 * q for q in certificate.comparison.crowding))
    assert forged("logistic", replace(certificate, comparison=doubled)) == "comparison"


def test_a_population_that_the_disease_can_drive_extinct_is_not_shown_to_recover():
    text = "S' = r*(S + I)*(1 - (S + I)/K) - b*S*I/(S + I); I' = b*S*I/(S + I) - d*I; infected: I"
    assert prove(model_of(text))["persistence"].status == "open"


def test_a_population_whose_size_is_irrational_persists():
    text = """S' = A + r*(S + I) - (m + q*(S + I))*S - b*S*I; I' = b*S*I - (d + m + q*(S + I))*I; infected: I
        A = 1; r = 0.1; m = 0.05; q = 0.001; b = 0.02; d = 0.3; S(0) = 50; I(0) = 1"""
    reference = Reference(model := model_of(text))
    found = Prover(reference, reference.structure, {p.name: v for p, v in model.values.items()}).outcome("persistence")
    assert found.certificate.threshold.enclosure
    assert found.statement.met


def test_with_an_allee_effect_a_small_population_does_not_return():
    face = system("X' = r*X*(1 - X/K)*(X - K/2)")
    assert objection(check_crowded, face, Total({"X": ONE}, symbol("K"), "X")) == "settles"


def test_a_predator_whose_capacity_is_its_prey_is_bounded():
    text = "S' = r*S*(1 - S/K) - p*S*Y/(a + S); Y' = Y*(s - q*Y/(c + S))"
    assert prove(model_of(text))["boundedness"].status == "proved"


def test_an_inflow_of_infection_does_not_keep_a_logistic_population_alive():
    certificate = proofs_of("logistic")["endemic-unique"].certificate
    bound = replace(certificate.bound, supply=certificate.bound.supply + 1)
    imported = replace(certificate, bound=bound, threshold=None, existence=Inflow(("I",)))
    assert forged("logistic", imported, "I' = beta", "I' = 1 + beta") == "settles"


def test_the_strain_that_is_fed_cannot_die_out_first():
    certificate = proofs_of("superinfection")[FREE].certificate
    assert certificate.comparison.stages == (("I",),)
    for stages in ((), (("J",),)):
        other = replace(certificate, comparison=replace(certificate.comparison, stages=stages))
        assert forged("superinfection", other) == "linear_bound"


def test_with_deaths_from_the_disease_the_threshold_is_r0_squared_times_the_fall_of_the_hosts():
    found = proofs_of("vector-deaths")[FREE]
    supply, vectors, b, c, d, g, m, n = symbols("ABbcdgmn")
    squared = b * c * (vectors / n) / (supply / m) / (n * (g + m + d))
    assert found.status == "proved-here"
    assert same(*found.statement.conclusion.thresholds, squared * (m + d) / m)


def test_a_refuted_theorem_carries_the_weaker_one_and_verify_does_not_call_it_proved(tmp_path):
    found = prove(model := load("sisv-backward"), output=tmp_path / "proof.json")[FREE]
    assert (found.status, found.weaker.status) == ("refuted", "open")
    checked = verify(model, tmp_path / "proof.json")
    assert checked.valid
    assert [theorem.status for theorem in checked.accepted if theorem.id == FREE] == ["refuted", "open"]


def test_the_stricter_threshold_cannot_be_lowered():
    found = proofs_of("vector-deaths")[FREE]
    certificate, step = found.certificate, found.certificate.comparison
    assert (
        forged("vector-deaths", replace(certificate, comparison=replace(step, new=certificate.threshold.new)))
        == "majorant"
    )
    negated = tuple(tuple(-factor for factor in row) for row in step.multipliers)
    assert forged("vector-deaths", replace(certificate, comparison=replace(step, multipliers=negated))) == "majorant"
    assert forged("vector-deaths", certificate, "g + m + d", "g + m + 2*d") == "estimates"
    assert forged("vector-deaths", replace(certificate, comparison=Comparison())) == "linear_bound"


def test_a_population_with_deaths_from_the_disease_ends_between_two_levels():
    found = problem(model_of(TEXTS["vector-deaths"]))
    forms = check_estimates(found.system, estimates(found), check_sizes(found.system))
    supply, m, d, hosts = *symbols("Amd"), symbol("S") + symbol("I")
    assert all(any(same(form, known) for form in forms) for known in (supply / m - hosts, hosts - supply / (m + d)))


def test_estimates_that_are_too_tight_or_rest_on_themselves_are_rejected():
    hosts = system("S' = A - b*S*I - m*S; I' = b*S*I - (m + d)*I")
    supply, m, s, i = symbols("AmSI")
    for forms, matrix in (
        ((s + i - supply / m,), ((-m,),)),
        ((supply / m / 2 - s - i,), ((-m,),)),
        ((-ONE,), ((ZERO,),)),
        ((-ONE, -ONE), ((-ONE, 2 * ONE), (2 * ONE, -ONE))),
        ((ONE, -ONE), ((-ONE, ZERO), (-ONE, -ONE))),
    ):
        assert objection(check_estimates, hosts, Estimates(forms, matrix), []) == "estimates"


def test_the_recovered_can_be_weighted_to_stand_for_the_dead():
    (total,) = weighted_limits(problem(load("seir-standard")))
    gamma, d = symbols(["gamma", "d"])
    assert [total.weights[name] for name in "SEI"] == [1, 1, 1]
    assert same(total.weights["R"], (gamma + d) / gamma)


def test_persistence_speaks_of_the_compartments_that_infect():
    found = proofs_of("seirs")["persistence"]
    assert (found.status, found.statement.conclusion.carriers) == ("proved", ("E", "I"))
    assert proofs_of("seirs")["endemic-global"].statement.conclusion.seeds == ("E", "I")


@pytest.mark.parametrize("carriers", [("I",), ("J",), ("I", "J"), ("S",), ()])
def test_persistence_is_rejected_where_a_strain_that_cannot_invade_may_be_alone(carriers):
    bound, threshold = (getattr(proofs_of("superinfection")[FREE].certificate, step) for step in ("bound", "threshold"))
    certificate = Certificate("persistence", {}, Region(), bound, threshold, existence=Persistence(carriers))
    assert forged("superinfection", certificate) in ("carriers", "face_linear")


def test_progress_counts_the_theorems():
    calls = []
    proofs = prove(model_of(TEXTS["sis"]), progress=lambda done, total: calls.append((done, total)))
    assert calls == [(done, len(proofs.theorems)) for done in range(len(proofs.theorems) + 1)]
