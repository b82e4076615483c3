"""The user's texts, kept in their own folder, so that they outlive a browser's storage and a port.

The file holds the draft that was last in use, and under its key `earlier` every edited text. A series is one text as
it grew in one tab, so a text gives way only to a later one of its own series. An empty text marks a deleted series.
"""

from __future__ import annotations

import json
import math
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_state_path

from epiproof._formats.decoding import read_bytes
from epiproof._formats.files import write_error, write_file
from epiproof._messages.errors import InputError

Draft = dict[str, Any]
VERSION = 1
MAX_BYTES = 30_000_000
LOCK_SECONDS = 10
_UNREAD = "workbench-unread-{}.json"


def path() -> Path:
    return Path(os.environ.get("EPIPROOF_STATE") or user_state_path("epiproof", appauthor=False)) / "workbench.json"


def recall() -> Draft | None:
    """The last draft with all earlier texts, or None if there is none that can be read."""
    try:
        return _stored()
    except (InputError, OSError):
        return None


def keep(draft: Any) -> None:
    """Merge a page's draft into the file. One that is damaged or of a newer format is first set aside."""
    if not _is_draft(draft):
        raise InputError.of("bad-request", key="draft")
    file = path()
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(file.with_suffix(".lock"), timeout=LOCK_SECONDS):  # against another server
            stored = _stored()
            content = json.dumps({"version": VERSION, "draft": _merged(draft, stored) if stored else _merged(draft)})
            if len(content) > MAX_BYTES:
                raise InputError.of("too-large.drafts", file=file, most=MAX_BYTES / 1e6)
            if stored is None and file.exists():
                file.rename(file.with_name(_UNREAD.format(time.time_ns())))
            write_file(file, content)
    except OSError as error:
        raise write_error(file, error) from error


def set_aside() -> list[str]:
    """The paths of the files that could not be read."""
    return sorted(map(str, path().parent.glob(_UNREAD.format("*"))))


def _stored() -> Draft | None:
    """A file that is merely out of reach raises an error, since it may be sound."""
    if not path().exists() or path().stat().st_size > MAX_BYTES:
        return None
    content = read_bytes(path(), MAX_BYTES)
    try:
        kept = json.loads(content, parse_constant=int)  # which refuses NaN, as a browser does
    except (ValueError, RecursionError):
        return None
    is_sound = isinstance(kept, dict) and kept.get("version") == VERSION and _is_draft(kept.get("draft"))
    return kept["draft"] if is_sound else None


def _is_draft(draft: Any) -> bool:
    return _is_text(draft) and isinstance(texts := draft.get("earlier", []), list) and all(map(_is_text, texts))


def _is_text(item: Any) -> bool:
    return (
        isinstance(item, dict)
        and all(isinstance(part, str) for part in (item.get("name"), item.get("text"), item.get("series", "")))
        and isinstance(item.get("time"), int | float)
        and abs(item["time"]) < math.inf
    )


def _merged(*drafts: Draft) -> Draft:
    texts = sorted((text for draft in drafts for text in _texts(draft)), key=lambda text: text["time"])
    latest = {text["series"]: text for text in texts}
    newest = max(drafts, key=lambda draft: draft["time"])
    return {**newest, "earlier": sorted(latest.values(), key=lambda text: -text["time"])}


def _texts(draft: Draft) -> Iterator[Draft]:
    """The first release left a draft out of its earlier texts, and gave those no series. Ours say `listed`."""
    own = [] if draft.get("listed") or draft["text"] == draft.get("origin") else [draft]
    for text in (*own, *draft.get("earlier", ())):
        series = text.get("series") or f"{text['time']}/{zlib.crc32(text['text'].encode(errors='replace'))}"
        yield {"series": series, "time": text["time"], "name": text["name"], "text": text["text"]}
