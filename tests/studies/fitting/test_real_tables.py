"""Fits to tables as health offices keep them. Cases arrive at a steady rate, or come from SciPy's solver."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import integrate

from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError
from epiproof._messages.phrases import plain
from epiproof._studies.fit import fit

ARRIVALS = "-> C: a\na = 1\nC(0) = 0\nfit a\nobserve y: new(C)\n"
START = "start: 2021-01-01\n"
MONTHS = ["Januari 2021", "Februari 2021", "Maret 2021", "April 2021"]


def fitted(text, times, values, **options):
    result = fit(loads(text), {"time": times, "y": values}, noise="poisson", **options)
    assert all(plain(item, "en") != plain(item, "id") for item in result.notes)
    return result


def rate(result):
    return pytest.approx(result.estimates["a"].value, rel=1e-3)


def codes(result):
    return {item.code.removeprefix("fit.") for item in result.notes}


def days(count, first=date(2021, 1, 2)):
    return [first + timedelta(day) for day in range(count)]


def test_an_empty_first_cell_does_not_move_the_origin():
    result = fitted(ARRIVALS.replace("new(C)", "C"), days(4), [None, 5, 10, 15])
    assert (result.origin, rate(result)) == (date(2021, 1, 2), 5)


def test_a_first_row_long_after_the_start_spans_one_step():
    result = fitted(ARRIVALS + START, days(4, date(2021, 3, 1)), [5] * 4)
    assert (rate(result), "late_first_row" in codes(result)) == (5, True)


@pytest.mark.parametrize("between", [None, 0])
@pytest.mark.parametrize("start", [START, ""])
@pytest.mark.parametrize("daily", [0, 10])
def test_weekly_totals_in_a_daily_table_span_their_week(between, start, daily):
    values = [5] * daily + ([between] * 6 + [35]) * 4 + [between] * 2
    result = fitted(ARRIVALS + start, days(len(values)), values)
    assert (rate(result), codes(result) & {"weekly_totals", "gaps"}) == (5, {"weekly_totals"})


def test_a_running_total_that_is_brought_up_to_date_weekly_is_used_on_those_days():
    result = fitted(ARRIVALS.replace("new(C)", "C") + START, days(30), [35 * (day // 7) for day in range(1, 31)])
    assert (rate(result), result.rows) == (5, 4)


def test_single_cases_a_week_apart_are_daily_counts():
    result = fitted(ARRIVALS + START, days(21), [1, 0, 0, 0, 0, 0, 0] * 3)
    assert (rate(result), result.rows) == (1 / 7, 21)


def test_daily_and_weekly_new_cases_are_not_fitted_together():
    with pytest.raises(InputError, match="weekly totals in another"):
        fit(loads(ARRIVALS + "observe z: new(C)"), {"date": days(21), "y": ([0] * 6 + [35]) * 3, "z": [5] * 21})


def test_the_new_cases_of_a_month_span_that_month():
    by_day = fitted(ARRIVALS + START, MONTHS, [310, 280, 310, 300])
    assert (rate(by_day), by_day.rows, "rates_per_day" in codes(by_day)) == (10, 4, True)
    by_month = fitted(ARRIVALS + START + "time: bulan", MONTHS, [300] * 4, first="2021-02", last="Maret 2021")
    assert (rate(by_month), by_month.curves[0].data_t.tolist()) == (300, [2, 3])
    assert by_month.date_at(2) == date(2021, 3, 1)
    assert rate(fitted(ARRIVALS + "time: year", MONTHS, [300] * 4)) == 3600


@pytest.mark.parametrize("guess", [0.3, 1e-3, 1e-10])
def test_a_first_guess_of_the_wrong_size_finds_the_rate_of_mass_action(guess):
    def rates(_, y):
        return -3e-6 * y[0] * y[1], 3e-6 * y[0] * y[1] - 0.1 * y[1]

    times = np.arange(0, 90, 3.0)
    ill = integrate.solve_ivp(rates, (0, 90), (99980, 20), "DOP853", times, rtol=1e-10).y[1].round()
    text = f"S -> I: b*S*I\nI -> : g*I\nb = {guess}\ng = 0.2\nS(0) = 99980\nI(0) = 20\nfit b, g\nobserve y: I"
    found = fitted(text, times, ill).estimates
    assert (found["b"].value, found["g"].value) == pytest.approx((3e-6, 0.1), rel=1e-3)
    assert found["b"].status == "determined"


def test_new_cases_observed_as_the_ill_get_lines_that_work():
    text = "-> I: a\nI -> : g*I\na = 1\ng = 0.5\nI(0) = 1\nfit a\n"
    data = {"hari": range(8), "kasus_baru": [5] * 8, "kasus_aktif": [5] * 8}
    (warning,) = [x for x in fit(loads(text + "observe kasus_baru: I"), data).notes if x.code == "fit.named_new"]
    lines = re.findall("`(.*?)`", plain(warning, "id"))
    assert rate(fit(loads(text + "\n".join(lines)), data, noise="poisson")) == 5
    assert not {"named_new", "perhaps_new"} & codes(fit(loads(text + "observe kasus_aktif: I"), data))
