"""Wide tables, sums of rows, filters and cells that hold an error."""

import math
import zipfile
from datetime import date

import pytest

from epiproof._formats.data.error_cells import error_cells
from epiproof._formats.data.series import Reading, read_series
from epiproof._messages.errors import InputError

WINTER = [date(2021, month, 1).toordinal() for month in (9, 10, 11, 12)]
WINTER += [date(2022, month, 1).toordinal() for month in (9, 10, 11, 12)]
PARTS = "place,day,cases\n" + "".join(
    f"{place},{day},{day * size}\n" for day in (1, 2, 3) for place, size in (("A", 1), ("B", 2), ("C", 4))
)


def flat(series):
    return [value for (value,) in series.values]


@pytest.mark.parametrize("year", ["{}", "{0} [YR{0}]", "X{}", "Tahun {}"])
def test_years_across_the_top(read, year):
    header = ",".join(map(year.format, (2019, 2020, 2021)))
    series = read(f"TB,\n\nKabupaten,{header},Jumlah\nA,1,2,3,6\nB,4,5,..,9\n", ["value"], where={"kabupaten": "a"})
    assert (series.times, flat(series), series.period) == ([2019, 2020, 2021], [1, 2, 3], "year")


@pytest.mark.parametrize(
    "text",
    [
        "Tahun,Sep,Okt,Nov,Des,Total\n2021,1,2,3,4,10\n2022,5,6,7,8,26\nJumlah,6,8,10,12,36\n",
        "Tahun,Sep,Okt,Nov,Des\n2022,5,6,7,8\n2021,1,2,3,4\n",
        "No,Bulan,2021,2022\n1,September,1,5\n2,Oktober,2,6\n3,November,3,7\n4,Desember,4,8\n,Jumlah,10,26\n",
        "No,Kecamatan,2021,,,,2022,,,\n,,Sep,Okt,Nov,Des,Sep,Okt,Nov,Des\n1,A,1,2,3,4,5,6,7,8\n",
        "place,Sep-21,Oct-21,Nov-21,Dec-21,Sep-22,Oct-22,Nov-22,Dec-22\nA,1,2,3,4,5,6,7,8\n",
    ],
)
def test_months_by_years(read, text):
    series = read(text, ["value"])
    assert (series.times, flat(series)) == (WINTER, [1, 2, 3, 4, 5, 6, 7, 8])


@pytest.mark.parametrize(("header", "first"), [("Tahun,2018,2019,2020,2021", 2018), ("Minggu ke,1,2,3,4", 1)])
def test_rows_may_be_named_as_the_observed_columns(read, header, first):
    series = read(f"{header}\nKasus,5,6,7,8\nMeninggal,0,1,0,2\n", ["meninggal", "kasus"])
    assert (series.times, series.values) == (list(range(first, first + 4)), [[0, 5], [1, 6], [0, 7], [2, 8]])


def test_official_tables_merge_their_headings_and_number_their_columns(read):
    text = "No,Kecamatan,Tahun,,\n,,2019,2020,2021\n1,2,3,4,5\n1,A,1,2,3\n2,B,4,5,6\n"
    assert flat(read(text, ["value"], where={"Kecamatan": "B"})) == [4, 5, 6]
    assert flat(read(text, ["value"], sum=True)) == [5, 7, 9]
    assert flat(read("No,Tahun,Jumlah,\n,,cases,deaths\n1,2,3,4\n1,2019,7,0\n2,2020,8,0\n")) == [7, 8]
    assert flat(read("day,cases,deaths\n1,2,3\n2,4,3\n")) == [2, 4]


def test_one_of_the_columns_under_each_year_must_be_named(read):
    text = "Kecamatan,2019,,2020,,2021,\n,Kasus,Mati,Kasus,Mati,Kasus,Mati\nA,5,0,6,1,7,2\nB,1,1,1,1,1,1\n"
    assert flat(read(text, ["mati"], where={"Kecamatan": "A"})) == [0, 1, 2]
    with pytest.raises(InputError, match="under each time: Kasus, Mati"):
        read(text, ["value"], where={"Kecamatan": "A"})


