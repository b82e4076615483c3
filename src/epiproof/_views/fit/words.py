"""What the terminal, the report and a fitted file say of an estimate, so that they cannot disagree."""

from __future__ import annotations

import math

from epiproof._messages.notes import Note, note
from epiproof._studies.fitting.results import Estimate, Fit, Status

DIGITS = 4


def rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def _digits(estimate: Estimate) -> int:
    """Enough to show two digits of the interval's width."""
    if estimate.low is None or estimate.high is None or not 0 < estimate.high - estimate.low < abs(estimate.value):
        return DIGITS
    return min(7, max(DIGITS, 2 + math.ceil(math.log10(abs(estimate.value) / (estimate.high - estimate.low)))))


def shown_value(estimate: Estimate) -> float | Note:
    value = rounded(estimate.value, _digits(estimate))
    return note("fit.arbitrary", value=value) if estimate.status == Status.NOT_IDENTIFIED else value


def interval(estimate: Estimate) -> Note:
    low, high = (None if end is None else rounded(end, _digits(estimate)) for end in (estimate.low, estimate.high))
    if estimate.status == Status.DETERMINED:
        return note("fit.interval", low=low, high=high)
    reason = note(f"fit.status_{estimate.status.name.lower()}")
    if estimate.status == Status.UNDECIDED or low is high:
        return reason
    return note("fit.at_most", reason=reason, end=high) if low is None else note("fit.at_least", reason=reason, end=low)


def origin(fit: Fit) -> Note:
    zero = fit.origin if isinstance(fit.origin, float) else fit.origin.isoformat()
    return (
        note("fit.origin", column=fit.time_column, zero=zero) if fit.time_column else note("fit.origin_wide", zero=zero)
    )
