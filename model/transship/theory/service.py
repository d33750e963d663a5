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


def units_used(mean: float, doses: Doses, size: int, shape: float = math.inf) -> np.ndarray:
    """P(n units are used) for each n below ``size``, where ``mean`` are expected. By Panjer's recursion.

    With a finite ``shape``, the mean is itself gamma, and so the number of patients is negative binomial.
    """
    if doses == SINGLE and shape == math.inf:
        return poisson_pmf(np.arange(size), mean)
    patients = mean / sum(dose * share for dose, share in doses.items())
    if patients > _MOST_PATIENTS:
        half = units_used(mean / 2, doses, size, shape / 2)
        return np.convolve(half, half)[:size]
    spread = patients / shape
    a = spread / (1 + spread)
    b = (patients - spread) / (1 + spread)
    chances = [math.exp(-patients * (math.log1p(spread) / spread if spread else 1))]
    for n in range(1, size):
        ways = ((a + b * dose / n) * share * chances[n - dose] for dose, share in doses.items() if dose <= n)
        chances.append(sum(ways))
    return np.array(chances)


def service_by_level(
    demand_per_day: float, lead_time: float, doses: Doses, most: int, known_from: float = math.inf
) -> np.ndarray:
    """P(dose + units used in the lead time ≤ S), for each S from 0 to ``most``.

    A rate from records is ``known_from`` so many days, divided by the units that come at a time. The true
    rate is then gamma. A patient is likelier where it is high, so for a patient it is as if the records
    held one use more.
    """
    shape = math.inf if known_from == math.inf else demand_per_day * known_from + 1
    on_order = units_used((demand_per_day + 1 / known_from) * lead_time, doses, most + 1, shape)
    dose = np.array([doses.get(units, 0.0) for units in range(most + 1)])
    return np.minimum(np.cumsum(np.convolve(on_order, dose)[: most + 1]), 1)


def meets(service: np.ndarray, target: float) -> np.ndarray:
    return service >= target - 1e-12  # shares that add up to the target exactly may fall short by rounding


def most_demand(
    level: int, lead_time: float, doses: Doses, target: float, limit: float, known_from: float
) -> float:
    """The greatest demand, from 0 to ``limit``, at which this level meets the target."""

    def is_enough(demand: float) -> bool:
        return bool(meets(service_by_level(demand, lead_time, doses, level, known_from)[level], target))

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


def moves_up(used: np.ndarray) -> np.ndarray:
    """By [shelf, from place, to place], given the chance of n uses by [shelf, n]."""
    passed = np.subtract.outer(*[np.arange(used.shape[1])] * 2)
    return np.where(passed >= 0, used[:, passed.clip(0)], 0)
