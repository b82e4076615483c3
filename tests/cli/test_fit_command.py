import csv
import json

import pytest

from epiproof._formats.loading import load
from epiproof._model.symbols import symbol

TRUTH = {"beta": 0.45, "rho": 0.3, "seed": 20}  # from which the example's data were simulated


@pytest.fixture
def practice(epiproof_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    epiproof_cli("new", "mine", "--with-data")
    return "mine.epi", "mine.csv", "--noise", "negative-binomial"


def test_the_example_gives_back_its_truth_and_writes_its_files(epiproof_cli, practice, tmp_path):
    outputs = "-o", "fitted.epi", "-o", "curve.csv", "-o", "plot.svg"
    answer = json.loads(epiproof_cli("fit", *practice, "--set", "N=100001", "--forecast", 10, *outputs, "--json")[1])
    assert (answer["rows"], answer["origin"], answer["warnings"]) == (90, "2024-02-29", [])
    values = load("fitted.epi").values
    for name, estimate in answer["estimates"].items():
        assert estimate["low"] < TRUTH[name] < estimate["high"]
        assert float(values[symbol(name)]) == pytest.approx(estimate["value"], rel=1e-9)
    assert values[symbol("N")] == 100001
    rows = list(csv.DictReader((tmp_path / "curve.csv").read_text().splitlines()))
    assert (len(rows), rows[-1]["date"], rows[-1]["observed cases"]) == (100, "2024-06-08", "")
    assert (tmp_path / "plot.svg").stat().st_size > 10_000


def test_a_bound_gets_words_in_place_of_an_interval(epiproof_cli, practice, tmp_path):
    model = tmp_path / "mine.epi"
    model.write_text(model.read_text().replace("0.5 in [0, 1]", "0.1 in [0, 1/6]"))
    _, printed, warnings = epiproof_cli("fit", *practice, "-o", "fitted.epi")
    assert "on a bound; at least" in printed
    assert "rho sits on the bound" in warnings
    assert float(load("fitted.epi").values[symbol("rho")]) == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    "words", [("-o", "mine.csv"), ("-o", "mine.epi"), ("--where", "place"), ("--from", "1/2/2024")]
)
def test_a_bad_argument_is_refused(epiproof_cli, practice, words):
    status, printed, complaint = epiproof_cli("fit", *practice, *words)
    assert (status, printed, "Hint:" in complaint) == (2, "", True)


@pytest.mark.parametrize(("language", "words"), [("en", "maximum likelihood"), ("id", "kemungkinan maksimum")])
def test_the_report_gains_a_section_on_the_fit(epiproof_cli, practice, tmp_path, language, words):
    model, data, *noise = practice
    epiproof_cli(
        "report",
        model,
        "--data",
        data,
        *noise,
        "--forecast",
        9,
        "--sections",
        "fit",
        "--lang",
        language,
        "-o",
        "r.html",
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert words in page
    assert "2024-06-07" in page


def test_sum_adds_up_districts_in_a_fit_and_in_a_report(epiproof_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.epi").write_text("-> C: a\na = 1\nC(0) = 0\ntime: year\nfit a\nobserve value: C\n")
    (tmp_path / "d.csv").write_text("district,2019,2020,2021,2022\nA,0,2,4,6\nB,0,5,10,15\n")
    assert "add --sum" in epiproof_cli("fit", "m.epi", "d.csv")[2]
    answer = json.loads(epiproof_cli("fit", "m.epi", "d.csv", "--sum", "--noise", "poisson", "--json")[1])
    assert answer["estimates"]["a"]["value"] == pytest.approx(7, rel=1e-3)
    epiproof_cli("report", "m.epi", "--data", "d.csv", "--sum", "--noise", "poisson", "--sections", "fit", "-o", "r.md")
    assert "the sum of 2 rows" in (tmp_path / "r.md").read_text("utf-8")
