import json

import pytest
from sympy import Rational

from epiproof._formats import catalogue
from epiproof._formats.files import write_file
from epiproof._formats.loading import load, loads, read_expression, read_setting, with_settings
from epiproof._messages.errors import InputError
from epiproof._model.symbols import symbol

TEXT = "title: Épidémie\nI_1' = –I_1/µ  # décès\nµ = 0,5\nI_1(0) = 2\n"


def code_of(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return caught.value.code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_usual_encoding_and_line_end_gives_the_same_model(tmp_path, encoding, line_end):
    (path := tmp_path / "model.epi").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    model = load(path)
    assert (model.title, model.rates) == ("Épidémie", {"I1": -symbol("I1") / symbol("mu")})
    assert model.parameters[0].position.line == 3


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"PK\x03\x04...", "not-text"),
        (b"\x89PNG\r\n\x1a\n\0 and more", "not-text"),
        (b"#" * 2_000_001, "too-large"),
        (b"", "no-equations"),
    ],
    ids=["word", "picture", "huge", "empty"],
)
def test_a_file_that_is_no_model_is_refused(tmp_path, content, code):
    (path := tmp_path / "model.epi").write_bytes(content)
    assert code_of(load, path) == code


def test_a_missing_file_is_offered_the_name_that_notepad_gave_it(tmp_path):
    (tmp_path / "model.epi.txt").write_text("")
    with pytest.raises(InputError, match=r"Did you mean .*model\.epi\.txt"):
        load(tmp_path / "model.epi")
    assert code_of(load, tmp_path) == "is-folder"


def test_every_model_of_the_catalogue_has_a_title_and_a_credit():
    entries = catalogue.entries()
    assert len(entries) >= 29
    assert all(entry.title and entry.source for entry in entries)


def test_a_setting_is_read_as_a_file_is():
    model = loads(TEXT)
    assert read_setting(model, "μ = 2µ") == ("mu", 1)
    assert read_setting(model, "I₁(0)=0,25") == ("I1(0)", Rational(1, 4))
    assert read_expression(model, "2 I_1") == 2 * symbol("I1")


@pytest.mark.parametrize(
    ("setting", "code"),
    [
        ("mu", "bad-setting"),
        ("nu=1", "unknown-parameter"),
        ("mu=I1", "not-a-number"),
        ("mu=", "syntax"),
        ("mu=1,000", "ambiguous-number"),
    ],
)
def test_a_bad_setting_is_refused(setting, code):
    assert code_of(read_setting, loads(TEXT), setting) == code


def test_a_setting_that_divides_by_zero_is_refused():
    assert code_of(with_settings, loads(TEXT), {"mu": Rational(0)}) == "division-by-zero"


def test_an_input_is_never_written_over(tmp_path):
    (path := tmp_path / "model.epi").write_text("kept")
    assert code_of(write_file, path, "lost", [path]) == "over-input"
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(("others", "size"), [("N = 1.000.000\nk = 0,5", 250_000), ("N = 1000000\nk = 0.5", 250)])
def test_a_set_value_is_read_as_the_numbers_of_the_file_are(others, size, epiproof_cli, tmp_path):
    (tmp_path / "m.epi").write_text(f"S' = -k*S\nS(0) = N\n{others}\n")
    _, printed, _ = epiproof_cli("simulate", tmp_path / "m.epi", "--set", "N=250.000", "--points", 2, "--json")
    assert json.loads(printed)["series"]["S"][0] == size
