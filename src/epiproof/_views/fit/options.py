"""The options that say how to read case data, which `fit` and `report` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiproof._messages.errors import InputError
from epiproof._views.shared import output

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._studies.fitting.results import Fit


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Fitting data")


DataOption = Annotated[str | None, _option("--data", "FILE", "A table of cases: adds the section on the fit.")]
NoiseOption = Annotated[str, _option("--noise", "KIND", "normal, poisson or negative-binomial.")]
FirstOption = Annotated[str | None, _option("--from", "DATE", "The first date to use, as in 2021-06-01.")]
LastOption = Annotated[str | None, _option("--to", "DATE", "The last date to use.")]
WhereOption = Annotated[list[str] | None, _option("--where", "COLUMN=VALUE", "Use only these rows. Repeatable.")]
ForecastOption = Annotated[float, _option("--forecast", "DAYS", "Carry the curve and its band past the data.")]
TimeOption = Annotated[str | None, _option("--time", "COLUMN", "The time column. Default: the first of dates.")]
DatesOption = Annotated[
    str | None, _option("--dates", "ORDER", "day-first or month-first, if the file leaves it open.")
]
DecimalOption = Annotated[str | None, _option("--decimal", "MARK", "point or comma, if the file leaves it open.")]
SheetOption = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")]


def fitted(
    model: Model,
    table: str | None,
    noise: str,
    first: str | None,
    last: str | None,
    where: list[str] | None,
    forecast: float,
    time: str | None,
    dates: str | None,
    decimal: str | None,
    sheet: str | None,
    **search: int,
) -> Fit | None:
    """The fit that the options ask for, or None without a table."""
    options: dict[str, Any] = {"first": first, "last": last, "where": _filters(where), "forecast": forecast}
    options |= {"time": time, "dates": dates, "decimal": decimal, "sheet": sheet, **search}
    if table is None:
        if noise != "normal" or any(options.values()):
            raise InputError("bad-option", "the options for fitting need data", "Add --data FILE.")
        return None
    from epiproof._studies.fit import fit

    with output.progress("Fitting"):
        return fit(model, table, noise=noise, **options)


def _filters(conditions: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for condition in conditions or ():
        column, sign, value = (part.strip() for part in condition.partition("="))
        if not sign or not column:
            hint = 'Write it as in --where "province=Jawa Timur".'
            raise InputError("bad-option", f"--where {condition[:100]} is not COLUMN=VALUE", hint)
        if column in found:
            raise InputError("bad-option", f"--where names {column[:100]} twice", "A fit takes one series. Keep one.")
        found[column] = value
    return found
