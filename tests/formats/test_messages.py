import errno
import re
import tomllib

import pytest

from epiproof._formats.data.series import Reading, read_series
from epiproof._formats.files import write_error
from epiproof._messages.errors import InputError
from epiproof._messages.phrases import PACKAGE, PIECE, languages, phrases

ENGLISH = re.compile(r"\b(the|this|is|are|has|of|to|with|it|for|one|write|give|row|column|file|may|cannot)\b", re.I)


def keys():
    for subject in ("reading", "data", "sbml", "files"):
        tables = tomllib.loads((PACKAGE / f"_messages/en/{subject}_errors.toml").read_text("utf-8"))
        tables |= {f"error.{code}": table for code, table in tables.pop("error").items()}
        yield from (f"{name}.{key}" for name, table in tables.items() for key in table)


def test_no_indonesian_phrase_has_a_common_english_word():
    assert [key for key in keys() if ENGLISH.search(PIECE.sub("", phrases("id")[key]))] == []


@pytest.mark.parametrize("language", languages())
def test_no_phrase_names_a_flag_or_a_command_in_the_workbench(language):
    assert [key for key in keys() if re.search(r"--\w|`epiproof", phrases(language).shown_in("page", key))] == []


@pytest.mark.parametrize(
    ("times", "values", "english", "indonesian"),
    [
        (["01/03/2021", "02/03/2021"], [1, 2], "1 March 2021 or 3 January 2021", "1 Maret 2021 atau 3 Januari 2021"),
        (["13/03/2021", "03/14/2021"], [1, 2], "13/03/2021 in row 1 has the day", "pada baris 1 diawali hari"),
        ([1, "x"], [1, 2], "x is not a number", "x bukan bilangan"),
        ([1, None, 3], [1, 2, 3], "the time is missing", "waktunya kosong"),
        ([1, 1], [1, 2], "rows 1, 2 of the data frame", "baris 1, 2 dalam data frame"),
        ([1, 2], ["1.5", "1,5"], "1.5 in row 1 needs a decimal point", "1.5 pada baris 1 memakai titik desimal"),
    ],
)
def test_the_parts_of_an_error_in_a_table_are_translated_too(times, values, english, indonesian):
    with pytest.raises(InputError, match=english) as caught:
        read_series({"t": times, "kasus": values}, ["kasus"], Reading())
    told = caught.value.text("id", "page")
    assert indonesian in told
    assert not ENGLISH.search(told)


def test_a_reason_of_the_system_is_translated_or_else_quoted():
    usual = write_error("a.csv", OSError(errno.EROFS, "Read-only file system"))
    assert usual.message == "cannot write a.csv: Read-only file system"
    assert "a.csv: disk hanya dapat dibaca" in usual.text("id")
    rare = write_error("a.csv", OSError(errno.EXDEV, "Odd"))
    assert rare.message == "cannot write a.csv: Odd"
    assert "sistem melaporkan “Odd”" in rare.text("id")
