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

_INVERSE_FACTORIAL = np.array([1 / math.factorial(n) for n in range(limits.STOCK + 2)])


def relative_value(ages: Sequence[float], demand_per_day: float, shelf_life: float) -> float:
    """h for a shelf with these ages in days, per unit of price. A fresh shelf has value zero."""
    if not (
        0 < len(ages) <= limits.STOCK and demand_per_day >= 0 and all(0 <= a <= shelf_life for a in ages)
    ):
        raise InputError(
            f"h needs 1 to {limits.STOCK} ages within the shelf life, and a demand of 0 or more."
        )
    return float(_values(np.array([ages], float), demand_per_day, shelf_life)[0])


def value_grid(tau: float, points: int) -> np.ndarray:
    """h for two units, at evenly spaced ages from new to expired."""
    ages = np.linspace(0, 1, points)
    return _values(np.dstack(np.meshgrid(ages, ages)).reshape(-1, 2), tau, 1).reshape(points, points)


def _values(shelves: np.ndarray, demand: float, life: float) -> np.ndarray:
    values, stock = np.empty(len(shelves)), shelves.shape[1]
    _fill_values(-np.sort(-shelves), float(demand), float(life), workspace(stock), np.empty(stock), values)
    return values


@compiled
def _fill_values(
    shelves: np.ndarray, demand: float, life: float, room: np.ndarray, spare: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(shelves)):
        out[row] = burdens(shelves[row], shelves.shape[1], demand, life, room, spare)


def workspace(stock: int) -> np.ndarray:
    return np.empty((4, stock + 1, stock + 2))


@inlined
def _fill_tails(tails: np.ndarray, stock: int, span: float, tau: float) -> None:
    """tails[m] = P(at least m demands in this fraction of a shelf life), scaled."""
    scale, mean = min(tau, 1.0), tau * span
    scaled_mean = max(tau, 1.0) * span
    tails[0] = math.exp(-mean)
    for n in range(stock):
        tails[n + 1] = tails[n] * scaled_mean / (n + 1)
    if mean > stock:
        tails[stock] = 1.0
        for n in range(stock):
            tails[stock] -= tails[n]
    else:
        term, n = tails[stock], stock
        while term > 1e-17 * tails[stock]:
            n += 1
            term *= mean / n
            tails[stock] += term
    for n in range(stock - 1, -1, -1):
        tails[n] += scale * tails[n + 1]


@inlined
def _fill_steps(
    step: np.ndarray, level: np.ndarray, ages: np.ndarray, stock: int, tau: float, life: float
) -> None:
    """step[k, l] = P(l is the first to expire after k), where k = 0 is now."""
    for last in range(1, stock + 1):
        for first in range(last):
            span = ((ages[first - 1] if first else life) - ages[last - 1]) / life
            mean = min(max(tau, 1.0) * span, 1e3)  # beyond that the exponential is zero anyway
            gap = last - first
            one_short = math.exp(-tau * span) * mean ** (gap - 1) * _INVERSE_FACTORIAL[gap - 1]
            step[first, last] = one_short
            level[last, first] = one_short * mean / gap
        for first in range(last - 1):  # take out the paths on which a unit in between expired
            earlier = 0.0
            for between in range(first + 1, last):
                earlier += step[first, between] * level[last, between]
            step[first, last] = max(step[first, last] - earlier, 0.0)


@apart
def burdens(
    ages: np.ndarray, stock: int, demand: float, life: float, room: np.ndarray, out: np.ndarray
) -> float:
    """Write each unit's burden to ``out`` and return h. Ages come oldest first."""
    step, level, nth, tails = room[0], room[1], room[2], room[3]
    tau = demand * life
    _fill_steps(step, level, ages, stock, tau, life)
    _fill_tails(tails[0], stock, 1.0, tau)
    nth[0, 0] = 1 / tails[0, stock]  # nth[k, x] = P(unit k is the x-th to expire) / P(N(T) ≥ S)
    value = 0.0
    for last in range(1, stock + 1):
        _fill_tails(tails[last], stock, ages[last - 1] / life, tau)
        for x in range(last + 1):
            nth[last, x] = 0.0
        out[last - 1] = crossing = 0.0
        for first in range(last):
            enough = 0.0
            for x in range(first + 1):
                nth[last, x + 1] += nth[first, x] * step[first, last]
                enough += nth[first, x] * tails[last, stock - last + x + 1]
            crossing += enough * step[first, last]
            out[first] += crossing
        value += crossing
    return value
