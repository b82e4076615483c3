"""Writing files so that nothing is lost: whole or not at all, and never over an input.

The content goes to a draft beside the file, which then takes the file's place and its permissions.
"""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import stat
import sys
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epiproof._formats.cleanup import cleaned_up
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import phrases

PathLike = str | os.PathLike[str]

ANY_WRITER = 0o222
ABANDONED_SECONDS = 3600


def check_target(target: PathLike, endings: Iterable[str] = (), inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a target that cannot work, before the long work starts."""
    path, allowed = Path(target), tuple(endings)
    if allowed and path.suffix.lower() not in allowed:
        raise InputError.of("unknown-format.ending", name=path.name, endings=", ".join(allowed))
    if os.path.isdir(path):
        raise InputError.of("is-folder.path", path=str(path))
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError.of("over-input.target", path=str(path))
    if _is_device(path):
        return path
    check_folder(_link_target(path).parent)
    with _reporting_write_errors(path), suppress(FileNotFoundError):
        # Check the mode too, because the system lets an administrator write to any file.
        if not path.stat().st_mode & ANY_WRITER:
            raise InputError.of("cannot-write.read_only", path=str(path))
        os.close(os.open(path, os.O_WRONLY))
    return path


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a trial file cannot be made. `os.access` would miss a full disk or a Windows ACL."""
    try:
        if not stat.S_ISDIR(mode := folder.stat().st_mode):
            raise NotADirectoryError
        if sys.platform != "win32" and not mode & ANY_WRITER:  # Windows marks folders read-only for other reasons
            raise PermissionError
        with _draft(folder / "trial", 0o600) as trial:
            trial.write_bytes(b"\n")
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError.of("no-folder.missing", folder=str(folder.absolute())) from error
    except PermissionError as error:
        raise InputError.of("cannot-write.folder", folder=str(folder.absolute())) from error
    except OSError as error:
        raise write_error(note("files.in_folder", folder=str(folder.absolute())), error) from error


@contextmanager
def replacing(target: PathLike, inputs: Iterable[PathLike] = (), *, private: bool = False) -> Iterator[Path]:
    """Give a draft path, and move it into the target's place if the block ends well.

    A link is followed. A new file that is `private` is for its owner alone.
    """
    path = check_target(target, inputs=inputs)
    with _reporting_write_errors(path):
        if _is_device(path):
            yield path
            return
        file = _link_target(path)
        _remove_abandoned_drafts(file)
        with _draft(file, 0o600 if private or file.exists() else 0o666) as draft:
            yield draft
            _put_in_place(draft, file)


def write_file(
    target: PathLike, content: str | bytes, inputs: Iterable[PathLike] = (), *, private: bool = False
) -> None:
    """Write bytes, or text as UTF-8, by way of `replacing`."""
    with replacing(target, inputs, private=private) as draft:
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)


@contextmanager
def output_folder(folder: Path) -> Iterator[None]:
    """Make a folder if it is missing, and remove it again if the block leaves it empty."""
    if os.path.isdir(folder):
        yield
        return
    with cleaned_up(folder.rmdir):
        with _reporting_write_errors(folder):
            folder.mkdir()
        yield


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Give an empty folder, which is removed afterwards with all that it holds."""
    try:
        folder = tempfile.mkdtemp(prefix="epiproof-")
        with cleaned_up(lambda: shutil.rmtree(folder, ignore_errors=True)):
            yield Path(folder)
    except OSError as error:
        raise write_error(note("files.temporary"), error, note("files.free_system_disk")) from error


def is_disk_full(error: OSError) -> bool:
    """Whether the disk, or the user's share of it, has run out."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def system_reason(error: OSError) -> Note:
    """Why the operating system refused: a phrase for the usual reasons, else its own words."""
    key = f"system.{errno.errorcode.get(error.errno or 0)}"
    return note(key) if key in phrases("en") else note("system.other", words=error.strerror or str(error))


def write_error(what: PathLike | Note, error: OSError, hint: str | Note = "") -> InputError:
    """The error to show when the system refuses to write `what`."""
    is_full = is_disk_full(error)
    return InputError.of(
        "cannot-write.system",
        hint=hint or note("files.free_space" if is_full else "files.other_place"),
        what=what if isinstance(what, Note) else str(what),
        why=note("files.disk_full") if is_full else system_reason(error),
    )


@contextmanager
def _reporting_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError.of("cannot-write.in_use", path=str(path)) from error
    except OSError as error:
        raise write_error(path, error) from error


def _link_target(path: Path) -> Path:
    return Path(os.path.realpath(path)) if os.path.islink(path) else path


def _is_device(path: Path) -> bool:
    """A device or a named pipe is written to as it is: a draft must never take its place."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_prefix(file: Path) -> str:
    return f".epiproof-{zlib.crc32(os.fsencode(file.name)):08x}-"


@contextmanager
def _draft(file: Path, mode: int) -> Iterator[Path]:
    draft = file.with_name(_draft_prefix(file) + secrets.token_hex(4))
    with cleaned_up(draft.unlink):
        draft.touch(mode, exist_ok=False)
        yield draft


def _remove_abandoned_drafts(file: Path) -> None:
    """A process that is killed outright, as by the Task Manager, cannot remove its draft of this file."""
    with suppress(OSError):
        for draft in file.parent.glob(_draft_prefix(file) + "*"):
            if time.time() - draft.stat().st_mtime > ABANDONED_SECONDS:
                draft.unlink()


def _put_in_place(draft: Path, file: Path) -> None:
    if sys.platform == "win32":
        import ctypes

        # Unlike a move, this keeps the old file's ACL. It fails where there is no old file.
        if ctypes.windll.kernel32.ReplaceFileW(str(file), str(draft), None, 0, None, None):
            return
    elif file.exists():
        old = file.stat()
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):  # only an administrator may give a file away
                os.chown(draft, owner, group)
        with suppress(OSError):  # a memory stick may have no permissions
            shutil.copystat(file, draft)
            os.utime(draft)
    os.replace(draft, file)
