"""What every JSON answer shares: the schema number, the warnings, and strictness."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import plain

SCHEMA = 1
Json = dict[str, Any]


def envelope(body: Mapping[str, Any], notes: Iterable[Note] = ()) -> Json:
    """The whole object, with `null` and a warning for each number that is not finite."""
    lost = False

    def strict(value: Any) -> Any:
        nonlocal lost
        if isinstance(value, float) and not math.isfinite(value):
            lost = True
            return None
        if isinstance(value, Mapping):
            return {key: strict(part) for key, part in value.items()}
        return [strict(part) for part in value] if isinstance(value, list | tuple) else value

    clean = strict(body)
    warnings = [plain(item) for item in (*notes, *([note("json.not_finite")] if lost else []))]
    return {"schema": SCHEMA, **clean, "warnings": list(dict.fromkeys(warnings))}
