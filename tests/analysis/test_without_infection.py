"""The state at which R0 is taken. Each R0 is beta S/gamma, with S worked out by hand."""

import pytest

import epiproof

CUBIC = "S' = -(S - 1)*(S - 2)*(S - 4) - S*I\nI' = S*I - 3*I\nI(0) = 0.1\nS(0) = {}"
DEATHS = "S' = {} - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I\nbeta = 0.001\ngamma = 0.1\nmu = 0.01\n"
START = "S(0) = 495\nI(0) = 5\n"


def codes(found):
    return {item.code for item in found.notes}


@pytest.mark.parametrize(("start", "reached"), [(0.1, 1), (1.99, 1), (2, 2), (2.001, 4), (2.1, 4), (50, 4)])
def test_r0_is_taken_at_the_state_that_is_reached(start, reached):
    found = epiproof.analyse(epiproof.loads(CUBIC.format(start)))
    assert found.r0.value == pytest.approx(reached / 3)
    assert ("r0.reached_unstable" in codes(found)) == (reached == 2)


def test_with_no_start_the_largest_population_is_taken_and_that_is_said():
    found = epiproof.analyse(epiproof.loads("S' = S*(S/20 - 1)*(1 - S/500) - b*S*I\nI' = b*S*I - I\nb = 0.01"))
    assert found.r0.value == pytest.approx(5) and "r0.several_states_no_start" in codes(found)


def test_a_start_that_dies_out_is_named():
    text = "S' = S*(S/20 - 1)*(1 - S/500) - b*S*I\nI' = b*S*I - I\nb = 0.01\nS(0) = 10\nI(0) = 1"
    found = epiproof.analyse(epiproof.loads(text))
    assert found.r0.value == 0 and "r0.dies_out" in codes(found)


@pytest.mark.parametrize(("predators", "prey"), [(0, 1), (0.1, 0.2)])
def test_a_predator_that_is_absent_at_the_start_stays_absent(predators, prey):
    text = (
        f"S' = S*(1 - S) - 2*S*I - S*Y\nI' = 2*S*I - I\nY' = S*Y/2 - Y/10\nS(0) = 0.5\nI(0) = 0.1\nY(0) = {predators}"
    )
    assert epiproof.analyse(epiproof.loads(text)).r0.value == pytest.approx(2 * prey)


@pytest.mark.parametrize("births", ["0", "Lambda", "b*S", "b*(S + I)"])
def test_a_population_that_is_not_renewed_has_its_r0_at_the_start(births):
    found = epiproof.analyse(epiproof.loads(DEATHS.format(births) + START + "Lambda = 0\nb = 0.005"))
    assert found.r0.value == pytest.approx(0.495 / 0.11)
    assert not found.continuum and "r0.declining" in codes(found)
    assert [(state.state, state.stability) for state in found.equilibria] == [({"S": 0, "I": 0}, "stable")]


def test_vaccinating_every_newborn_is_no_lack_of_births():
    found = epiproof.analyse(epiproof.loads(DEATHS.format("(1 - p)*Lambda") + START + "Lambda = 5\np = 1 in [0, 1]"))
    assert found.r0.value == 0


def test_hosts_without_births_beside_renewed_vectors():
    text = (
        "S' = -a*S*V - m*S\nI' = a*S*V - (g + m)*I\nU' = B - c*U*I - n*U\nV' = c*U*I - n*V\n"
        "a = 0.001; m = 0.01; g = 0.09; B = 20; c = 0.002; n = 0.1\nS(0) = 100; I(0) = 1; U(0) = 200; V(0) = 0"
    )
    assert epiproof.analyse(epiproof.loads(text)).r0.value == pytest.approx((0.1 / 0.1 * 0.4 / 0.1) ** 0.5)


def test_a_closed_rumour_has_no_endemic_state(epiproof_cli, tmp_path):
    text = (
        "X' = -b*X*Y\nY' = b*X*Y - a*Y*(Y + Z)\nZ' = a*Y*(Y + Z)\na = 0.8; b = 1.2\nX(0) = 0.99; Y(0) = 0.01; Z(0) = 0"
    )
    found = epiproof.analyse(epiproof.loads(text))
    assert (found.continuum, found.equilibria, found.families) == (True, (), ())


@pytest.mark.parametrize("start", ["S(0) = 990\nI(0) = 10", "S(0) = 1000\nI(0) = 1", "S(0) = 0.99*N\nI(0) = 0.01*N"])
def test_r0_does_not_depend_on_the_size_of_the_population(start):
    text = f"S' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I\nN = 1000\nbeta = 0.4\ngamma = 0.2\n{start}"
    r0 = epiproof.analyse(epiproof.loads(text)).r0
    assert r0.sensitivity == pytest.approx({"beta": 1, "gamma": -1, "N": 0})
    assert r0.thresholds["N"].values == ()


def test_a_critical_value_lies_on_the_branch_that_holds_there():
    # R0 = 500 b/0.12, so R0 = 1 at b = 0.00024: at beta = 0.00024 below the switch, and at 0.0024 above it.
    text = DEATHS.format(10).replace("beta*S", "b*S").replace("0.01", "0.02") + START
    found = epiproof.analyse(epiproof.loads(text + "b = beta/10 if beta > 0.0012 else beta"))
    assert found.r0.thresholds["beta"].values == pytest.approx((0.00024, 0.0024))
    found = epiproof.analyse(epiproof.loads(text + "b = 0.0005 if beta < 0.0005 else beta"))
    assert found.r0.thresholds["beta"].values == ()


def test_a_population_size_has_no_threshold():
    text = "S' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I\nN = 1000; beta = 0.4; gamma = 0.2\nS(0) = 990; I(0) = 10"
    assert epiproof.bifurcate(epiproof.loads(text), "N", 100, 5000).threshold is None


def test_a_claim_that_fits_the_other_choice_of_the_infected_is_not_called_wrong():
    # With the predators uninfected, S = 0.2 and Y = 0.8 without infection, and R0 = 2*0.2/(0.5 + 0.8).
    text = "S' = S*(1 - S - I) - 2*S*I - S*Y\nI' = 2*S*I - I/2 - I*Y\nX' = S*Y + I*Y - X\nY' = X - Y/5\n"
    found = epiproof.check(epiproof.loads(text + "claim R0 = 0.3077\nclaim R0 = 0.9"))
    assert [item.verdict for item in found.verdicts] == ["undecided", "wrong"]
