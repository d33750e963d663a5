"""What a *reserve*, which is stock kept beyond the proposed levels, buys and costs in outages."""

from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.options import Medicine
from transship.pharmacy.network import Network
from transship.progress import Progress, evenly
from transship.study.proposed_levels import RESERVE_FIGURES
from transship.study.run import run

SIZES = (0, 0.5, 1, 2)  # each reserve, as so many mean outages of the whole system's use


def with_reserve(network: Network, dose: int, doses: int) -> np.ndarray:
    """Return the levels with so many more ``doses``, shared among the holders in proportion to their use."""
    use = network.demand_per_day * (network.stock > 0)
    weights = use if use.any() else network.stock
    shares = doses * weights / (weights.sum() or 1)
    whole = shares.astype(int)
    largest_remainders = np.argsort(whole - shares, kind="stable")
    whole[largest_remainders[: round(shares.sum()) - whole.sum()]] += 1
    return np.minimum(network.stock + dose * whole, limits.STOCK)


def reserves(
    network: Network, medicine: Medicine, sharing: str, progress: Progress, **options: Any
) -> pd.DataFrame:
    """Return a row for each size of reserve, without transfers and with ``sharing``."""
    dose = round(medicine.mean_dose)
    in_an_outage = network.demand_per_day.sum() * (medicine.outage_days or 0) / dose
    # Where even a long outage would see no patient, each reserve is still a dose more than the last.
    doses = [max(round(size * in_an_outage), nth) for nth, size in enumerate(SIZES)]
    tried = dict.fromkeys(tuple(with_reserve(network, dose, each).tolist()) for each in doses)
    keys = [key + suffix for key in RESERVE_FIGURES.values() for suffix in ("", "_margin")]
    rows = []
    for levels, part in zip(tried, evenly(progress, len(tried)), strict=True):
        result = run(network.replace(stock=levels), medicine, sharing, progress=part, **options)
        for policy, figures in result.summary["policies"].items():
            rows.append(
                {"reserve": sum(levels) - int(network.stock.sum()), "policy": policy}
                | {key: figures[key] for key in keys}
                | {"levels": dict(zip(network.ids, levels, strict=True))}
            )
    return pd.DataFrame(rows)