def test_a_merged_place_holds_for_its_block(read):
    text = "place,year,cases\nA,2019,1\n,2020,2\n,2021,3\nB,2019,4\n,2020,5\n,2021,6\nTotal,2019,5\n,2020,7\n,2021,9\n"
    assert (flat(read(text, where={"place": "B"})), flat(read(text, sum=True))) == ([4, 5, 6], [5, 7, 9])


def test_numbered_months_under_years_and_years_in_a_title(read):
    text = "".join(f"{row},{','.join(map(str, range(1, 13)))}\n" for row in ("Tahun", 2020, 2021))
    assert read(text, ["value"]).times == [date(2020 + n // 12, n % 12 + 1, 1).toordinal() for n in range(24)]
    assert flat(read("DBD,2019,2020,2021\nyear,value\n2019,3\n2020,4\n", ["value"])) == [3, 4]


def test_parts_are_added_only_when_that_is_asked_for(read):
    assert flat(read(PARTS, sum=True)) == [7, 14, 21]
    with pytest.raises(InputError, match="add --sum"):
        read(PARTS)


def test_equal_parts_all_count_and_a_named_total_does_not(read):
    assert flat(read("place,2019,2020,2021\nA,1,2,3\nB,1,2,3\nJumlah,2,4,6\n", ["value"], sum=True)) == [2, 4, 6]
    assert flat(read(PARTS + "Total,1,7\nTotal,2,14\nTotal,3,21\n", sum=True)) == [7, 14, 21]


def test_a_total_under_another_name_is_not_added_to_its_parts(read):
    with pytest.raises(InputError, match=r"row 11 .* is the sum"):
        read(PARTS + "Java,1,7\nJava,2,14\nJava,3,21\n", sum=True)


def test_a_sum_that_lacks_a_part_is_told_of(read):
    empty, absent = (read(PARTS.replace("B,2,4\n", row), sum=True) for row in ("B,2,\n", ""))
    assert math.isnan(flat(empty)[1])
    assert "data.part_missing" in [item.code for item in empty.notes]
    assert (flat(absent), absent.notes[0].code) == ([7, 10, 21], "data.added_unevenly")


def test_months_add_up_to_years(read):
    text = "Tahun,Bulan,cases\n2021,11,1\n2021,12,2\n2022,1,3\n2022,2,4\n"
    assert flat(read(text, time="Tahun", sum=True)) == [3, 7]


@pytest.mark.parametrize("remark", ["x", "é ß", '"a, ""b"""', '"Kota B\n9,Kota B,9"'])
def test_a_filter_finds_the_same_rows_in_any_text(read, remark):
    text = f'day,place,cases,remark\n1,KOTA  B,5,{remark}\n1,Kota Baru,6,Kota B\n2,"kota b",7,\n3, Kota B ,8,'
    series, below = read(text, where={"place": "Kota B"}), remark.count("\n")
    assert (flat(series), series.rows) == ([5, 7, 8], [2 + below, 4 + below, 5 + below])


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "=B2+1"])
def test_a_failed_formula_is_no_missing_value(tmp_path, cell):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["#NAME?"])
    sheet = book.create_sheet("Data")
    for row in (["day", "cases", "other"], [1, 5, 1], [2, cell, "#N/A"]):
        sheet.append(row)
    book.save(path := tmp_path / "cases.xlsx")
    with pytest.raises(InputError, match="in row 3 is a formula") as caught:
        read_series(path, ["cases"], Reading())
    assert cell in caught.value.message
    assert math.isnan(read_series(path, ["other"], Reading()).values[1][0])


def test_the_errors_of_an_ods_sheet_are_found_past_repeated_cells(tmp_path):
    with zipfile.ZipFile(tmp_path / "cases.ods", "w") as book:
        book.writestr(
            "content.xml",
            '<d xmlns:t="t" xmlns:c="c"><t:table t:name="A"><t:table-row t:number-rows-repeated="2"/><t:table-row>'
            '<t:table-cell t:number-columns-repeated="3"/><t:table-cell c:value-type="error"><p>#REF!</p>'
            "</t:table-cell></t:table-row></t:table></d>",
        )
        assert list(error_cells(book, "A")) == [(2, 3, "#REF!")]
