import datetime
import math
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiproof._formats.data.series import Reading, read_series
from epiproof._formats.dates import written_date
from epiproof._messages.errors import InputError

DATES = [datetime.date(2021, 5, 30) + datetime.timedelta(day) for day in range(5)]
CASES = [870, 982, 1406, 2500, 12345]
WANTED = [float(date.toordinal()) for date in DATES], [[float(count)] for count in CASES]


def table(date=str, number=str, separator=",", header=("date", "cases")):
    rows = [header, *((date(day), number(count)) for day, count in zip(DATES, CASES, strict=True))]
    return "".join(separator.join(row) + "\n" for row in rows)


def indonesian(date):
    return f"{date.day} {'Mei' if date.month == 5 else 'Juni'} {date.year}"


FORMS = {
    "clean": table(),
    "tabs in UTF-16": table(separator="\t").encode("utf-16"),
    "mark and CRLF": table().replace("\n", "\r\n").encode("utf-8-sig"),
    "code page": ("Décès;\n" + table(separator=";")).encode("cp1252"),
    "spaces": table(separator="   "),
    "padded and quoted": table(lambda d: f' "{d}"', lambda n: f" {n} ", header=(" DATE ", '"Cases"')),
    "titles and footer": "sep=;\nCases\nDaily cases, by date\n\n"
    + table(separator=";")
    + ";\nTotal;18103\nSource: us\n",
    "out of order": "date,cases\n" + "".join(reversed(table().splitlines(True)[1:])),
    "pasted twice": table() + table(),
    "day first": table(lambda d: f"{d:%d/%m/%Y}"),
    "month first": table(lambda d: f"{d.month}/{d.day}/{d:%y}"),
    "dots": table(lambda d: f"{d:%d.%m.%Y}"),
    "compact": table(lambda d: f"{d:%Y%m%d}"),
    "time of day": table(lambda d: f"{d}T{d.day % 24:02}:30:00+07:00"),
    "serial": table(lambda d: str((d - datetime.date(1899, 12, 30)).days)),
    "English": table(lambda d: f'"{d:%a, %b %d, %Y}"'),
    "Indonesian": table(indonesian, header=("Tanggal", "CASES")),
    "thousands commas": table(number=lambda n: f'"{n:,}"'),
    "thousands points": table(number=lambda n: f"{n:,}".replace(",", "."), separator=";"),
    "thousands spaces": table(number=lambda n: f"{n:,}".replace(",", "\u00a0")),
    "decimal commas": table(number=lambda n: f"{n},0", separator=";"),
    "scientific": table(number=lambda n: f"{n:.4E}"),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_table_as_people_save_it_gives_the_clean_series(read, content):
    series = read(content)
    assert (series.times, series.values) == WANTED


def test_a_long_table_is_filtered_and_its_dates_are_settled_by_all_rows(read):
    text = "place,date,cases\nA,1/2/2021,5\nA,2/2/2021,6\nKota B,13/2/2021,7\n"
    series = read(text, where={"PLACE": " a"})
    assert (series.times[0], series.values) == (datetime.date(2021, 2, 1).toordinal(), [[5], [6]])


def test_a_table_with_a_column_for_each_date_has_the_column_value(read):
    text = f"place,{','.join(map(str, DATES))}\nA,{','.join(map(str, CASES))}\nB,1,2,3,4,5\n"
    series = read(text, ["value"], where={"place": "A"})
    assert (series.times, series.values) == WANTED
    with pytest.raises(InputError, match='--where "place=A"'):
        read(text, ["value"])


def test_empty_cells_are_missing_and_day_numbers_are_times(read):
    series = read("Hari ke-,a,b\n1,5,\n2,NA,6\n3,7\n", ["a", "b"])
    assert (series.are_dates, series.times) == (False, [1, 2, 3])
    assert [[math.isnan(value) for value in row] for row in series.values] == [[0, 1], [1, 0], [0, 1]]


def test_several_rows_a_day_keep_their_time_of_day(read):
    times = read("date,cases\n2021-05-30 06:00,1\n2021-05-30 6:00 PM,2\n").times
    assert [time % 1 for time in times] == [0.25, 0.75]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("date,cases\n1/2/2021,5\n2/2/2021,6\n", "ambiguous-dates", "--dates day-first"),
        ("date,cases\n13/2/2021,5\n2/14/2021,6\n", "mixed-dates", "row 3"),
        ("date,cases\n21-03-01,5\n21-03-02,6\n21-03-03,6\n", "ambiguous-dates", "four digits"),
        ("date,cases\n2021-02-28,5\n2021-02-30,6\n2021-03-01,6\n", "bad-time", "row 3"),
        ("date,cases\n2021-02-27,5\n,6\n2021-03-01,6\n", "bad-time", "row 3"),
        ("place,date,cases\nAceh,2021-02-01,5\nBali,2021-02-01,6\n", "repeated-time", 'rows 2, 3.*\n.*"place=Aceh"'),
        (table(lambda d: f"{d} 08:00") + "2021-06-01 17:00,1500\n", "repeated-time", "rows 4, 7"),
        ("day,cases\n1,5\n2,about 6\n", "bad-value", "row 3"),
        ("day,cases\n1,5\n2,1,406\n", "long-row", "row 3"),
        ("day;cases\n1;0.5\n2;0,5\n", "mixed-numbers", "row 2"),
        ("day;cases\n1;1,406\n2;1,511\n", "ambiguous-number", "--decimal"),
        ("day,Cases,CASES\n1,2,3\n", "column-twice", "2 and 3"),
        ("day,casess\n1,2\n", "no-column", "Did you mean casess"),
        ("n,cases\n1,2\n", "no-time-column", "--time"),
        ("day,cases\n", "no-rows", "no rows"),
        ("", "no-column", "no table"),
        (b"PK\x03\x04 cut short", "bad-table", "damaged"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(read, text, code, words):
    with pytest.raises(InputError, match=words) as caught:
        read(text)
    assert caught.value.code == code


def test_the_options_settle_what_the_file_leaves_open(read):
    text = "date;cases\n1/2/2021;1,406\n"
    series = read(text, dates="month-first", decimal="comma")
    assert (series.times, series.values) == ([datetime.date(2021, 1, 2).toordinal()], [[1.406]])
    counted = read(text, dates="day-first", counts=True)
    assert (counted.values, [item.code for item in counted.notes]) == ([[1406]], ["data.thousands"])


def test_three_decimals_among_whole_numbers_stay_decimals(read):
    assert read("day,cases\n1,8\n2,9.125\n3,12\n").values == [[8], [9.125], [12]]


@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(2099, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y"]),
)
def test_a_date_alone_is_read_rightly_or_not_at_all(date, pattern):
    is_doubtful = "%m" in pattern and date.day <= 12 and date.day != date.month
    assert written_date(date.strftime(pattern)) == (None if is_doubtful else date)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_workbook_gives_the_clean_series_from_the_sheet_that_has_it(tmp_path, ending):
    pandas = pytest.importorskip("pandas")
    with pandas.ExcelWriter(path := tmp_path / f"cases.{ending}") as book:
        pandas.DataFrame({"about": ["a remark"]}).to_excel(book, sheet_name="Notes")
        pandas.DataFrame({"Date": DATES, "Cases": CASES}).to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    series = read_series(path, ["cases"], Reading())
    assert (series.times, series.values, series.rows[0]) == (*WANTED, 4)


def test_a_workbook_with_a_stray_far_cell_is_refused_before_it_is_read(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "far.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')
    with pytest.raises(InputError, match="spans more than"):
        read_series(path, ["cases"], Reading())


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    with pytest.raises(InputError, match="swapped day and month"):
        read_series({"date": [datetime.date(2021, 12, 6), "13/06/2021"], "cases": [1, 2]}, ["cases"], Reading())


def test_a_data_frame_may_have_its_dates_as_index():
    pandas = pytest.importorskip("pandas")
    series = read_series(pandas.DataFrame({"cases": CASES}, index=pandas.to_datetime(DATES)), ["cases"], Reading())
    assert (series.times, series.values) == WANTED
