"""Lower bounds on the expiry rate of any policy, however cheap shipping is. docs/model.md proves them."""

import numpy as np
from numpy.typing import ArrayLike

from transship.theory.rates import expiry_rate
from transship.theory.service import Doses, use_by_place


def pooled_expiry_rate(demand_per_day: ArrayLike, shelf_life: float, stock: ArrayLike = 2) -> float:
    """Return the expiries a day at one hospital with all the demand and all the units (Agirbas 2008).

    Args:
        demand_per_day: Each hospital's rate.
        shelf_life: In days.
        stock: The units that each holds.
    """
    rates, levels = np.broadcast_arrays(demand_per_day, stock)
    return float(expiry_rate(rates.sum(), shelf_life, levels.sum()))


def age_flow_expiry_rate(demand_per_day: ArrayLike, shelf_life: float, stock: ArrayLike = 2) -> float:
    """Return the expiries a day if the k-th oldest unit were always next at the k-th busiest hospital.

    With λ₁ ≥ … ≥ λ_N, n₀ = w and nₖ = nₖ₋₁ + λₖ, this is the rate w at which
    Σ ln(nₖ / nₖ₋₁) / λₖ + (U − N) / n_N = T, where U counts all units.

    Args:
        demand_per_day: Each hospital's rate.
        shelf_life: In days.
        stock: The units that each holds.
    """
    rates, levels = np.broadcast_arrays(np.atleast_1d(demand_per_day), stock)
    rates = np.sort(rates[rates > 0])[::-1]
    waiting = levels.sum() - len(rates)  # the units that are not next in line at a hospital with demand
    before = np.cumsum(rates) - rates

    def lifetime(waste: float) -> float:
        return (np.log1p(rates / (waste + before)) / rates).sum() + waiting / (waste + rates.sum())

    low = 1e-200
    high = levels.sum() / shelf_life
    if lifetime(low) <= shelf_life:
        return 0.0
    for _ in range(64):  # the root can be anywhere in 200 decades, so bisect on a log scale
        middle = np.sqrt(low) * np.sqrt(high)
        low, high = (middle, high) if lifetime(middle) > shelf_life else (low, middle)
    return float(high)


def age_flow_with_doses(
    demand_per_day: np.ndarray, shelf_life: float, stock: np.ndarray, doses: Doses
) -> float:
    """Return the age-flow bound where patients take doses.

    Each place on a shelf counts as a hospital with one unit. The k-th place is used by doses of k or more.
    """
    rates = use_by_place(demand_per_day, doses, stock.max())
    return age_flow_expiry_rate(rates[np.arange(stock.max()) < stock[:, None]], shelf_life, 1)
