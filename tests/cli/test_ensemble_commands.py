import json
import signal
import subprocess
import sys
import time

import pytest
from small_epidemics import BLOW_UP, SIR

VARY = ("--vary", "beta=0.0005:0.002", "--vary", "gamma=log:0.1:0.2")


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.epi").write_text(SIR)
    (tmp_path / "blow.epi").write_text(BLOW_UP)


def test_sweep_names_its_failed_runs_in_json(epiproof_cli):
    status, out, _ = epiproof_cli("sweep", "blow.epi", "--vary", "k=values:0.5:3", "--json")
    answer = json.loads(out)
    assert (status, answer["samples"], answer["failed"], answer["failures"][0]["values"]) == (0, 2, 1, {"k": 3})
    assert answer["summary"]["X_final"]["mean"] == pytest.approx(2)
    assert any("k = 3" in warning for warning in answer["warnings"])


@pytest.mark.parametrize(
    "words",
    [
        ("sweep", *VARY),
        ("sweep", *VARY, "--design", "grid"),
        ("sweep", *VARY[:2], "--of", "R0", "--of", "peak_time(I)", "--of", "I_peak/2"),
        ("sweep", *VARY, "--vary", "I(0)=values:1:5", "--plot", "map"),
        ("sensitivity", "--samples", 64),
        ("sensitivity", "--samples", 64, "--method", "sobol", "--of", "S_peak"),
        ("stochastic", "--runs", 50),
    ],
)
def test_each_kind_of_plot_and_table_is_written(epiproof_cli, tmp_path, words):
    status, out, _ = epiproof_cli(words[0], "m.epi", *words[1:], "-o", "p.svg", "-o", "t.csv", "--lang", "id")
    assert status == 0 and "Tersimpan: p.svg, t.csv" in out
    assert "<svg" in (tmp_path / "p.svg").read_text()
    table = (tmp_path / "t.csv").read_text()
    assert ";" in table and "." not in table


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_leaves_a_whole_table_of_the_runs_that_are_done(tmp_path):
    words = [sys.executable, "-m", "epiproof", "sweep", "m.epi", *VARY, "--samples=999999999", "-o", "t.csv", "--json"]
    # A shell makes its background jobs ignore Ctrl-C.
    child = subprocess.Popen(
        words, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        while child.poll() is None and not any(draft.stat().st_size for draft in tmp_path.glob(".epiproof-*")):
            time.sleep(0.02)
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate(timeout=60)[0])
    finally:
        child.kill()
    assert (child.returncode, answer["interrupted"]) == (130, True)
    assert len((tmp_path / "t.csv").read_text().splitlines()) == answer["samples"] + 1


def test_sensitivity_gives_each_index_with_its_interval(epiproof_cli):
    answer = json.loads(epiproof_cli("sensitivity", "m.epi", "--samples", 100, "--json")[1])
    assert (answer["samples"], answer["runs"]) == (128, 128 * 5)
    assert list(answer["quantities"]) == ["R0", "I_peak", "final_size"]
    gamma = answer["quantities"]["R0"]["prcc"]["gamma"]
    assert gamma["low"] < gamma["value"] < gamma["high"] < 0


def test_stochastic_sets_extinction_beside_its_theory(epiproof_cli):
    answer = json.loads(epiproof_cli("stochastic", "m.epi", "--set", "I(0)=2", "--json")[1])
    assert sum(answer["final_mean"].values()) == pytest.approx(1001)
    assert answer["extinction"]["branching"] == pytest.approx((200 / 999) ** 2)


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (("sweep",), "--vary beta="),
        (("sweep", "--vary", "beta"), "needs a name and a range"),
        (("sweep", *VARY, "--samples", 0), "samples"),
        (("sweep", *VARY, "--design", "random"), "lhs"),
        (("sweep", *VARY, "-o", "runs.xlsx"), ".parquet"),
        (("sweep", *VARY, "-o", "a.csv", "-o", "b.csv"), "more than one table"),
        (("sweep", *VARY, "--plot", "map"), "-o plot.png"),
        (("sweep", *VARY, "--tolerance", "nan"), "tolerance"),
        (("sweep", *VARY, "--until", -1), "positive"),
        (("sweep", *VARY, "--threads", 0), "threads"),
        (("sweep", *VARY, "--cluster", ""), "empty"),
        (("sensitivity", *VARY, "--spread", "5%"), "--spread"),
        (("stochastic", "--population", 0), "population"),
        (("stochastic", "--lang", "fr"), "en, id"),
    ],
)
def test_bad_input_is_explained(epiproof_cli, words, why):
    status, _, err = epiproof_cli(words[0], "m.epi", *words[1:])
    assert status == 2 and why in err


@pytest.mark.parametrize(("seconds_a_run", "warnings"), [(0.1, 1), (0.001, 0)])
def test_runs_that_will_take_minutes_are_announced_once(seconds_a_run, warnings, capsys):
    from epiproof._views.shared.ensembles import Forecast

    now = [30.0]  # compiling does not count
    forecast = Forecast(lambda: now[0])
    for done in range(64, 30_000, 64):
        forecast(done, 30_000)
        now[0] += 64 * seconds_a_run
    assert capsys.readouterr().err.count("about 50 more minutes") == warnings
