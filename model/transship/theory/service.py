"""Service levels: the chance that a patient finds a whole dose on the shelf, given a lead time L.

Patients are Poisson and their doses independent, so the units used in any time are compound Poisson.
At most the last L days' use is on order. So a patient finds the whole dose on the shelf with a chance of
at least P(dose + units used in L days ≤ S), if nothing has been lent.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy import special

Doses = Mapping[int, float]  # the share of patients who take each number of units
SINGLE: Doses = {1: 1.0}
PARTS = 16  # equally likely rates, over which a figure is averaged if the rate is uncertain
_FEW_COUNTS = 16  # up to here, one product of matrices is quicker than a convolution for each row
_MOST_PATIENTS = 500  # beyond this, the chance of none underflows


def poisson_pmf(count: np.ndarray, mean: np.ndarray | float) -> np.ndarray:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))


@lru_cache(maxsize=1024)  # each shelf is asked about many times in a row
def likely_factors(shape: float, parts: int = PARTS) -> np.ndarray:
    """Cut a gamma distribution with a mean of 1 into equally likely parts, and return the mean of each.

    An infinite ``shape`` is no uncertainty at all, and gives the one factor 1.
    """
    if shape == math.inf:
        return np.ones(1)
    bounds = special.gammaincinv(shape, np.arange(parts + 1) / parts)
    return parts * np.diff(special.gammainc(shape + 1, bounds))


def units_used(mean: float, doses: Doses, size: int, shape: float = math.inf) -> np.ndarray:
    """Return P(n units are used) for each n below ``size``, by Panjer's recursion.

    ``mean`` is the expected number of units. With a finite ``shape`` it is itself gamma, and so the number of
    patients is negative binomial.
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


def units_used_by_rate(means: np.ndarray, doses: Doses, size: int) -> np.ndarray:
    """Return `units_used` for each of several ``means``, by [mean, n]."""
    if doses == SINGLE:
        return poisson_pmf(np.arange(size), means[:, None])
    return np.array([units_used(mean, doses, size) for mean in means])


def added(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distribution of the sum of two counts, for each row."""
    if first[:, 0].min() == 1:
        return second
    if first.shape[1] <= _FEW_COUNTS:
        return (moves_up(second) @ first[:, :, None])[:, :, 0]
    return np.array([np.convolve(*pair)[: first.shape[1]] for pair in zip(first, second, strict=True)])


def service_by_level(
    demand_per_day: float, lead_time: float, doses: Doses, most: int, known_from: float = math.inf
) -> np.ndarray:
    """Return P(dose + units used in the lead time ≤ S), for each S from 0 to ``most``.

    If the rate was estimated, ``known_from`` is the days of records divided by their batch size, and the true
    rate is gamma. A patient is likelier to come where the true rate is high, which adds one to the gamma's
    shape, as if the records held one more use.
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
    """Return the greatest demand, from 0 to ``limit``, at which this level meets the target."""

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
    """Return the rate of use by [hospital, place]. A place's unit is used whenever a dose reaches it."""
    sizes = np.array(list(doses))
    shares = np.array(list(doses.values()))
    reached = np.array([shares[sizes > place].sum() for place in range(places)])
    return np.outer(demand / (sizes @ shares), reached)


def moves_up(used: np.ndarray) -> np.ndarray:
    """Return the chance that use moves a unit up the queue, by [shelf, from place, to place].

    ``used`` is the chance that n units are used, by [shelf, n].
    """
    places = np.arange(used.shape[1])
    passed = places[:, None] - places
    return used[:, passed] * (passed >= 0)
