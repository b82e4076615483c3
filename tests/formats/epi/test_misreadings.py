import math

import pytest

from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError
from epiproof._model.symbols import symbol

SIS = "dS/dt = γI − βSI\ndI/dt = βSI − γI\nβ = 0.001\nγ = 0.2\nS(0) = 999\nI(0) = 1\n"


def refusal(old, new):
    with pytest.raises(InputError) as caught:
        loads(SIS.replace(old, new, 1))
    return caught.value


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("0.2 [12]", "citation"),
        ("1/(70*365) [3–5]", "citation"),
        ("10−3", "lost-power"),
        ("0.1–0.3", "range-as-value"),
        ("5.10^-3", "doubtful-power"),
        ("5.10⁻³", "doubtful-power"),
        ("5e^(-3)", "doubtful-power"),
    ],
)
def test_a_value_that_means_something_else_in_a_table_is_refused(typed, code):
    assert refusal("0.2", typed).code == code


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("0.2*[12]", 2.4),
        ("2[1 - 0.25]", 1.5),
        ("10 - 3", 7),
        ("1-0.25", 0.75),
        ("5.1^-3", 5.1**-3),
        ("5*e^-3", 5 * math.exp(-3)),
        ("5e^(-3/4)", 5 * math.exp(-0.75)),
    ],
)
def test_plain_arithmetic_that_looks_similar_is_read(typed, value):
    assert float(loads(SIS.replace("0.2", typed)).values[symbol("gamma")]) == pytest.approx(value)


@pytest.mark.parametrize(("typed", "count"), [("1/70 × 365", 1), ("1/(70*365)", 0), ("(1/14)*365", 0), ("1/2*3", 0)])
def test_a_lifetime_without_brackets_gets_a_warning(typed, count):
    assert [item.code for item in loads(SIS.replace("0.2", typed)).notes] == ["reading.quotient"] * count


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("β = 0.001\n", "", "as in beta = 0.1"),
        ("βSI", "βSl", "l, in βSl, has no value"),
        ("0.2", "0.2 per day", "Hint: Units and remarks follow a #"),
        ("0.2", "0.2 ± 0.1", "Give one value"),
        ("γ = 0.2", "1/γ = 5", "gamma = 1/10"),
        ("I(0) = 1", "I(0) = 1\ntime: 100", "horizon: 100"),
    ],
)
def test_a_beginners_slip_gets_advice_that_mends_it(old, new, advice):
    assert advice in str(refusal(old, new))
