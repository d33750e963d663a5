"""Demand rates from dispensing records."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from transship.events import DAYS_PER_YEAR
from transship.records import DemandLog
from transship.wording import count, listing

PRIOR_UNITS = 0.25, 2.0  # the least and the most that the other hospitals may count for
TREND_Z = 3.3
TREND_RATIO = 1.5


def estimate_demand(log: DemandLog) -> pd.DataFrame:
    """Each hospital's units a year, with a 95% interval from ``low`` to ``high``.

    The estimate is a gamma-Poisson posterior mean, whose prior matches the mean and the spread of all
    hospitals' counts, so no rate is zero. The interval is Jeffreys's, from the hospital's own count:
    it then holds for a hub that is unlike the others too. It widens where units go several at a time.

    Args:
        log: One medicine's records, from `load_demand_log`.
    """
    units = log.units()
    years = log.days / DAYS_PER_YEAR
    mean = max(units.sum(), 0.5) / len(units)
    prior = np.clip(mean**2 / max(units.var(ddof=int(len(units) > 1)) - mean, 1e-12), *PRIOR_UNITS)
    rate = (units + prior) / (1 + prior / mean) / years
    batch = _batch_size(log)
    low, high = (
        batch * special.gammaincinv(units / batch + 0.5, chance) / years for chance in (0.025, 0.975)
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


def _batch_size(log: DemandLog) -> float:
    """The factor by which dispensing several units at once inflates a count's variance."""
    quantities = log.records["quantity"].to_numpy()
    quantities = quantities[quantities > 0]
    return max(float(quantities @ quantities / quantities.sum()), 1.0) if len(quantities) else 1.0


def poisson_doubts(log: DemandLog) -> list[str]:
    """Ways in which the records are far from one unit at a time, at a steady rate."""
    uses = log.records[log.records["quantity"] > 0]
    if uses.empty:
        return ["The log has no use of this medicine, so its rates are only a guess."]
    doubts = []
    hospital = uses["hospital"].to_numpy()
    day = uses["day"].to_numpy()
    several = (uses["quantity"] > 1).mean()
    if several > 0.1:
        doubts.append(
            f"{several:.0%} of the records are for several units at a time, and the model assumes one. "
            "Consider counting a whole course as one unit."
        )
    # Poisson demand sometimes comes twice in a day too; how often follows from each hospital's count.
    records = np.bincount(hospital)
    occasions = len(np.unique(hospital * (int(log.days) + 1) + day.astype(np.int64)))
    by_chance = len(uses) - (log.days * (1 - (1 - 1 / max(log.days, 1)) ** records)).sum()
    if len(uses) - occasions - by_chance > max(0.1 * len(uses), 4 * np.sqrt(max(by_chance, 1))):
        doubts.append(
            "Records come several at a time, on one day at one hospital, and the model assumes they do not."
        )

    late = np.bincount(hospital, day >= log.days / 2, len(log.ids))
    early = np.bincount(hospital, minlength=len(log.ids)) - late
    ids = [log.ids[i] for i in np.flatnonzero(_trending(early, late, TREND_Z + 1))]
    if _trending(early.sum(), late.sum(), TREND_Z):
        doubts.append(
            f"Demand has a strong trend: {count(int(early.sum()), 'record')} in the first half of the period "
            f"and {late.sum():,.0f} in the second. --log-start can keep to the recent part."
        )
    elif ids:
        doubts.append(
            f"Demand has a strong trend at {listing(ids)}. --log-start can keep to the recent part."
        )
    return doubts


def _trending(early: ArrayLike, late: ArrayLike, z: float) -> np.ndarray:
    more = np.maximum(early, late)
    fewer = np.minimum(early, late)
    return (more - fewer > z * np.sqrt(more + fewer)) & (more > TREND_RATIO * fewer)
