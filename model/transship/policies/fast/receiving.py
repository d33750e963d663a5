"""A fast path for `inventory.exact.burden_on`: a unit's burden at one receiver, as a curve of its age.

The shelf's *lead* at a time is the units due to have expired by then, less the demands. The unit is a burden
if the lead is at its greatest when the unit is due, or later. While the unit keeps its rank, that chance
differs only by a constant from the sum over x of

    P(x units expire before it, and then it does) · P(at no later unit is the lead x, and demand is enough).

`theory.values` gives the first factor, and both are scaled as there. The constants make the curve
continuous where the rank changes. Tracing the curve takes about as long as three shelves' burdens. Reading it
at one age takes a tenth as long as one shelf's.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, Scratch, read_shelf
from transship.jit import ONE, indices, inlined, not_inlined, unshared
from transship.theory.values import NTH, burdens, fill_tails, poisson_term, time_until


class Curve(NamedTuple):
    ages: np.ndarray  # of the receiver's units
    expires: np.ndarray  # the first factor, by the unit's rank and x
    clear: np.ndarray  # the second factor at each of the receiver's units, by its rank and x
    constants: np.ndarray  # by rank
    tails: np.ndarray


def curve_for(stock: int) -> Curve:
    ages, constants, tails = unshared(np.zeros((3, stock + 1)))
    expires, clear = unshared(np.zeros((2, stock + 1, stock + 1)))
    return Curve(ages, expires, clear, constants, tails)


@inlined
def _varying(curve: Curve, stock: int, tau: float, rank: int, span: float, clear: np.ndarray) -> float:
    """Return the sum over x for a unit of this rank and age, and write its second factors to ``clear``.

    ``curve.tails`` must have been filled for the same age.
    """
    for x in indices(0, rank + 1):
        clear[x] = curve.tails[np.uint64(stock - rank) + x]
    for later in indices(rank, stock - 1):  # take out the paths on which it is the last with that lead
        mean = time_until(curve.ages[later], tau) - time_until(span, tau)
        level = poisson_term(mean, later + ONE - np.uint64(rank))
        for x in indices(0, rank + 1):
            clear[x] -= level * curve.clear[later, x]
    total = 0.0
    for x in indices(0, rank + 1):
        total += curve.expires[rank, x] * clear[x]
    return total


@not_inlined
def trace(
    curve: Curve, facts: Facts, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> None:
    """Fill in the curve for the receiver's present shelf, so that `burden_at` can read it."""
    stock = facts.stock[receiver]
    tau = facts.demand[receiver] * facts.shelf_life
    read_shelf(facts, shelves, now, receiver, curve.ages)
    burdens(
        curve.ages, stock, facts.demand[receiver], facts.shelf_life, scratch.recursion, scratch.at_receiver
    )
    for rank in range(stock):
        curve.ages[rank] /= facts.shelf_life
        for x in range(rank + 1):
            curve.expires[rank, x] = scratch.recursion[NTH, rank + 1, x + 1]
    curve.constants[stock - 1] = 0.0
    for rank in range(stock - 2, -1, -1):
        span = curve.ages[rank]
        fill_tails(curve.tails, stock, span, tau)
        behind = _varying(curve, stock, tau, rank + 1, span, curve.clear[rank])
        ahead = _varying(curve, stock, tau, rank, span, scratch.at_receiver)
        curve.constants[rank] = curve.constants[rank + 1] + behind - ahead


@inlined
def burden_at(curve: Curve, facts: Facts, receiver: int, age: float, scratch: Scratch) -> float:
    stock = facts.stock[receiver]
    tau = facts.demand[receiver] * facts.shelf_life
    span = age / facts.shelf_life
    rank = stock - 1
    while rank > 0 and curve.ages[rank - 1] < span:
        rank -= 1
    fill_tails(curve.tails, stock, span, tau)
    return curve.constants[rank] + _varying(curve, stock, tau, rank, span, scratch.at_receiver)
