"""The workbench's tab for fitting an uploaded table."""

from __future__ import annotations

from dataclasses import replace

from epiproof._messages.errors import InputError
from epiproof._studies.fit import fit as fit_model
from epiproof._studies.fitting.results import Fit
from epiproof._views.fit.files import fitted_text
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt
from epiproof._views.shared.request import Json, Request

_OPTIONAL = ("first", "last", "time", "dates", "decimal", "sheet")


def tab(request: Request) -> Excerpt:
    """The section, and the model's text with the estimates in it."""
    found = fitted(request)
    text = fitted_text(found, request.rewritten(), (), request.say.language)
    return Excerpt(Context(request.model, request.say, {"fit"}, found), data={"text": text})


def fitted(request: Request) -> Fit:
    request.progress(0, 0, request.say.phrase("heading.fit"))
    options: Json = {key: request.field(key, "").strip() or None for key in _OPTIONAL}
    options |= {"noise": request.field("noise", "normal"), "forecast": request.number("forecast") or 0}
    options["sum"] = bool(request.field("sum", ""))
    with request.upload() as (path, name):
        return replace(fit_model(request.model, path, where=_filters(request), **options), data=name)


def _filters(request: Request) -> dict[str, str]:
    pairs = [part.partition("=") for part in request.field("where", "").split(";") if part.strip()]
    found = {column.strip(): value.strip() for column, sign, value in pairs if sign and column.strip()}
    if len(found) < len(pairs):
        raise InputError.of("bad-option.rows_box")
    return found
