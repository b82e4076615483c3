"""Whole reports on paper. Set EPIPROOF_ALL_MODELS=1 to try every catalogue model, which takes some minutes."""

import os
import re
import shutil
import subprocess

import pytest

from epiproof._chapter.chapter import chapter
from epiproof._formats import catalogue
from epiproof._formats.loading import load
from epiproof._typeset.writers.write import write_document

MODELS = catalogue.names() if os.environ.get("EPIPROOF_ALL_MODELS") else ["mers-masks"]
RIGHT_MARGIN = 595.28 - 27 / 25.4 * 72 + 4  # in points; a stop at the end of a line may hang into the margin
FOOT = 841.89 - 30


def output(*words, cwd=None):
    return subprocess.run(words, cwd=cwd, check=True, capture_output=True, encoding="utf-8", errors="replace").stdout


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is absent")
@pytest.mark.parametrize("name", MODELS)
def test_every_step_is_done_and_nothing_runs_off_the_page(name, tmp_path, monkeypatch):
    monkeypatch.setenv("EPIPROOF_DEBUG", "1")
    document = chapter(load(name), "id")  # the longer words
    words = output("pdftotext", "-bbox", write_document(document, tmp_path / "report.pdf"), "-")
    corners = [(float(x), float(y)) for x, y in re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)"', words)]
    assert len(corners) > 1000
    assert [(x, y) for x, y in corners if x > RIGHT_MARGIN or y > FOOT] == []
    assert "tidak dapat diselesaikan untuk model" not in " ".join(re.findall(r">([^<]+)</word>", words))
    assert not re.search(r">\(?\?[.,)]*</word>", words)
    if shutil.which("pdflatex"):
        write_document(document, tmp_path / "paper.tex")
        log = [output("pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex", cwd=tmp_path) for _ in range(2)][1]
        assert [size for size in re.findall(r"Overfull .box \(([\d.]+)pt", log) if float(size) > 2] == []
        assert "undefined" not in log
