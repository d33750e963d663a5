"""Demand rates from dispensing records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.records import NO_STOCK, DemandLog
from transship.wording import listing

PRIOR_UNITS = 0.25, 2.0  # bounds on the prior's shape: the units that the other hospitals count for
TREND_Z = 3.3  # a trend needs the two halves of the period to differ by this many standard errors
TREND_RATIO = 1.5  # it also needs one half to have this many times the records of the other


def estimate_demand(log: DemandLog) -> pd.DataFrame:
    """Estimate each hospital's units a year, with a 95% interval from ``low`` to ``high``.

    The estimate is a gamma-Poisson posterior mean, whose prior matches the mean and the spread of all
    hospitals' counts, so no rate is zero. The interval is Jeffreys's, from the hospital's own count,
    so it also holds for a hub that is unlike the others. It widens where units go several at a time.

    Args:
        log: One medicine's records, from `load_demand_log`.
    """
    units = log.units()
    years = log.days / DAYS_PER_YEAR
    rate = shrunk(units, log.shares()) / years
    own_years = np.maximum(years * log.shares(), 1 / DAYS_PER_YEAR)
    batch = batch_size(log)
    low, high = (
        batch * special.gammaincinv(units / batch + 0.5, chance) / own_years for chance in (0.025, 0.975)
    )
    return pd.DataFrame(
        {
            "id": log.ids,
            "units": units,
            "demand_per_year": rate,
            "low": np.minimum(low * (units > 0), rate),
            "high": np.maximum(high, rate),
        }
    )


def shrunk(units: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return each hospital's expected units over the whole period, shrunk towards the common mean.

    ``shares`` is the share of the period that each hospital's records cover.
    """
    mean = max(units.sum(), 0.5) / max(shares.sum(), 1e-9)
    in_full = np.divide(units, shares, out=np.full(len(units), mean), where=shares > 0)
    prior = np.clip(mean**2 / max(in_full.var(ddof=int(len(units) > 1)) - mean, 1e-12), *PRIOR_UNITS)
    return (units + prior) / (shares + prior / mean)


def batch_size(log: DemandLog) -> float:
    """Return the factor by which dispensing several units at once inflates a count's variance."""
    if log.holds_totals:
        return _dispersion(log)
    quantities = log.records["quantity"].to_numpy()
    quantities = quantities[quantities > 0]
    return max(float(quantities @ quantities / quantities.sum()), 1.0) if len(quantities) else 1.0


def _dispersion(log: DemandLog) -> float:
    """Estimate the batch size from a log of totals, as their variance divided by their mean."""
    periods = max(round(log.days / log.records["span"].max()), 2)
    hospital, day, quantity = (log.records[name].to_numpy() for name in ("hospital", "day", "quantity"))
    cells, cell = np.unique(hospital + 1j * day, return_inverse=True)
    totals = np.bincount(cell, quantity).clip(min=0)
    means = np.bincount(cells.real.astype(int), totals) / periods
    variance = ((totals**2).sum() - periods * (means**2).sum()) / (periods - 1)
    return max(float(variance / means.sum()), 1.0) if means.any() else 1.0


def poisson_doubts(log: DemandLog, in_doses: bool = False) -> list[str]:
    """Return a warning for each way in which the records come in bunches, as Poisson demand does not.

    Records of several units are expected, and bring no warning, if demand is ``in_doses``.
    """
    uses = log.records[log.records["quantity"] > 0]
    if uses.empty:
        return ["The log has no use of this medicine, so its rates are only a guess."]
    return [] if log.holds_totals else _bunching(log, uses, in_doses)


def doubts_of_steadiness(log: DemandLog, names: Sequence[str] = ()) -> list[str]:
    """Return a warning for each thing in the records that a steady estimate overlooks."""
    doubts = _trends(log, log.records[log.records["quantity"] > 0], names or log.ids)
    if log.unobserved is not None and (log.unobserved["cause"] == NO_STOCK).any():
        doubts.append("Time with no stock counts as time with no demand. --forecast leaves it out.")
    return doubts


def _bunching(log: DemandLog, uses: pd.DataFrame, in_doses: bool) -> list[str]:
    doubts = []
    several = (uses["quantity"] > 1).mean()
    if several > 0.1 and not in_doses:
        doubts.append(
            f"{several:.0%} of the records are for several units at a time, and the model assumes one. "
            "Give --dose log to take the doses from the records."
        )
    # Poisson demand also comes twice in a day at times. Allow for the repeats that each count predicts.
    hospital = uses["hospital"].to_numpy()
    records = np.bincount(hospital)
    occasions = len(np.unique(hospital * (int(log.days) + 1) + uses["day"].to_numpy(np.int64)))
    by_chance = len(uses) - (log.days * (1 - (1 - 1 / max(log.days, 1)) ** records)).sum()
    if len(uses) - occasions - by_chance > max(0.1 * len(uses), 4 * np.sqrt(max(by_chance, 1))):
        doubts.append(
            "Records come several at a time, on one day at one hospital, and the model assumes they do not."
        )
    return doubts


def _trends(log: DemandLog, uses: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Warn if demand differs between the halves of the period, overall or else at single hospitals.

    A total counts as the number of records that it is likely to hold.
    """
    uses = uses[(log.shares() == 1)[uses["hospital"]]]
    hospital = uses["hospital"].to_numpy()
    records = uses["quantity"].to_numpy() / batch_size(log) if log.holds_totals else np.ones(len(uses))
    late = np.bincount(hospital, records * (uses["day"] >= log.days / 2), len(log.ids))
    early = np.bincount(hospital, records, len(log.ids)) - late
    remedy = "--forecast allows for that, or --log-start can keep to the recent part."
    if _trending(early.sum(), late.sum(), TREND_Z):
        share = late.sum() / records.sum()
        return [
            f"Demand has a strong trend: {share:.0%} of it falls in the second half of the period. {remedy}"
        ]
    trending = [names[i] for i in np.flatnonzero(_trending(early, late, TREND_Z + 1)).tolist()]
    return [f"Demand has a strong trend at {listing(trending)}. {remedy}"] if trending else []


def _trending(early: ArrayLike, late: ArrayLike, z: float) -> np.ndarray:
    more = np.maximum(early, late)
    fewer = np.minimum(early, late)
    return (more - fewer > z * np.sqrt(more + fewer)) & (more > TREND_RATIO * fewer)
