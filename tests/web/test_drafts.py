"""The file of the user's texts."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from epiproof._messages.errors import InputError
from epiproof._web import drafts

FIRST_RELEASE = Path(__file__).parents[1] / "released" / "workbench-1.json"


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("EPIPROOF_STATE", str(tmp_path))
    return tmp_path / "workbench.json"


def edited(series, time, text):
    own = {"series": series, "time": time, "name": "m.epi", "text": text}
    return {"name": "m.epi", "text": text, "time": time, "listed": True, "earlier": [own]}


def kept():
    return [item["text"] for item in drafts.recall()["earlier"]]


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.permutations(range(9)))
def test_each_tab_keeps_its_last_text_in_whatever_order_the_writes_arrive(file, times):
    file.unlink(missing_ok=True)
    for time in times:
        drafts.keep(edited(f"tab {time % 3}", time, f"text {time}"))
    assert (drafts.recall()["text"], kept()) == ("text 8", ["text 8", "text 7", "text 6"])


def test_servers_that_write_at_once_lose_nothing():
    script = """import sys
from epiproof._web import drafts
print(flush=True), input()
for n in range(40):
    drafts.keep({"name": "m.epi", "text": f"{sys.argv[1]}{n}", "time": n})"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", script, letter], **pipes) for letter in "ab"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n"), writer.stdin.flush()
    for writer in writers:
        writer.communicate()
    assert sorted(kept()) == sorted(f"{letter}{n}" for letter in "ab" for n in range(40))


def test_the_first_releases_file_and_its_open_tab_both_join_the_history(file):
    old = json.loads(FIRST_RELEASE.read_text(encoding="utf-8"))["draft"]
    shutil.copy(FIRST_RELEASE, file)
    drafts.keep(edited("new", old["time"] + 1, "mine"))
    assert kept() == ["mine", old["text"], old["earlier"][0]["text"]]
    drafts.keep({**old, "text": "grown", "time": old["time"] + 2})
    assert kept() == ["grown", "mine", old["earlier"][0]["text"]]


DAMAGED = [b"", b'{"version": 1, "draft": {"text": "cut o', b"[]", b"\xff\xfe\x00", b'{"version": 99, "texts": ["x"]}']


@pytest.mark.parametrize("content", [*DAMAGED, b'{"version": 1, "draft": {"text": "no name", "earlier": 3}}'])
def test_a_damaged_or_newer_file_is_set_aside_unchanged(file, content):
    for count in (1, 2):
        file.write_bytes(content)
        assert drafts.recall() is None
        drafts.keep(edited("a", 1, "β"))
        assert kept() == ["β"]
        assert [Path(name).read_bytes() for name in drafts.set_aside()] == [content] * count


def test_a_full_file_refuses_more_and_drops_nothing_until_a_text_is_deleted(monkeypatch):
    monkeypatch.setattr(drafts, "MAX_BYTES", 2800)
    drafts.keep(edited("a", 1, "a" * 1000))
    with pytest.raises(InputError, match="limit"):
        drafts.keep(edited("b", 2, "b" * 1000))
    assert kept() == ["a" * 1000]
    drafts.keep(edited("a", 3, ""))
    drafts.keep(edited("b", 4, "b" * 1000))
    assert kept() == ["b" * 1000, ""]


@pytest.mark.parametrize("draft", [None, {"text": 1}, {"name": "", "text": "", "time": float("nan")}])
def test_what_is_no_draft_changes_nothing(draft):
    drafts.keep(edited("a", 1, "mine"))
    with pytest.raises(InputError):
        drafts.keep(draft)
    assert kept() == ["mine"]
