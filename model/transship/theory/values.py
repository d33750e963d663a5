"""The relative value h of a shelf, for any stock level, in units of the loss on one expiry.

h = E[X | N(T) ≥ S], where X counts the present units that will expire. Decisions need only each
unit's *burden*: how far h would fall if that unit were new. It is the chance, under the same
condition, that this unit or a younger one expires.

The expiring units form a chain. Just after unit k expires, the next to expire is l with a chance
``step[k, l]`` that does not depend on the past, so the recursion below runs over pairs (k, l).
Poisson terms are divided by min(λT, 1) for each demand they count. Every path counts S of them,
so the factor cancels, and a hospital with no demand needs no special case.
"""

import math
from collections.abc import Sequence

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.jit import apart, compiled, inlined

_INVERSE_FACTORIAL = np.array([1 / math.factorial(n) for n in range(limits.EXACT_STOCK + 2)])
_INVERSE = 1 / np.arange(6 * limits.EXACT_STOCK).clip(1)  # enough terms for any tail that is summed


def relative_value(ages: Sequence[float], demand_per_day: float, shelf_life: float) -> float:
    """h for one shelf, per unit of price. A fresh shelf has value zero.

    Args:
        ages: Each unit's age in days, in any order.
        demand_per_day: The hospital's rate.
        shelf_life: In days.
    """
    if not (
        0 < len(ages) <= limits.EXACT_STOCK
        and demand_per_day >= 0
        and all(0 <= a <= shelf_life for a in ages)
    ):
        raise InputError(
            f"h needs 1 to {limits.EXACT_STOCK} ages within the shelf life, and a demand of 0 or more."
        )
    stock = len(ages)
    oldest_first = -np.sort(-np.array(ages, float))
    return float(
        _value(oldest_first, float(demand_per_day), float(shelf_life), workspace(stock), np.empty(stock))
    )


@compiled
def _value(ages: np.ndarray, demand: float, life: float, room: np.ndarray, spare: np.ndarray) -> float:
    return burdens(ages, len(ages), demand, life, room, spare)


def workspace(stock: int) -> np.ndarray:
    return np.empty((4, stock + 1, stock + 2))


@inlined
def _fill_tails(tails: np.ndarray, stock: int, span: float, tau: float) -> None:
    """tails[m] = P(at least m demands in this fraction of a shelf life), scaled."""
    scale = min(tau, 1.0)
    mean = tau * span
    scaled_mean = max(tau, 1.0) * span
    tails[0] = math.exp(-mean)
    for n in range(stock):
        tails[n + 1] = tails[n] * (scaled_mean * _INVERSE[n + 1])
    if mean > stock:
        tails[stock] = 1.0
        for n in range(stock):
            tails[stock] -= tails[n]
    else:
        term = tails[stock]
        n = stock
        while term > 1e-17 * tails[stock]:
            n += 1
            term *= mean * _INVERSE[n]
            tails[stock] += term
    for n in range(stock - 1, -1, -1):
        tails[n] += scale * tails[n + 1]


@inlined
def _from(start: int, stop: int | np.uint64) -> range:
    """Unsigned indices need no wrap-around."""
    return range(np.uint64(start), np.uint64(stop))


@inlined
def _fill_steps(
    step: np.ndarray, level: np.ndarray, ages: np.ndarray, stock: int, tau: float, life: float
) -> None:
    """step[k, l] = P(l is the first to expire after k), where k = 0 is now."""
    for first in range(stock - 1, -1, -1):
        start = ages[first - 1] if first else life
        quiet = math.exp(-tau * (start - ages[first]) / life)
        for last in range(first + 1, stock + 1):
            no_demand = quiet * level[last, first + 1] if last > first + 1 else quiet
            level[last, first] = no_demand
            mean = max(tau, 1.0) / life * (start - ages[last - 1])
            mean = min(mean, 1e3)  # past that, no demand has chance 0
            gap = last - first
            chance = no_demand * mean ** (gap - 1) * _INVERSE_FACTORIAL[gap - 1]
            level[first, last] = chance * mean * _INVERSE[gap]  # one demand for each unit
            for between in _from(first + 1, last):  # take out the paths on which an earlier unit expired
                chance -= step[first, between] * level[between, last]
            step[first, last] = max(chance, 0.0)


@apart
def burdens(
    ages: np.ndarray, stock: int, demand: float, life: float, room: np.ndarray, out: np.ndarray
) -> float:
    """Write each unit's burden to ``out`` and return h. Ages come oldest first."""
    step = room[0]
    nth = room[1]
    tails = room[2, 0]
    tau = demand * life
    _fill_steps(step, room[3], ages, stock, tau, life)
    _fill_tails(tails, stock, 1.0, tau)
    nth[0, 0] = 1 / tails[stock]  # nth[x, k] = P(unit k is the x-th to expire) / P(N(T) ≥ S)
    for x in range(1, stock + 1):
        for last in _from(x, stock + 1):
            total = 0.0
            for first in _from(x - 1, last if x > 1 else np.uint64(1)):
                total += nth[x - 1, first] * step[first, last]
            nth[x, last] = total
    value = 0.0
    for last in range(1, stock + 1):
        _fill_tails(tails, stock, ages[last - 1] / life, tau)
        enough = tails[stock - last + 1 :]
        out[last - 1] = crossing = 0.0
        for first in _from(0, last):
            path = 0.0  # the first expires, and there is demand enough if the last is the next to
            for x in _from(first > 0, first + np.uint64(1)):
                path += nth[x, first] * enough[x]
            crossing += path * step[first, last]
            out[first] += crossing
        value += crossing
    return value
