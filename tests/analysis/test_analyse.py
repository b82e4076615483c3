"""Expected values are worked by hand from the equations, or found with NumPy and SciPy."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

import epiproof
from epiproof._model.symbols import R0, symbol

Lambda, mu, gamma, beta, sigma, r, tau = map(symbol, ("Lambda", "mu", "gamma", "beta", "sigma", "r", "tau"))
START = "S(0) = 400\nI(0) = 5\nR(0) = 0\n"


def analysed(text):
    return epiproof.analyse(epiproof.loads(text))


def sir(incidence="beta*S*I", treated="0", more=""):
    equations = f"S' = Lambda - {incidence} - mu*S\nI' = {incidence} - (gamma + mu)*I - {treated}\n"
    equations += f"R' = gamma*I + {treated} - mu*R\n"
    return f"{equations}Lambda = 10\nmu = 0.02\ngamma = 0.1\nbeta = 0.001\n{START}{more}"


def same(first, second):
    return sympy.simplify(first - second) == 0


def codes(analysis):
    return {item.code for item in (*analysis.notes, analysis.no_r0, analysis.no_equilibria) if item}


def test_the_sir_model_has_its_textbook_answers():
    found = analysed(sir())
    free, endemic = found.equilibria
    assert found.complete and same(found.r0.formula, beta * Lambda / (mu * (gamma + mu)))
    assert (free.state, free.stability, free.eigenvalues) == (
        {"S": 500, "I": 0, "R": 0},
        "unstable",
        (0.38, -0.02, -0.02),
    )
    assert endemic.exact_state == {"S": 120, "I": sympy.Rational(190, 3), "R": sympy.Rational(950, 3)}
    assert (endemic.stability, endemic.shape, endemic.family.conditions) == ("stable", "spiral", (R0 - 1,))
    assert found.r0.sensitivity == pytest.approx({"beta": 1, "Lambda": 1, "gamma": -5 / 6, "mu": -7 / 6})
    assert found.r0.thresholds["beta"].values == (0.00024,)
    # I* = Lambda/(gamma + mu) - mu/beta
    assert endemic.sensitivity["beta"] == pytest.approx(20 / (190 / 3))
    assert found.proportions.size == Lambda / mu and found.structure.decoupled == ("R",)


def test_eigenvectors_and_the_routh_table_belong_to_the_jacobian():
    for equilibrium in epiproof.analyse(epiproof.load("three-dose")).equilibria:
        jacobian, test = np.array(equilibrium.jacobian), equilibrium.routh_hurwitz
        for value, vector in zip(equilibrium.eigenvalues, equilibrium.eigenvectors, strict=True):
            assert jacobian @ np.array(vector) == pytest.approx(value * np.array(vector), abs=1e-12)
        assert test.coefficients == pytest.approx(np.poly(jacobian), rel=1e-9)
        assert (min(test.determinants) > 0) == (equilibrium.stability == "stable")


def test_a_control_that_cannot_reach_the_threshold_has_no_critical_value():
    assert epiproof.analyse(epiproof.load("three-dose")).r0.thresholds["delta"].values == ()


def test_at_the_threshold_stability_is_left_open():
    found = analysed(sir().replace("0.001", "0.00024"))
    assert found.r0.side == 0 and [one.stability for one in found.equilibria] == ["marginal"]


def test_a_file_with_no_values_gets_formulas_and_no_numbers():
    found = analysed("S' = Lambda - beta*S*I - mu*S\nE' = beta*S*I - (sigma + mu)*E\nI' = sigma*E - (gamma + mu)*I\n")
    assert same(found.r0.formula, beta * Lambda * sigma / (mu * (sigma + mu) * (gamma + mu)))
    assert found.r0.value is None and not found.equilibria
    assert [family.kind for family in found.families] == ["disease-free", "endemic"]


def test_a_closed_epidemic_has_the_final_size_of_kermack_and_mckendrick():
    found = epiproof.analyse(epiproof.load("sir"))
    left = -500 * lambertw(-999 / 500 * math.exp(-1000 / 500)).real
    assert found.closed and found.continuum and not found.equilibria and found.r0.value == pytest.approx(1.998)
    assert found.final_size.susceptible["S"] == pytest.approx(left, rel=1e-8)
    known = {symbol("S^*"): left, symbol("S(0)"): 999, symbol("I(0)"): 1, beta: 0.0004, gamma: 0.2}
    relation = found.final_size.relation
    assert float(relation.lhs.xreplace(known)) == pytest.approx(float(relation.rhs.xreplace(known)))


def test_vaccination_without_births_is_a_closed_epidemic_too():
    found = analysed(
        f"S -> I: beta*S*I\nI -> R: gamma*I\nS -> V: v*S\nbeta = 0.001\ngamma = 0.2\nv = 0.01\nV(0) = 0\n{START}"
    )
    assert found.closed and found.r0.value == 2 and "r0.moving_start" in codes(found)


BIRTHS = "S' = b*N - beta*S*I/N - mu*S\nI' = beta*S*I/N - (gamma + mu)*I\nR' = gamma*I - mu*R\nN = S + I + R\n"


def test_equal_rates_of_birth_and_death_keep_the_total():
    found = analysed(f"{BIRTHS}b = 0.02\nmu = 0.02\nbeta = 0.6\ngamma = 0.1\n{START}")
    assert same(found.r0.formula, beta / (gamma + mu)) and "analysis.total_by_chance" in codes(found)
    assert (found.equilibria[1].state["S"], found.equilibria[1].stability) == (405 / 5, "stable")


def test_a_growing_population_has_no_equilibrium_but_has_proportions():
    found = analysed(f"{BIRTHS}b = 0.03\nmu = 0.02\nbeta = 0.6\ngamma = 0.1\n{START}")
    s, i, b = map(symbol, "sib")
    assert found.complete and not found.equilibria and found.r0 is None
    assert same(found.proportions.rates["S"], b - beta * s * i - b * s)


def test_an_inflow_of_infected_leaves_no_r0():
    found = epiproof.analyse(epiproof.load("migration"))
    assert found.r0 is None and "r0.inflow" in codes(found) and [one.kind for one in found.equilibria] == ["endemic"]


@pytest.mark.parametrize("treated", ["min(r*I, r*I0)", "(r*I if I <= I0 else r*I0)"])
def test_limited_treatment_is_solved_branch_by_branch(treated):
    found = analysed(sir(treated=treated, more="r = 0.5\nI0 = 3\n"))
    # Above the limit: beta*Lambda*I = (0.12*I + 1.5)*(beta*I + mu).
    roots = sorted(np.roots([0.12 * 0.001, 0.12 * 0.02 + 0.0015 - 0.01, 0.03]))
    assert found.complete and [one.state["I"] for one in found.equilibria] == pytest.approx([0, *roots])
    assert same(found.r0.formula, beta * Lambda / (mu * (gamma + mu + r)))


def test_a_square_root_is_solved_exactly():
    found = analysed(sir("20*beta*sqrt(S)*I"))
    assert found.complete and found.equilibria[1].state["S"] == pytest.approx(36)


def test_a_rate_that_is_not_rational_is_searched_and_said_to_be():
    found = analysed(sir("beta*exp(-0.01*I)*S*I"))
    S, I, _ = found.equilibria[1].state.values()
    assert not found.complete and "states.not_rational" in codes(found)
    assert (0.001 * math.exp(-0.01 * I) * S, 0.12 * I + 0.02 * S) == pytest.approx((0.12, 10), rel=1e-13)


def test_a_rate_without_a_derivative_gets_no_r0():
    found = analysed(sir("beta*S*sqrt(I)"))
    assert found.r0 is None and found.equilibria[0].stability_certainty == "undecided"


def test_an_irrational_constant_stays_in_the_formula():
    found = analysed(sir(more="tau = 5\n").replace("I' = beta", "I' = exp(-mu*tau)*beta"))
    assert same(found.r0.formula, sympy.exp(-mu * tau) * beta * Lambda / (mu * (gamma + mu)))


def test_identical_strains_form_a_continuum():
    text = "S' = 10 - b*S*(I + J) - S/50\nI' = b*S*I - g*I\nJ' = b*S*J - g*J\nb = 0.01\ng = 0.2\n"
    found = analysed(text)
    assert found.continuum and not found.complete and [one.kind for one in found.equilibria] == ["disease-free"]


def test_relapse_from_a_compartment_declared_uninfected_gets_no_r0():
    found = analysed(sir(treated="(-r*R)", more="r = 0.01\ninfected: I\n"))
    assert found.r0 is None and "r0.fed_from_outside" in codes(found)


@pytest.mark.parametrize(
    ("name", "infected"),
    [
        ("virus-immune", "I V"),
        ("ross-macdonald", "X Y"),
        ("cholera-codeco", "I B"),
        ("siqr-hopf", "I Q"),
        ("vdw-treatment", "E I"),
        ("covid-two-dose", "E A I Q H"),
        ("malaria-chitnis-low", "Eh Ih Rh Ev Iv"),
    ],
)
def test_the_infected_are_inferred_as_their_authors_name_them(name, infected):
    from dataclasses import replace

    bare = replace(epiproof.load(name), infected=None)
    assert epiproof.analyse(bare, formulas=False).structure.infected == tuple(infected.split())


def test_infection_within_a_group_is_new_where_susceptibles_have_no_equation():
    found = analysed("X' = (1 - X)*(a*X + b*Y) - X\nY' = (1 - Y)*(a*Y + b*X) - Y\na = 0.5\nb = 1.5\n")
    assert found.r0.value == 2


def test_births_from_the_whole_population_are_no_transfers():
    model = epiproof.loads(f"{BIRTHS.replace('b*N', 'mu*N')}mu = 0.02\nbeta = 0.6\ngamma = 0.1\n")
    ends = {(flow.source, flow.target) for flow in model.flows}
    assert ends == {(None, "S"), ("S", "I"), ("I", "R"), ("S", None), ("I", None), ("R", None)}


def test_awareness_driven_by_cases_is_no_infection():
    text = sir().replace("- mu*S\n", "- mu*S - l*S*M + A/10\nA' = l*S*M - A/10 - mu*A\nM' = I/20 - M/10\n", 1)
    assert analysed(f"{text}l = 0.002\nA(0) = 0\nM(0) = 0\n").structure.infected == ("I",)


def groups(contacts):
    span = range(len(contacts))
    lines = [f"b{i}x{j} = {contacts[i][j]}/1000" for i in span for j in span]
    for i in span:
        force = " + ".join(f"b{i}x{j}*I{j}" for j in span)
        lines += [f"-> S{i}: {i + 1}", f"S{i} -> I{i}: S{i}*({force})", f"S{i} -> : mu*S{i}", f"I{i} -> : g*I{i}"]
    return "\n".join([*lines, "mu = 0.01", "g = 1"])


@settings(max_examples=12)
@given(
    st.integers(1, 3).flatmap(
        lambda n: st.lists(st.lists(st.integers(1, 9), min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_groups_have_the_radius_of_their_matrix_and_one_endemic_state_above_it(contacts):
    found = analysed(groups(contacts))
    matrix = np.array(contacts) / 1000 * 100 * np.arange(1, len(contacts) + 1)[:, None]
    values, vectors = np.linalg.eig(matrix)
    lead = np.argmax(values.real)
    radius, right, left = values[lead].real, vectors[:, lead].real, np.linalg.inv(vectors)[lead].real
    assert found.complete and found.r0.value == pytest.approx(radius)
    assert len(found.equilibria) == 1 + (radius > 1 + 1e-9)
    expected = {"g": -1, "mu": -1, "b0x0": left[0] * right[0] * matrix[0, 0] / radius}
    assert {name: found.r0.sensitivity[name] for name in expected} == pytest.approx(expected)


def test_a_long_chain_of_stages_is_analysed_at_its_values():
    count = 45
    lines = ["-> S: 10", "S -> : S/100", f"S -> I1: b*S*({' + '.join(f'I{k}' for k in range(1, count + 1))})"]
    lines += [f"I{k} -> {f'I{k + 1}' if k < count else ''}: g*I{k}" for k in range(1, count + 1)]
    found = analysed("\n".join([*lines, "b = 0.0002", "g = 3"]))
    assert found.r0.value == pytest.approx(3) and found.r0.formula is None and "r0.no_formula" in codes(found)
    assert found.complete and found.equilibria[1].state["S"] == pytest.approx(1000 / 3)
    assert found.r0.sensitivity == pytest.approx({"b": 1, "g": -1})


@pytest.mark.parametrize(
    "name", ["three-dose", "mers-masks", "sisv-backward", "two-strain", "vdw-treatment", "rubella"]
)
def test_closed_forms_solve_the_equations_at_other_values(name):
    model = epiproof.load(name)
    found = epiproof.analyse(model)
    values = {key: value * sympy.Rational(90 + rank % 9, 100) for rank, (key, value) in enumerate(model.values.items())}
    known = {key: text.xreplace(values) for key, text in found.abbreviations.items()} | values
    known[R0] = found.r0.formula.xreplace(values)
    known |= {strain.name: strain.formula.xreplace(values) for strain in found.strains}
    assert {family.kind for family in found.families} == {"disease-free", "endemic"}
    for family in found.families:
        mark, own, state = "^*" if family.kind == "endemic" else "^0", dict(known), {}
        if family.unknown is not None:
            own[family.unknown] = complex(
                max(np.roots([float(c.xreplace(known)) for c in family.polynomial]), key=np.real)
            )
        for compartment, formula in family.state.items():
            state[symbol(compartment)] = own[symbol(compartment + mark)] = sympy.S(formula.xreplace(own))
        scale = max(abs(complex(value)) for value in state.values())
        assert all(abs(complex(rate.xreplace(values | state))) < 1e-10 * scale for rate in model.rates.values())


def test_a_predator_of_healthy_and_infected_prey_is_no_strain():
    found = analysed(
        """
        S' = r*S*(1 - (S + I)/K) - beta*S*I - b*S*P
        I' = beta*S*I - c*I - a*I*P
        P' = e*a*I*P + e*b*S*P - d*P
        r = 1
        K = 100
        beta = 0.02
        a = 0.1
        b = 0.05
        c = 0.2
        d = 0.5
        e = 0.25
        """
    )
    # Without infection S = d/(e b) = 40, and P = r (1 - S/K)/b = 12.
    assert found.structure.infected == ("I",) and found.r0.value == pytest.approx(0.02 * 40 / (0.2 + 0.1 * 12))
