"""Weeks, months, codes and slips in the time column. Expected days come from `datetime`."""

from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiproof._formats.data.series import Reading, read_series
from epiproof._messages.errors import InputError

MONDAYS = [date(2020, 11, 2) + timedelta(weeks=n) for n in range(16)]  # 2020 has a week 53
MONTHS = [date(2021 + n // 12, n % 12 + 1, 1) for n in range(7, 24)]
DAYS = [date(2020, 12, 20) + timedelta(n) for n in range(50)]
BULAN = "Januari Pebruari Maret April Mei Juni Juli Agustus September Oktober Nopember Desember".split()  # noqa: SIM905


def table(header, times):
    return f"{header};cases\n" + "".join(f"{time};{count}\n" for count, time in enumerate(times))


def assert_reads(series, times):
    assert series.times == [time.toordinal() if isinstance(time, date) else time for time in times]
    assert series.values == [[count] for count in range(len(times))]


def series_of(times, header="date"):
    return read_series({header: times, "cases": range(len(times))}, ["cases"], Reading())


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *(("x", form) for form in ("%G-W%V", "%GW%V", "W%V-%G", "Week %V, %G", "Minggu ke-%V tahun %G", "M%V %G")),
        *(("periode", form) for form in ("%G%V", "%G.%V", "%G,%V", "%G-%V", "%V/%G", "%G_%V", "%g%V")),
        ("Tahun;Minggu ke", "%G;%V"),
        ("Epi Week;Year", "%V;%G"),
        ("Tahun;Bulan;Minggu", "%G;%m;Minggu %V"),
        ("date", "%G-W%V-%u"),
        ("ano;week", "%G;%V"),
    ],
)
def test_weeks(read, header, form):
    assert_reads(read(table(header, [day.strftime(form) for day in MONDAYS])), MONDAYS)


def test_a_week_53_that_iso_lacks_is_an_epidemiological_week():
    sundays = [date(2014, 12, 21), date(2014, 12, 28), date(2015, 1, 4)]
    assert_reads(series_of([201452, 201453, 201501], "epiweek"), sundays)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *(("x", form) for form in ("{name} %Y", "%b-%y", "%Y %B", "%Y-%m", "%m/%Y", "%YM%m", "Bulan %m %Y")),
        *(("time", form) for form in ("%Y%m", "%Y.%m", "%Y.{number}", "%y%m")),
        ("Tahun;Bulan", "%Y;{name}"),
        ("No;Month;Year", "%j;{number};%Y"),
        ("Thn;Bln", "%Y;%b"),
        ("Tahun;Keterangan", "%Y;{name}"),
    ],
)
def test_months(read, header, form):
    times = [day.strftime(form).format(name=BULAN[day.month - 1], number=day.month) for day in MONTHS]
    assert_reads(read(table(header, times)), MONTHS)


def test_a_spreadsheet_drops_the_last_zero_of_october():
    assert_reads(series_of([day.year + day.month / 100 for day in MONTHS], "time"), MONTHS)


def test_a_merged_year_holds_for_the_rows_below_and_subtotals_are_left_out(read):
    text = "Tahun;Bulan;cases\n2021;November;0\n;Desember;1\n;Jumlah;1\n2022;Januari;2\n;Februari;3\nTotal;;6\n"
    assert_reads(read(text), MONTHS[3:7])
    assert read(text, where={"Tahun": 2022}).values == [[2], [3]]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("x", ["2021-Q3", "2021-Q4", "2022-Q1", "2022-Q2"]),
        ("x", ["Triwulan III 2021", "Triwulan IV 2021", "TW I 2022", "TW II 2022"]),
        ("Tahun;Triwulan", ["2021;III", ";IV", "2022;I", ";II"]),
        ("time", ["2021.3", "2021.4", "2022.1", "2022.2"]),
    ],
)
def test_quarters(read, header, times):
    assert_reads(read(table(header, times)), [date(2021, 7, 1), date(2021, 10, 1), date(2022, 1, 1), date(2022, 4, 1)])


@pytest.mark.parametrize(
    "form",
    [
        lambda day: datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp(),
        lambda day: str(int(datetime(day.year, day.month, day.day, 9, tzinfo=UTC).timestamp() * 1000)),
        lambda day: int(f"{day:%Y%m%d}"),
        lambda day: int(f"{day:%d%m%Y}"),
        lambda day: f"{day:%Y%m%d}0830",
    ],
)
def test_days_as_codes(form):
    assert_reads(series_of(list(map(form, DAYS))), DAYS)


def test_a_date_in_three_columns(read):
    assert_reads(read(table("Tanggal;Bulan;Tahun", [f"{day:%d;%B;%Y}" for day in DAYS])), DAYS)


@pytest.mark.parametrize(
    ("times", "wanted"),
    [
        (["2019/20", "2020/21", "2021/22"], [2019, 2020, 2021]),
        (["Tahun 2019", "2020", "2021*"], [2019, 2020, 2021]),
        (["2.019", "2.020", "2.021"], [2019, 2020, 2021]),
        (["2,019.00", "2.020E+03", "2 021"], [2019, 2020, 2021]),
        ([2019, 2019.25, 2019.5, 2019.75], [2019, 2019.25, 2019.5, 2019.75]),
        ([2019.25, 2019.5, 2020.25, 2020.5], [2019.25, 2019.5, 2020.25, 2020.5]),
    ],
)
def test_years(times, wanted):
    assert_reads(series := series_of(times, "time"), wanted)
    assert series.period == "year"


