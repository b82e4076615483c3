"""A fit names the rows that it used, wherever it is shown."""

import pytest

from epiproof._chapter.chapter import chapter
from epiproof._formats.loading import loads
from epiproof._studies.fit import fit
from epiproof._typeset.writers.markdown import github_markdown
from epiproof._views.fit import terminal
from epiproof._views.fit.as_json import fit_json
from epiproof._views.fit.files import fitted_text

MODEL = "I' = b*I\nb = 0.5 # growth | 1/day | assumed\nI(0) = 100 # | | census\nfit b\nobserve cases: I\n"
CASES = [50, 100, 201, "", 802, 1598, 3201, 1, 1]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    table = tmp_path_factory.mktemp("fit") / "cases.csv"
    rows = [f"2021-03-{day:02},{town},{n}" for town in ("Malang", "Batu") for day, n in enumerate(CASES, 1)]
    table.write_text("\n".join(["date,town,cases", *rows]))
    return fit(loads(MODEL), table, where={"town": "Malang"}, first="2021-03-02", last="2021-03-07", starts=1)


def test_the_screen_the_chapter_and_the_written_model_name_the_data(result, capsys):
    terminal.show(result)
    page = github_markdown(chapter(loads(MODEL), "en", "fit", fit=result), lambda figure: "")
    for shown in (capsys.readouterr().out, page, fitted_text(result, MODEL)):
        text = " ".join(shown.replace("\\", "").split())
        assert "town is Malang" in text
        assert "from 2021-03-02 to 2021-03-07" in text
        assert "3 rows lie outside the chosen period" in text
        assert "1 row has no observed value, and is left out (row 5)" in text


def test_an_estimate_does_not_keep_the_source_of_the_value_that_it_replaces(result):
    written = loads(fitted_text(result, MODEL))
    (rate,), (cases,) = written.parameters, written.compartments
    assert (rate.description, rate.unit, rate.source, cases.source) == ("growth", "1/day", "", "census")


def test_the_conclusion_gives_the_estimate(result):
    # The cases double each day, and ln 2 = 0.693.
    page = github_markdown(chapter(loads(MODEL), "en", "discussion,conclusion", fit=result), lambda figure: "")
    assert "The fit to the data gives 0.693" in page


def test_the_json_accounts_for_every_row_of_the_series(result):
    found = fit_json(result)
    assert found["rows"] == len(CASES) - 3 - 1
    assert found["data"] == {
        "sheet": None,
        "where": {"town": "Malang"},
        "first": "2021-03-02",
        "last": "2021-03-07",
        "left_out": {"outside_period": 3, "empty": [5], "too_early": []},
    }
