"""A fast path for `myopic.choose`, for the compiled loop on large shelves.

The time to compute one shelf's burdens grows as the cube of its level, so this computes few of them:

- Burdens rise with time, so those computed some events ahead are *ceilings* until then.
- The receiver's burden rises with a unit's age, so its value at the start of an age band is a *floor* there.

Together they bound each donor's gain. Donors are scored from the highest bound down, until none could beat
the best unit found.

Between two choices, only the shelves of the last receiver, the last donor and the new receiver may change.
"""

import math
from typing import NamedTuple

import numpy as np

from transship.inventory.exact import fill_burdens, nanoseconds_a_shelf
from transship.inventory.facts import (
    BUY_NEW,
    TIE,
    Choice,
    Facts,
    Scratch,
    Weighing,
    age_of,
    cost_alone,
    is_thesis_model,
)
from transship.jit import inlined, not_inlined, place_of_highest, unshared
from transship.policies.fast.receiving import Curve, burden_at, curve_for, trace
from transship.policies.rule import Policy

FROM_UNITS = 60  # the fewest units in a network for which this path is used
_BANDS = 32
_ROUNDING = TIE / 2  # of the loss on one expiry


class PrunedShelves(NamedTuple):
    facts: Facts
    cost_weight: float
    days_ahead: float  # how far ahead ceilings are computed
    # Each simulation has its own of these. Burdens and gains are in losses.
    until: np.ndarray = np.empty(0)  # by hospital, the last day on which its ceilings hold
    ceilings: np.ndarray = np.empty((0, 0))  # [hospital, rank]
    floors: np.ndarray = np.empty(0)  # by band
    bounds: np.ndarray = np.empty(0)  # by donor
    curve: Curve = curve_for(0)


def suits(facts: Facts) -> bool:
    is_large = facts.stock.sum() >= FROM_UNITS and facts.stock.mean() > 3
    return bool(is_large and is_thesis_model(facts) and facts.expiry_loss > 0)


def prepare(rule: Weighing) -> PrunedShelves:
    facts = rule.facts
    events_a_day = facts.demand.sum() + len(facts.stock) / facts.shelf_life
    days_ahead = min(math.sqrt(len(facts.stock)) / events_a_day, facts.shelf_life / 150)
    return PrunedShelves(facts, rule.cost_weight, days_ahead)


def for_one_simulation(rule: PrunedShelves) -> PrunedShelves:
    """Return a copy of the rule with its own working arrays, for one simulation."""
    size = len(rule.facts.stock)
    return rule._replace(
        until=unshared(np.full(size, -np.inf)),
        ceilings=unshared(np.zeros((size, rule.facts.most_stock))),
        floors=unshared(np.zeros(_BANDS + 1)),
        bounds=unshared(np.zeros(size)),
        curve=curve_for(rule.facts.most_stock),
    )


def nanoseconds(rule: PrunedShelves) -> float:
    facts = rule.facts
    return float(
        (8 + math.sqrt(len(facts.stock))) * nanoseconds_a_shelf(facts).mean() + 3 * facts.stock.sum()
    )


@inlined
def _cost(rule: PrunedShelves, receiver: int, donor: int) -> float:
    return rule.cost_weight * cost_alone(rule.facts, receiver, donor) / rule.facts.expiry_loss


@inlined
def _floor(rule: PrunedShelves, age: float) -> float:
    if age > rule.facts.max_age:
        return np.inf
    return rule.floors[np.uint64(age * (_BANDS / rule.facts.shelf_life))]


@inlined
def _bound(
    rule: PrunedShelves, shelves: np.ndarray, now: float, receiver: int, donor: int, scratch: Scratch
) -> float:
    """Return an upper bound on the donor's gain, first renewing its ceilings if they are out of date."""
    facts = rule.facts
    cost = _cost(rule, receiver, donor)
    if cost >= 1:
        return -np.inf
    if rule.until[donor] < now:
        rule.until[donor] = min(now + rule.days_ahead, shelves[0, donor] + facts.shelf_life)
        fill_burdens(facts, shelves, rule.until[donor], donor, scratch)
        for rank in range(facts.stock[donor]):
            rule.ceilings[donor, rank] = scratch.at_donor[rank] + _ROUNDING
    most = -np.inf
    for rank in range(facts.stock[donor]):
        most = max(most, rule.ceilings[donor, rank] - _floor(rule, age_of(facts, shelves, now, donor, rank)))
    return most - cost


@not_inlined
def choose(rule: PrunedShelves, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    facts = rule.facts
    bounds = rule.bounds
    trace(rule.curve, facts, shelves, now, receiver, scratch)
    for band in range(_BANDS + 1):
        rule.floors[band] = burden_at(rule.curve, facts, receiver, band / _BANDS * facts.shelf_life, scratch)
    for donor in range(len(bounds)):
        bounds[donor] = _bound(rule, shelves, now, receiver, donor, scratch)

    best = 0.0
    to_reach = TIE  # a unit must beat buying new, but need only equal a later unit
    choice = BUY_NEW, 0
    while True:
        donor = place_of_highest(bounds)
        if bounds[donor] < to_reach:
            break
        bounds[donor] = -np.inf
        cost = _cost(rule, receiver, donor)
        is_known = False
        for rank in range(facts.stock[donor]):
            age = age_of(facts, shelves, now, donor, rank)
            most = rule.ceilings[donor, rank] - cost
            if most - _floor(rule, age) < to_reach:
                continue
            here = burden_at(rule.curve, facts, receiver, age, scratch)
            if most - here < to_reach:
                continue
            if not is_known:
                fill_burdens(facts, shelves, now, donor, scratch)
                is_known = True
            gain = scratch.at_donor[rank] - cost - here
            if gain > best + TIE or (gain >= to_reach and (donor, rank) < choice):
                best = gain
                to_reach = best - TIE
                choice = donor, rank

    rule.until[receiver] = -np.inf
    if choice[0] != BUY_NEW:
        rule.until[choice[0]] = -np.inf
    return choice


POLICY = Policy(nanoseconds, for_one_simulation=for_one_simulation)