@pytest.mark.parametrize(
    ("header", "times", "first"),
    [
        ("week", [50, 51, 52, 1, 2], 50),
        ("Minggu ke", [51, 52, 53, 1], 51),
        ("minggu", [*range(1, 53), *range(1, 53), 1], 1),
        ("x", ["Minggu 51", "Minggu 52", "Minggu 1"], 51),
        ("Bulan", BULAN[9:] + BULAN, 10),
        ("day", [364, 365, 1, 2], 364),
        ("Tanggal", [30, 31, *range(1, 29), 1, 2], 30),
        ("Bulan;Tanggal", [f"{month};{day}" for month in BULAN[2:4] for day in range(1, 32 - (month == "April"))], 1),
    ],
)
def test_a_counter_that_starts_again_is_carried_on(read, header, times, first):
    assert_reads(series := read(table(header, times)), range(first, first + len(times)))
    assert [item.code for item in series.notes] == ["data.restart"]


def test_the_start_gives_a_year_to_months_and_weeks_that_have_none(read):
    assert_reads(read(table("Bulan", BULAN[7:] + BULAN), start=date(2021, 7, 1)), MONTHS)
    assert_reads(read(table("week", [f"{day:%V}" for day in MONDAYS]), start=date(2020, 10, 1)), MONDAYS)


def test_the_weeks_of_another_place_are_no_second_year(read):
    text = table("place;week", [f"{place};{week}" for place in "AB" for week in range(1, 53)])
    with pytest.raises(InputError, match="place=A"):
        read(text)
    text = table("place;week", [f"{place};{week}" for place in "AB" for week in (51, 52, 1, 2)])
    series = read(text, sum=True)
    assert (series.times, series.values) == ([51, 52, 53, 54], [[4], [6], [8], [10]])


@pytest.mark.parametrize("rows", [range(50), [14], [16, 17, 44]])
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%Y-%m-%d"])
def test_swapped_days_and_months_are_changed_back(rows, form):
    typed = [date(d.year, d.day, d.month) if n in rows and d.day <= 12 else d for n, d in enumerate(DAYS)]
    assert_reads(series := series_of([day.strftime(form) for day in typed]), DAYS)
    assert [item.code for item in series.notes] == ["data.swapped"]


@pytest.mark.parametrize(
    ("rows", "change"),
    [
        ([20], {"year": 2012}),
        ([20], {"month": 11}),
        ([0], {"year": 2002}),
        ([0], {"year": 2021}),
        ([49], {"year": 2022}),
        ([49], {"month": 3}),
        (range(12, 16), {"year": 2020}),
        (range(12, 50), {"year": 2020}),
    ],
)
def test_a_mistyped_date_is_refused_with_its_row(rows, change):
    with pytest.raises(InputError, match=f"in row {rows[0] + 1} is out of order") as caught:
        series_of([day.replace(**change) if n in rows else day for n, day in enumerate(DAYS)])
    assert f"baris {rows[0] + 1} menyimpang" in caught.value.text("id")


@settings(derandomize=True, max_examples=60)
@given(st.integers(0, 49), st.integers(0, 49), st.booleans())
def test_a_misplaced_row_or_a_reversed_table_keeps_its_dates(old, new, backwards):
    days = list(DAYS)
    days.insert(new, days.pop(old))
    assert series_of(days[::-1] if backwards else days).times == [day.toordinal() for day in DAYS]


@settings(derandomize=True, max_examples=100)
@given(st.sets(st.dates(date(2020, 1, 1), date(2021, 12, 31)), min_size=2, max_size=30))
def test_rising_dates_with_any_gaps_are_left_alone(days):
    assert_reads(series_of(sorted(days)), sorted(days))


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        ("t", [50, 51, 52, 1, 2], "start again at 1 in row 4"),
        ("week", [40, 41, 42, 1, 2], "start again"),
        ("day", [1, 2, 3, 40, 5, 6], "40 in row 4 is out of order"),
        ("time", [202201, 202202, 202203], "a week or a month"),
        ("date", [210330, 210331, 210401], "a code for a date"),
        ("date", [200330, 200331, 200401], "a code for a date"),
        ("date", ["21-Jan", "22-Jan", "23-Jan"], "21-Jan is not a date"),
        ("week", ["2021-W52", "2021-W53", "2022-W01"], "2021-W53 is not a date"),
        ("time", [2020.5, 2020.51, 2020.52, 2020.53, 2021.0, 2021.01], "row 5 .* not a date"),
        ("month", ["2021-11", "2021-12", "2021-13"], "2021-13 is not a date"),
    ],
)
def test_doubtful_times_are_refused(header, times, words):
    with pytest.raises(InputError, match=words):
        series_of(times, header)


def test_the_models_unit_settles_weeks_or_months(read):
    text = table("time", [202202, 202203])
    assert_reads(read(text, unit="month"), [date(2022, 2, 1), date(2022, 3, 1)])
    assert_reads(read(text, unit="week"), [date.fromisocalendar(2022, week, 1) for week in (2, 3)])
