"""Machine code on disk, in the user's own cache folder.

A file is named by the hash of all that went into it, appears whole or not at all, and carries a checksum. Any fault
means that the code is compiled again.
"""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from epiproof._formats.files import write_file
from epiproof._messages.errors import InputError

MAX_FILES = 500
ENDING = ".kernel"
CHECKSUM_SIZE = hashlib.sha256().digest_size
WRITABLE_BY_OTHERS = 0o022


def _folder() -> Path:
    folder = Path(os.environ.get("EPIPROOF_CACHE") or user_cache_path("epiproof", appauthor=False)) / "kernels"
    if folder.parts[0] == "~":
        raise FileNotFoundError("there is no home folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform != "win32":
        facts = folder.stat()
        if facts.st_uid != os.getuid() or facts.st_mode & WRITABLE_BY_OTHERS:
            raise PermissionError("others could put code in this folder")
    return folder


def _path(key: str) -> Path:
    return _folder() / (hashlib.sha256(key.encode()).hexdigest() + ENDING)


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def read(key: str) -> bytes | None:
    with suppress(OSError, RuntimeError):  # the latter where there is no home folder
        path = _path(key)
        content = path.read_bytes()
        if content[:CHECKSUM_SIZE] == _checksum(path, content[CHECKSUM_SIZE:]):
            return content[CHECKSUM_SIZE:]
    return None


def write(key: str, code: bytes) -> None:
    with suppress(OSError, RuntimeError, InputError):
        path = _path(key)
        write_file(path, _checksum(path, code) + code, private=True)
        files = list(path.parent.glob("*" + ENDING))
        if len(files) > MAX_FILES:
            for old in sorted(files, key=os.path.getmtime)[: MAX_FILES // 2]:
                old.unlink()
