"""A certificate that has been tampered with, or that belongs to another model, is rejected."""

import subprocess
import sys
from dataclasses import fields, replace

import pytest
import sympy
from proved_models import TEXTS, model_of, proofs_of

from epiproof._formats.loading import load
from epiproof._model.symbols import symbol
from epiproof._proofs.checker.certificate import Certificate, Comparison, Inflow, Reduction, Region, Square, Total
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.reference import Reference

ONE = sympy.S.One


def accepted(name, theorem="endemic-global"):
    return proofs_of(name).model, proofs_of(name)[theorem].certificate


def objection(model, certificate):
    with pytest.raises(Rejected) as caught:
        Reference(model).accept(certificate)
    return caught.value.why.code.removeprefix("rejected.")


@pytest.mark.parametrize("name", ["three-dose", "saturated-incidence", "ross-macdonald", "sirs-waning"])
def test_every_changed_weight_is_rejected(name):
    model, certificate = accepted(name)
    function = certificate.attraction
    changed = [replace(function, volterra={**function.volterra, x: 2 * c}) for x, c in function.volterra.items()]
    for kind in ("quadratic", "gaps", "squares"):
        parts = getattr(function, kind)
        for k, part in enumerate(parts[:3]):
            changed.append(
                replace(function, **{kind: (*parts[:k], replace(part, weight=2 * part.weight), *parts[k + 1 :])})
            )
    assert {objection(model, replace(certificate, attraction=other)) for other in changed} == {"identity"}


def test_a_function_with_negative_weights_is_rejected_though_its_identity_holds():
    model, certificate = accepted("sir-births")
    function = certificate.attraction
    negated = replace(
        function,
        volterra={x: -c for x, c in function.volterra.items()},
        multipliers={x: -c for x, c in function.multipliers.items()},
        gaps=tuple(replace(gap, weight=-gap.weight) for gap in function.gaps),
    )
    assert objection(model, replace(certificate, attraction=negated)) == "weights"


def test_the_zero_function_fails_lasalles_step():
    model, certificate = accepted("sir-births")
    assert objection(model, replace(certificate, attraction=type(certificate.attraction)({}))) == "lasalle"


@pytest.mark.parametrize(
    ("name", "theorem"),
    [
        *(("three-dose", theorem) for theorem in ("boundedness", "disease-free-global", "endemic-global")),
        *((name, "endemic-global") for name in ("vertical", "two-strain", "migration")),
    ],
)
def test_every_missing_step_is_rejected(name, theorem):
    model, certificate = accepted(name, theorem)
    steps = [f.name for f in fields(certificate) if f.default is None and getattr(certificate, f.name)]
    assert steps
    assert {objection(model, replace(certificate, **{step: None})) for step in steps} == {"missing"}


@pytest.mark.parametrize(
    ("theorem", "old", "new"),
    [
        ("positivity", "gamma*I - mu*R", "gamma*I - mu*S"),
        ("boundedness", "gamma*I - mu*R", "gamma*I + mu*R"),
        ("disease-free-local", "Lambda - beta", "2*Lambda - beta"),
        ("disease-free-global", "beta*S*I", "beta*S*I*(1 + I)"),
        ("endemic-unique", "beta*S*I", "beta*S*I*(1 + I)"),
        ("endemic-global", "beta*S*I", "beta*S*I*(1 + I)"),
        ("endemic-global", "Lambda - beta*S*I", "Lambda + mu*R/2 - beta*S*I"),
    ],
)
def test_a_changed_equation_is_rejected(theorem, old, new):
    _, certificate = accepted("sir-births", theorem)
    assert objection(model_of(TEXTS["sir-births"].replace(old, new)), certificate)


def test_the_comparison_cannot_be_skipped():
    model, certificate = accepted("three-dose", "disease-free-global")
    assert objection(model, replace(certificate, comparison=Comparison())) == "linear_bound"


