"""The options that say how to read case data, which `fit` and `report` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiproof._messages.errors import InputError
from epiproof._messages.notes import note
from epiproof._views.shared import output

if TYPE_CHECKING:
    from epiproof._model.model import Model
    from epiproof._studies.fitting.results import Fit


def _option(flag: str, metavar: str) -> Any:
    return typer.Option(flag, metavar=metavar, rich_help_panel="data")


DataOption = Annotated[str | None, _option("--data", "FILE")]
NoiseOption = Annotated[str, _option("--noise", "KIND")]
FirstOption = Annotated[str | None, _option("--from", "DATE")]
LastOption = Annotated[str | None, _option("--to", "DATE")]
WhereOption = Annotated[list[str] | None, _option("--where", "COLUMN=VALUE")]
ForecastOption = Annotated[float, _option("--forecast", "DAYS")]
TimeOption = Annotated[str | None, _option("--time", "COLUMN")]
DatesOption = Annotated[str | None, _option("--dates", "ORDER")]
DecimalOption = Annotated[str | None, _option("--decimal", "MARK")]
SheetOption = Annotated[str | None, _option("--sheet", "NAME")]
SumOption = Annotated[bool, typer.Option("--sum", rich_help_panel="data")]
StartsOption = Annotated[int, _option("--starts", "N")]
SeedOption = Annotated[int, _option("--seed", "K")]
STARTS = 16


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
    starts: int = STARTS,
    seed: int = 0,
    adding: bool = False,
) -> Fit | None:
    """The fit that the options ask for, or None without a table."""
    options: dict[str, Any] = {"first": first, "last": last, "where": _filters(where), "forecast": forecast}
    options |= {"time": time, "dates": dates, "decimal": decimal, "sheet": sheet, "seed": seed, "sum": adding}
    if table is None:
        if noise != "normal" or starts != STARTS or any(options.values()):
            raise InputError.of("bad-option.fit_without_data")
        return None
    from epiproof._studies.fit import fit

    with output.progress(note("terminal.fit.progress")):
        return fit(model, table, noise=noise, starts=starts, **options)


def _filters(conditions: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for condition in conditions or ():
        column, sign, value = (part.strip() for part in condition.partition("="))
        if not sign or not column:
            raise InputError.of("bad-option.where_flag", condition=condition[:100])
        if column in found:
            raise InputError.of("bad-option.where_flag_twice", column=column[:100])
        found[column] = value
    return found
