"""`myopic` on large shelves, for the compiled loop. It makes `myopic.choose`'s choices.

One shelf's burdens take the cube of its level to compute, so this computes few of them:

- Burdens rise with time, so those computed some events ahead are *ceilings* until then.
- The receiver's burden rises with a unit's age, so that at the start of a band of age is a *floor* within it.

Those bound what each donor could gain. Donors are scored from the likeliest down, until none could beat the
best unit found. Between two choices, no shelf may change but those of the receiver and the last choice.
"""

import math
from typing import NamedTuple

import numpy as np

from transship.fast.receiving import Curve, burden_at, curve_for, trace
from transship.jit import apart, inlined, place_of_highest, unshared
from transship.values.exact import fill_burdens, nanoseconds_a_shelf
from transship.values.facts import (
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

FROM_UNITS = 60  # in the network
_BANDS = 32
_ROUNDING = TIE / 2  # of the loss on one expiry


class PrunedShelves(NamedTuple):
    facts: Facts
    cost_weight: float
    days_ahead: float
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


def afresh(rule: PrunedShelves) -> PrunedShelves:
    """For one simulation."""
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
    rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, donor: int, scratch: Scratch
) -> float:
    facts = rule.facts
    cost = _cost(rule, receiver, donor)
    if cost >= 1:
        return -np.inf
    if rule.until[donor] < now:
        rule.until[donor] = min(now + rule.days_ahead, bought[0, donor] + facts.shelf_life)
        fill_burdens(facts, bought, rule.until[donor], donor, scratch)
        for rank in range(facts.stock[donor]):
            rule.ceilings[donor, rank] = scratch.at_donor[rank] + _ROUNDING
    most = -np.inf
    for rank in range(facts.stock[donor]):
        most = max(most, rule.ceilings[donor, rank] - _floor(rule, age_of(facts, bought, now, donor, rank)))
    return most - cost


@apart
def choose(rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    facts = rule.facts
    bounds = rule.bounds
    trace(rule.curve, facts, bought, now, receiver, scratch)
    for band in range(_BANDS + 1):
        rule.floors[band] = burden_at(rule.curve, facts, receiver, band / _BANDS * facts.shelf_life, scratch)
    for donor in range(len(bounds)):
        bounds[donor] = _bound(rule, bought, now, receiver, donor, scratch)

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
            age = age_of(facts, bought, now, donor, rank)
            most = rule.ceilings[donor, rank] - cost
            if most - _floor(rule, age) < to_reach:
                continue
            here = burden_at(rule.curve, facts, receiver, age, scratch)
            if most - here < to_reach:
                continue
            if not is_known:
                fill_burdens(facts, bought, now, donor, scratch)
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
