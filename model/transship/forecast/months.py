"""A log as monthly counts, with the days of each month on which use could have been recorded."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from transship.pharmacy.records import NO_STOCK, DemandLog
from transship.theory.estimation import batch_size

DAY = np.timedelta64(1, "D")
MONTH = np.timedelta64(1, "M")


class Months(NamedTuple):
    """Calendar months. The arrays are by [hospital, month]."""

    starts: np.ndarray  # each month, as datetime64[M]
    units: np.ndarray
    days: np.ndarray  # those on which a use would have been recorded

    @property
    def of_year(self) -> np.ndarray:
        """Each month's place in its year, from 0 for January."""
        return self.starts.astype(int) % 12

    def exposure(self, season: np.ndarray) -> np.ndarray:
        """Return the observed days, each weighted by its month's factor in the season."""
        return self.days * season[self.of_year]


def months_of(log: DemandLog) -> Months:
    first = np.datetime64(log.start, "D")
    last = first + (int(np.ceil(log.days)) - 1) * DAY
    bounds = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 2 * MONTH, MONTH)
    edges = (bounds.astype("datetime64[D]") - first).astype(float)
    size = len(log.ids)
    periods = log.own_periods
    covered = np.diff(edges.clip(periods[:, :1], periods[:, 1:]))
    units = _by_month(log.records, "quantity", edges, size).clip(min=0)
    lost = np.zeros_like(covered)
    if log.unobserved is not None and len(log.unobserved):
        for _, rows in log.unobserved.groupby("cause"):  # two causes may tell of the same days
            lost = np.maximum(lost, _by_month(rows, "days", edges, size))
    observed = (covered - lost).clip(min=0)
    is_contradicted = (observed < 1) & (units > 0)
    return Months(bounds[:-1], units, np.where(is_contradicted, covered, observed))


def over_days_with_stock(log: DemandLog) -> DemandLog:
    """Return the log with each hospital's period cut to as many days as it had stock, for a steady rate."""
    if log.unobserved is None or NO_STOCK not in set(log.unobserved["cause"]):
        return log
    months = months_of(replace(log, unobserved=log.unobserved[log.unobserved["cause"] == NO_STOCK]))
    return replace(log, periods=np.outer(months.days.sum(axis=1), [0, 1]))


def _by_month(rows: pd.DataFrame, amount: str, edges: np.ndarray, hospitals: int) -> np.ndarray:
    """Sum a column by hospital and month. A row with a span is spread evenly over its days."""
    begins = np.floor(rows["day"].to_numpy(float))
    spans = rows["span"].to_numpy(float).clip(min=1) if "span" in rows else np.ones(len(rows))
    periods, period = np.unique(begins + 1j * spans, return_inverse=True)
    shares = np.diff(((edges - periods.real[:, None]) / periods.imag[:, None]).clip(0, 1))
    amounts = sparse.coo_array(
        (rows[amount].to_numpy(float), (rows["hospital"].to_numpy(int), period)), (hospitals, len(periods))
    )
    return amounts @ shares


def dispersion_of(log: DemandLog, months: Months, season: np.ndarray) -> float:
    """Return the variance of a month's units, as a multiple of a Poisson count's.

    It is measured between neighbouring months, so that a change in the rate hardly adds to it.
    """
    exposure = months.exposure(season)
    units = months.units[:, 1:] + months.units[:, :-1]
    both = exposure[:, 1:] + exposure[:, :-1]
    share = np.divide(exposure[:, 1:], both, out=np.zeros_like(both), where=both > 0)
    variance = (units * share * (1 - share)).sum()
    measured = ((months.units[:, 1:] - units * share) ** 2).sum() / variance if variance else 1
    is_monthly = log.holds_totals and log.records["span"].max() <= 31
    return max(float(measured), 1 if is_monthly else batch_size(log))
