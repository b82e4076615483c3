import os
import subprocess
import sys

import pytest


def run(*words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "epiproof", *map(str, words)]
    return subprocess.run(command, stdout=stdout, stderr=stderr, env=os.environ | environment, check=False)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("words", [("list",), ("list", "--json"), ("--version",), ("new", "--help")])
def test_a_reader_that_has_gone_is_no_failure(closed_pipe, words):
    done = run(*words, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_error_keeps_its_status_when_nobody_reads_it(closed_pipe):
    assert run("new", "mine.xlsx", stdout=closed_pipe, stderr=closed_pipe).returncode == 2


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [("list",), ("--version",)])
def test_output_to_a_full_disk_is_explained(words):
    with open("/dev/full", "wb") as full:
        done = run(*words, stdout=full)
    assert done.returncode == 2
    assert done.stderr.decode().splitlines()[0] == "Error: cannot write the output: the disk is full [cannot-write]"
    assert len(done.stderr.splitlines()) == 2


def test_redirected_output_is_utf8_under_any_code_page(tmp_path):
    first, second = (run("new", tmp_path / "β.epi", PYTHONIOENCODING="cp1252") for _ in range(2))
    assert "β.epi" in first.stdout.decode("utf-8") and "β.epi exists" in second.stderr.decode("utf-8")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("simulate", "a.csv"),
        ("sweep", "a.parquet"),
        ("sensitivity", "a.csv"),
        ("stochastic", "a.png"),
        ("prove", "a.json"),
        ("bifurcate m.epi", "a.svg"),
        ("report", "a.pdf"),
        ("diagram", "a.svg"),
        ("export", "a.xml"),
    ],
)
def test_a_read_only_output_is_refused_before_the_model_is_read(epiproof_cli, tmp_path, command, name):
    (tmp_path / name).touch(0o444)
    status, _, err = epiproof_cli(*command.split(), tmp_path / "missing.epi", "-o", tmp_path / name)
    assert status == 2 and "is read-only" in err
