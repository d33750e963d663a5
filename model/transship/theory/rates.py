"""Expiries and costs at one hospital without transfers.

N(t) is its Poisson demand over t days, at the rate λ. S is its stock, and T is the shelf life.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from transship.options import Medicine
from transship.theory.service import SINGLE, Doses, added, poisson_pmf, units_used_by_rate


def expiry_rate(demand_per_day: ArrayLike, shelf_life: float, stock: ArrayLike = 2) -> np.ndarray:
    """Return the expiries a day without transfers: λ · P(N(T) = S−1) / P(N(T) ≥ S).

    Args:
        demand_per_day: λ, for one hospital or for many.
        shelf_life: T, in days.
        stock: S.
    """
    rate, stock = np.broadcast_arrays(np.asarray(demand_per_day, float), np.asarray(stock, float))
    held = stock > 0
    stock = np.maximum(stock, 1)
    tau = rate * shelf_life
    # Below τ = S both probabilities may underflow; their ratio is Kummer's function, which does not.
    quiet = stock / shelf_life / special.hyp1f1(1, stock + 1, np.minimum(tau, stock))
    tau = np.maximum(tau, stock)
    busy = rate * poisson_pmf(stock - 1, tau) / special.gammainc(stock, tau)
    return (np.where(tau > stock, busy, quiet) * held)[()]


def cost_per_day(demand_per_day: ArrayLike, medicine: Medicine, stock: ArrayLike = 2) -> np.ndarray:
    """Return the exact long-run cost a day without transfers: purchases, less the credit for expired units.

    Args:
        demand_per_day: λ, for one hospital or for many.
        medicine: Its price, shelf life and credit.
        stock: S.
    """
    expiries = expiry_rate(demand_per_day, medicine.shelf_life, stock)
    return medicine.price * np.asarray(demand_per_day) + medicine.expiry_loss * expiries


def oldest_age_quantile(
    chance: np.ndarray, demand_per_day: np.ndarray, shelf_life: float, stock: np.ndarray
) -> np.ndarray:
    """Return a quantile of the oldest unit's age, which in the long run is Gamma(S, λ) cut off at T."""
    within = special.gammainc(stock, demand_per_day * shelf_life)
    with np.errstate(divide="ignore", invalid="ignore"):
        age = np.minimum(special.gammaincinv(stock, chance * within) / demand_per_day, shelf_life)
    return np.where(within > 1e-280, age, shelf_life * chance ** (1 / stock))


class Risks(NamedTuple):
    """Each lot's risk of expiry."""

    chance: np.ndarray  # the chance that any of its units expires
    expiries: np.ndarray  # the expected number of its units that expire


def lot_risks(
    demand_per_day: ArrayLike, days_left: np.ndarray, units: np.ndarray, doses: Doses = SINGLE
) -> Risks:
    """Return the risks of one shelf's lots, which are given and used in order of expiry.

    If several rates of demand are given, they are equally likely.
    """
    rates = np.atleast_1d(demand_per_day)
    ends = np.cumsum(units)
    counts = np.arange(ends[-1] + 1)
    gone = np.zeros((len(rates), len(counts)))  # by rate, the distribution of the units used or expired
    gone[:, 0] = 1
    risks = Risks(np.empty(len(ends)), np.empty(len(ends)))
    day = 0
    for lot, end in enumerate(ends):
        gone = added(gone, units_used_by_rate(rates * (days_left[lot] - day), doses, len(counts)))
        day = days_left[lot]
        too_few = gone[:, :end].sum(axis=0) / len(rates)
        risks.chance[lot] = too_few.sum()
        risks.expiries[lot] = too_few @ (end - counts[:end])
        gone[:, end] += gone[:, :end].sum(axis=1)
        gone[:, :end] = 0
    return risks
