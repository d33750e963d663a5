"""Patients who take several units, and the stock that they need while orders are on their way.

Patients are Poisson and their doses independent, so the units used in any time are compound Poisson.
At most the last L days' use is on order. So a patient finds the whole dose on the shelf with a chance of
at least P(dose + units used in L days ≤ S), if nothing has been lent.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

Doses = Mapping[int, float]  # the share of patients who take each
SINGLE: Doses = {1: 1.0}
_MOST_PATIENTS = 500  # beyond this, the chance of none underflows


def poisson_pmf(count: np.ndarray, mean: np.ndarray | float) -> np.ndarray:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))


def units_used(mean: float, doses: Doses, size: int) -> np.ndarray:
    """P(n units are used) for each n below ``size``, where ``mean`` are expected. By Panjer's recursion."""
    if doses == SINGLE:
        return poisson_pmf(np.arange(size), mean)
    patients = mean / sum(dose * share for dose, share in doses.items())
    if patients > _MOST_PATIENTS:
        half = units_used(mean / 2, doses, size)
        return np.convolve(half, half)[:size]
    chances = [math.exp(-patients)]
    for n in range(1, size):
        ways = sum(dose * share * chances[n - dose] for dose, share in doses.items() if dose <= n)
        chances.append(patients / n * ways)
    return np.array(chances)


def service_by_level(demand_per_day: float, lead_time: float, doses: Doses, most: int) -> np.ndarray:
    """P(dose + units used in the lead time ≤ S), for each S from 0 to ``most``."""
    on_order = units_used(demand_per_day * lead_time, doses, most + 1)
    dose = np.array([doses.get(units, 0.0) for units in range(most + 1)])
    return np.minimum(np.cumsum(np.convolve(on_order, dose)[: most + 1]), 1)


def meets(service: np.ndarray, target: float) -> np.ndarray:
    return service >= target - 1e-12  # shares that add up to the target exactly may fall short by rounding


def most_demand(level: int, lead_time: float, doses: Doses, target: float, limit: float) -> float:
    """The greatest demand, from 0 to ``limit``, at which this level meets the target."""

    def is_enough(demand: float) -> bool:
        return bool(meets(service_by_level(demand, lead_time, doses, level)[level], target))

    if is_enough(limit):
        return limit
    low, high = 0.0, limit * is_enough(limit * 1e-12)
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if is_enough(middle) else (low, middle)
    return low


def use_by_place(demand: np.ndarray, doses: Doses, places: int) -> np.ndarray:
    """[hospital, place]: the rate at which its unit is used, which is whenever a dose reaches that far."""
    sizes = np.array(list(doses))
    shares = np.array(list(doses.values()))
    reached = np.array([shares[sizes > place].sum() for place in range(places)])
    return np.outer(demand / (sizes @ shares), reached)
