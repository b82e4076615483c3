import errno
import os
import signal
import stat
import subprocess
import sys
import threading

import pytest

from epiproof._formats.files import check_target, output_folder, replacing, temporary_folder, write_file
from epiproof._messages.errors import InputError

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files or signals")


def refusal(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return caught.value


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    return tmp_path / "out.csv"


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_permissions_and_its_draft_is_private(old, mode):
    old.chmod(mode)
    os.utime(old, (0, 0))
    with replacing(old) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
        draft.write_text("new")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", mode)
    assert old.stat().st_mtime > 1e9


@posix
def test_a_new_file_gets_the_usual_permissions(old):
    write_file(old.with_name("new.csv"), "new")
    assert old.with_name("new.csv").stat().st_mode == old.stat().st_mode


@posix
@pytest.mark.parametrize("name", ["out.csv", "missing.csv"])
def test_a_link_is_followed(old, name):
    link = old.parent / "elsewhere" / "link.csv"
    link.parent.mkdir()
    link.symlink_to(f"../{name}")
    write_file(link, "new")
    assert link.is_symlink() and old.with_name(name).read_text() == "new"


@posix
def test_a_link_that_leads_nowhere_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "lost").symlink_to("no/such/folder")
    assert [refusal(check_target, tmp_path / name).code for name in ("loop", "lost")] == ["cannot-write", "no-folder"]


@posix
def test_a_named_pipe_is_written_to_and_stays(tmp_path):
    pipe, got = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: got.append(pipe.read_text()), daemon=True)
    reader.start()
    write_file(pipe, "new")
    reader.join(60)
    assert got == ["new"] and pipe.is_fifo()


def test_a_read_only_file_is_refused_beforehand(old):
    old.chmod(0o444)
    assert "read-only" in refusal(check_target, old).message
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


@posix
def test_a_read_only_folder_is_refused_beforehand(old):
    old.parent.chmod(0o555)
    try:
        assert all("read-only" in refusal(check_target, path).message for path in (old, old.with_name("new.csv")))
    finally:
        old.parent.chmod(0o755)


def test_a_disk_that_fills_up_leaves_the_old_file_and_nothing_else(old):
    def fill(place):
        with output_folder(old.parent / "figures"), place:
            raise OSError(errno.ENOSPC, "No space left on device")

    assert all("the disk is full" in refusal(fill, place).message for place in (replacing(old), temporary_folder()))
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


def test_only_an_old_draft_of_the_same_file_is_taken_as_abandoned(old):
    with replacing(old) as first, replacing(old) as busy, replacing(old.with_name("other.csv")) as other:
        for draft in (first, other):
            os.utime(draft, (0, 0))
        write_file(old, "new")
        assert [draft.exists() for draft in (first, busy, other)] == [False, True, True]
        first.touch()


HALF_WRITTEN = """
import signal, sys, tempfile
from pathlib import Path
from epiproof._formats.files import output_folder, replacing, temporary_folder
tempfile.tempdir = "."
signal.signal(int(sys.argv[1]), getattr(signal, sys.argv[2]))
with temporary_folder(), output_folder(Path("figures")), replacing("figures/a.svg"), replacing("out.csv") as draft:
    draft.write_text("new")
    signal.raise_signal(int(sys.argv[1]))
"""


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_draft(old, name):
    number = int(getattr(signal, name))
    assert subprocess.call([sys.executable, "-c", HALF_WRITTEN, str(number), "SIG_DFL"], cwd=old.parent) == -number
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


@posix
def test_an_ignored_signal_stays_ignored(old):
    subprocess.check_call([sys.executable, "-c", HALF_WRITTEN, str(int(signal.SIGHUP)), "SIG_IGN"], cwd=old.parent)
    assert old.read_text() == "new"


def test_the_signals_are_given_back(old):
    before = signal.getsignal(signal.SIGTERM)
    write_file(old, "new")
    assert signal.getsignal(signal.SIGTERM) == before
