"""The examples of the manual run. Each page starts in an empty folder and is worked from top to bottom."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(console|python|epi|csv|latex)(?: title="([\w.-]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:|#)([^)#]+)")


def squeezed(text):
    return " ".join(text.split())


def run_console(block, epiproof_cli):
    """Lines under a command are excerpts of its output, in which `...` stands for anything."""
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *words = shlex.split(command, comments=True)
        assert program == "epiproof", f"only epiproof can run here: {command}"
        status, out, err = epiproof_cli(*words)
        expected = (
            2
            if any(line.startswith(("Error:", "Galat:")) for line in shown)
            else int("WRONG" in out or "KELIRU" in out)
        )
        assert status == expected, f"{command}\n{err}"
        for excerpt in (piece for line in shown for piece in line.split("...")):
            assert squeezed(excerpt) in squeezed(out + err), f"{command} does not print {excerpt!r}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run(page, epiproof_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(body, "utf-8")
        elif kind == "console":
            run_console(body, epiproof_cli)
        elif kind == "python":
            exec(compile(body, page.name, "exec"), names)  # noqa: S102


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    assert [link for link in LINK.findall(prose) if not (page.parent / link).exists()] == []
