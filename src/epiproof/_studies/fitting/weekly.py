"""Tables that have a row for each day, but a report only once a week."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from epiproof._studies.fitting.results import Floats

WEEK = 7
FEWEST_REPORTS = 3
LEAST_COUNT = 4  # smaller counts fall a week apart by chance, with zeros between


def unreported(days: Floats, values: Floats, are_new: bool) -> NDArray[np.bool_]:
    """The rows between weekly reports: empty or zero in a column of new cases, and unchanged in any other."""
    news = np.nan_to_num(values if are_new else np.diff(values, prepend=0))
    reports, found = np.flatnonzero(news), np.zeros(len(days), bool)
    apart = np.diff(days[reports]).round(6)
    is_weekly = (apart % WEEK == 0) & (apart == np.diff(reports))
    for chain in np.split(reports, np.flatnonzero(~is_weekly) + 1):
        if (np.diff(chain) == WEEK).sum() < FEWEST_REPORTS - 1:
            continue
        if np.median(np.abs(news[chain])) < LEAST_COUNT and not np.isnan(values[chain[0] + 1]):
            continue
        before, after = reports[reports < chain[0]], reports[reports > chain[-1]]
        rows = np.arange(before[-1] + 1 if len(before) else 0, after[0] if len(after) else len(days))
        is_between = (days[rows] - days[chain[0]]).round(6) % WEEK != 0
        # Daily reports that resume end the last week.
        is_between &= (rows < chain[-1]) | (not len(after))
        found[rows[is_between]] = True
    return found
