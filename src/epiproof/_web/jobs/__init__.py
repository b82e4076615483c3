"""What the page can ask for. A job is the function of that name, from a `Request` to JSON, in the module beside it."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable, Mapping
from dataclasses import asdict
from importlib import import_module
from typing import Any

from epiproof._messages.errors import ComputationError, EpiproofError, InputError
from epiproof._views.capabilities import CAPABILITIES

# Quick jobs follow the keys and the sliders, and have a worker to themselves.
QUICK = {"read": "editing", "rewrite": "editing", "curves": "plotting"}
TABS = {capability.tab: capability for capability in CAPABILITIES if capability.tab}
SLOW = {"upload": "editing", "outlook": "overview", "picture": "overview", "download": "downloads"}
SLOW |= dict.fromkeys(TABS, "tabs")


def answer(message: Mapping[str, Any], progress: Callable[[int, int, str], None]) -> dict[str, Any]:
    from epiproof._views.shared.request import Request

    try:
        job = message["job"]
        module = import_module(f"{__name__}.{(QUICK | SLOW)[job]}")
        request = Request(message, progress)
        return {"result": module.tab(TABS[job], request) if job in TABS else getattr(module, job)(request)}
    except Exception as error:
        if os.environ.get("EPIPROOF_DEBUG") and not isinstance(error, EpiproofError):
            traceback.print_exc()
        return {"error": described(error)}


def described(error: Exception) -> dict[str, Any]:
    if not isinstance(error, EpiproofError):
        message = f"the computation failed ({type(error).__name__}: {str(error)[:300]})"
        error = ComputationError("fault", message, "This is a fault in epiproof. Please report it with the model file.")
    return {
        "code": error.code,
        "message": error.message,
        "hint": error.hint,
        "positions": [asdict(position) | {"text": position.text[:200]} for position in error.positions],
        "input": isinstance(error, InputError),
    }
