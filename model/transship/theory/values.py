"""The relative value h of a shelf, for any stock level, in units of the loss on one expiry.

h = E[X | N(T) ≥ S], where X counts the present units that will expire. Decisions need only each
unit's *burden*: how far h would fall if that unit were new. It is the chance, under the same
condition, that this unit or a younger one expires.

The expiring units form a chain. Just after unit k expires, the next to expire is l with a chance
``step[k, l]`` that does not depend on the past, so the recursion below runs over pairs (k, l).

Two factors are taken out of the Poisson terms. Along a path, the chances of no demand multiply to one
exponential, which stands in the tail at its end. And a term is divided by min(λT, 1) for each demand that
it counts: every path counts S, so that cancels, and a hospital with no demand needs no special case.
"""

import math
from collections.abc import Sequence

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.jit import ONE, Index, compiled, indices, inlined, not_inlined

_INVERSE_FACTORIAL = np.array([1 / math.factorial(n) for n in range(limits.EXACT_STOCK + 2)])
_INVERSE = 1 / np.arange(6 * limits.EXACT_STOCK).clip(1)  # enough terms for any tail that is summed
_NEVER = 1e3  # with this many demands expected, the chance of none is 0
NTH = 1  # the index in the workspace of the table `nth`, which `burdens` fills


def relative_value(ages: Sequence[float], demand_per_day: float, shelf_life: float) -> float:
    """Return h for one shelf, per unit of price. A fresh shelf has value zero.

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
        _value(oldest_first, float(demand_per_day), float(shelf_life), new_workspace(stock), np.empty(stock))
    )


@compiled
def _value(ages: np.ndarray, demand: float, life: float, workspace: np.ndarray, spare: np.ndarray) -> float:
    return burdens(ages, len(ages), demand, life, workspace, spare)


def new_workspace(stock: int) -> np.ndarray:
    return np.empty((3, stock + 2, stock + 1))


@inlined
def time_until(span: float, tau: float) -> float:
    """Return the demands expected before a unit expires, divided by min(λT, 1).

    ``span`` is the unit's age, as a share of the shelf life.
    """
    return min(max(tau, 1.0) * (1 - span), _NEVER)


@inlined
def poisson_term(mean: float, count: Index) -> float:
    """Return mean^count / count!, which is the Poisson probability without its exponential."""
    return mean**count * _INVERSE_FACTORIAL[count]


@inlined
def fill_tails(tails: np.ndarray, stock: int, span: float, tau: float) -> None:
    """Set tails[m] = P(no demand before the last ``span`` of a shelf life, and at least m within it).

    Each is scaled as the module describes.
    """
    scale = min(tau, 1.0)
    mean = tau * span
    scaled_mean = max(tau, 1.0) * span
    term = math.exp(-tau)
    for n in indices(0, stock):
        tails[n] = term
        term *= scaled_mean * _INVERSE[n + ONE]
    tail = term
    if mean > stock:
        tail = math.exp(mean - tau)
        for n in indices(0, stock):
            tail -= tails[n]
    else:
        count = np.uint64(stock)
        while term > 1e-17 * tail:
            count += ONE
            term *= mean * _INVERSE[count]
            tail += term
    tails[stock] = tail
    for n in range(stock - 1, -1, -1):
        tail = tails[n] + scale * tail
        tails[n] = tail


@inlined
def _fill_steps(step: np.ndarray, level: np.ndarray, times: np.ndarray, last: Index) -> None:
    """Set step[k, last] = P(``last`` is the next unit to expire after unit k), where k = 0 stands for now.

    No demand can then come after the unit ahead of ``last`` is due. Leaving that time out reduces rounding.
    """
    for gap in indices(1, last + ONE):
        first = last - np.uint64(gap)
        mean = times[last - ONE] - times[first]
        chance = poisson_term(mean, gap - ONE)
        level[first] = chance * mean * _INVERSE[gap]  # one demand for each unit
        for between in indices(first + ONE, last):  # take out the paths on which an earlier unit expired
            chance -= step[first, between] * level[between]
        step[first, last] = max(chance, 0.0)


@not_inlined
def burdens(
    ages: np.ndarray, stock: int, demand: float, life: float, workspace: np.ndarray, out: np.ndarray
) -> float:
    """Write each unit's burden to ``out`` and return h. Ages come oldest first."""
    step = workspace[0]
    nth = workspace[NTH]  # nth[k, x] = P(unit k is the x-th to expire) / P(N(T) ≥ S)
    tails = workspace[2, 0]
    times = workspace[2, 1]  # until each unit expires, in demands
    level = workspace[2, 2]
    tau = demand * life
    fill_tails(tails, stock, 1.0, tau)
    nth[0, 0] = 1 / tails[stock]
    times[0] = 0.0
    value = 0.0
    for last in indices(1, stock + 1):
        span = ages[last - ONE] / life
        times[last] = time_until(span, tau)
        _fill_steps(step, level, times, last)
        fill_tails(tails, stock, span, tau)
        enough = tails[np.uint64(stock + 1) - last :]
        for x in indices(0, last + ONE):
            nth[last, x] = 0.0
        out[last - ONE] = crossing = 0.0
        for first in indices(0, last):
            onward = step[first, last]
            path = 0.0  # P(`first` expires, and N(T) ≥ S), if `last` is the next to expire
            for x in indices(0, first + ONE):
                path += nth[first, x] * enough[x]
                nth[last, x + ONE] += nth[first, x] * onward
            crossing += path * onward
            out[first] += crossing
        value += crossing
    return value