def test_a_total_that_is_not_constant_is_rejected():
    model, certificate = accepted("sirs-waning")
    total = Total(dict.fromkeys("SIR", ONE), symbol("Lambda") / symbol("mu"), "R")
    assert objection(model, replace(certificate, region=Region((total,)))) == "total"
    assert objection(model, replace(certificate, reduction=Reduction((total,)))) == "total"


def test_a_ceiling_that_is_too_low_is_rejected():
    model, certificate = accepted("sirs-waning")
    total = Total(dict.fromkeys(["S", "I", "R", "S^c"], ONE), symbol("Lambda") / symbol("mu") / 2, "S^c")
    assert objection(model, replace(certificate, reduction=Reduction((total,)))) == "total"


def test_a_compartment_that_feeds_back_cannot_be_dropped_or_called_a_counter():
    model, certificate = accepted("sirs-waning")
    assert objection(model, replace(certificate, reduction=Reduction(dropped=("R",)))) == "feeds"
    assert objection(model, replace(certificate, region=Region(counters=("R",)))) == "feeds"


def test_an_inflow_that_is_not_there_is_rejected():
    model, certificate = accepted("sir-births")
    assert objection(model, replace(certificate, existence=Inflow(("I",)))) == "spread"


def test_the_stronger_strain_cannot_be_the_absent_one():
    model, certificate = accepted("vaccine-effectiveness")
    existence, reduction = replace(certificate.existence, carriers=("I1",)), Reduction(absent=("I2",))
    assert objection(model, replace(certificate, existence=existence, reduction=reduction)) == "carriers"


def test_a_box_beside_the_equilibrium_is_rejected():
    model, certificate = accepted("two-strain")
    box = certificate.enclosure
    moved = replace(box, centre={**box.centre, "S": box.centre["S"] * (1 + 10 * box.radius)})
    assert objection(model, replace(certificate, enclosure=moved)) == "box"


def test_one_equilibrium_given_twice_refutes_nothing():
    model, certificate = accepted("virus-immune", "endemic-unique")
    twice = replace(certificate.witness, equilibria=certificate.witness.equilibria[:1] * 2)
    assert objection(model, replace(certificate, witness=twice)) == "witness"


def test_a_stable_equilibrium_does_not_refute_attraction():
    model, certificate = accepted("two-strain")
    witness = replace(accepted("siqr-hopf")[1].witness, equilibria=(certificate.enclosure,))
    assert objection(model, replace(certificate, witness=witness)) == "witness"


def test_an_unscaled_compound_is_rejected():
    model, certificate = accepted("vertical")
    unscaled = replace(certificate.attraction, matrix=tuple(map(tuple, sympy.eye(3).tolist())))
    assert objection(model, replace(certificate, attraction=unscaled)) == "compound"


def test_values_outside_the_ranges_are_rejected():
    assert objection(load("three-dose"), Certificate("positivity", {"delta": 2 * ONE}, Region())) == "values"


@pytest.mark.parametrize(
    ("module", "barred"),
    [
        ("checker.check", ("epiproof._proofs.search", "epiproof._analysis", "scipy")),
        ("verify", "epiproof._proofs.search"),
    ],
)
def test_the_checker_loads_no_analysis_and_verifying_no_search(module, barred):
    code = f"import sys, epiproof._proofs.{module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "epiproof._proofs.checker.check" in loaded
    assert not [name for name in loaded if name.startswith(barred)]


@pytest.mark.parametrize("root", [sympy.sqrt(-1), sympy.sqrt(-symbol("mu"))])
def test_the_square_of_an_imaginary_number_does_not_count_as_positive(root):
    model, certificate = accepted("sir-births", "boundedness")
    cheat = replace(certificate.bound, supply=0 * ONE, squares=(Square(-symbol("Lambda") / root**2, root),))
    assert objection(model, replace(certificate, bound=cheat)) == "bound"
