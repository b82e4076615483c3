"""What a fit returns."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from epiproof._formats.data.periods import DAYS_IN, MONTH, from_months, in_months
from epiproof._messages.notes import Note
from epiproof._model.display import Displayed
from epiproof._model.model import Model

Floats = NDArray[np.float64]
LEVEL = 0.95


class Status(StrEnum):
    DETERMINED = "determined"
    ON_BOUND = "on-bound"  # the estimate is an end of its range
    OPEN = "open"  # on one side or both, the data allow every value that was searched
    NOT_IDENTIFIED = "not-identified"  # other values fit exactly as well, so the value itself means nothing
    UNDECIDED = "undecided"  # the search for an end of the interval failed


@dataclass(frozen=True)
class Estimate:
    """A maximum-likelihood estimate with its 95% profile interval. An end that the data do not set is None."""

    value: float
    low: float | None
    high: float | None
    status: Status


@dataclass(frozen=True, eq=False)
class Curve:
    """One observed column: its data, and the fitted curve with 95% bands up to the end of the forecast."""

    column: str
    data_t: Floats
    data: Floats
    fitted: Floats  # at the times of the data
    residuals: Floats  # in standard deviations of the noise
    noise: float | None  # the standard deviation of normal noise, or the dispersion k of negative-binomial
    t: Floats
    mean: Floats
    mean_low: Floats  # the band of the curve itself
    mean_high: Floats
    low: Floats  # the prediction band: that of a new observation
    high: Floats


@dataclass(frozen=True)
class Extent:
    """The part of a table that a fit used. Rows are numbered as in the file."""

    first: datetime.date | float  # of the rows used, in the time column
    last: datetime.date | float
    outside_period: int = 0  # rows before or after the period that was asked for
    empty: tuple[int, ...] = ()  # rows of the period with no observed value
    too_early: tuple[int, ...] = ()  # rows before t = 0, or at t = 0 where only a rise is observed
    where: tuple[tuple[str, str], ...] = ()  # the filter: columns and their values
    sheet: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    model: Model  # with the estimates as its values
    estimates: Mapping[str, Estimate]
    r0: Estimate | None
    noise: str
    log_likelihood: float
    aic: float  # counts the estimated parameters of the noise too
    rows: int
    curves: tuple[Curve, ...]
    data: str  # the name of the file
    time_column: str  # empty for a table with a column for each date
    origin: datetime.date | float  # what t = 0 is in that column
    days_per_unit: float | None  # where the times are dates
    notes: tuple[Note, ...]
    extent: Extent | None = None
    by_months: bool = False  # time is counted in the months of the calendar, as if all were equally long

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {estimate.value:.6g}" for name, estimate in self.estimates.items())
        return f"<Fit to {self.rows} rows: {values}>"

    def date_at(self, time: float) -> datetime.date | None:
        if not isinstance(self.origin, datetime.date) or self.days_per_unit is None:
            return None
        if self.by_months:
            return from_months(in_months(self.origin.toordinal()) + time * self.days_per_unit / DAYS_IN[MONTH])
        return self.origin + datetime.timedelta(days=time * self.days_per_unit + 1e-6)
