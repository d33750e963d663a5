"""`myopic` on large shelves, for the compiled loop. It makes `myopic.choose`'s choices.

One shelf's burdens take the cube of its level to compute, so this computes few of them:

- Burdens rise with time, so those computed some events ahead are *ceilings* until then.
- The receiver's burden rises with a unit's age, so one that is computed is a *floor* for all older units.

Units are put in bands of age. The band that could gain most is narrowed down, until none could beat the best
unit found. Between two choices, no shelf may change but those of the receiver and the last choice.
"""

import math
from typing import NamedTuple

import numpy as np

from transship.jit import apart, inlined, unshared
from transship.values.exact import burden_on, fill_burdens, nanoseconds_a_shelf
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
_BANDS = 128
_ROUNDING = TIE / 2  # of the loss on one expiry
_NONE = -1
_BAND = np.dtype([("top", float), ("floor", float), ("floor_from", int), ("first", int)])
_UNIT = np.dtype([("ceiling", float), ("next", int)])


class PrunedShelves(NamedTuple):
    facts: Facts
    cost_weight: float
    days_ahead: float
    # Each simulation has its own of these:
    until: np.ndarray  # by hospital, the last day on which its ceilings hold
    units: np.ndarray  # by hospital × room + rank. Each names the next in its band
    bands: np.ndarray  # the most that a unit's ceiling exceeds its shipping, and the band that gave the floor


def suits(facts: Facts) -> bool:
    is_large = facts.stock.sum() >= FROM_UNITS and facts.stock.mean() > 3
    return bool(is_large and is_thesis_model(facts) and facts.expiry_loss > 0)


def prepare(rule: Weighing) -> PrunedShelves:
    facts = rule.facts
    events_a_day = facts.demand.sum() + len(facts.stock) / facts.shelf_life
    days_ahead = min(math.sqrt(len(facts.stock)) / events_a_day, facts.shelf_life / 150)
    return PrunedShelves(
        facts, rule.cost_weight, days_ahead, np.empty(0), np.empty(0, _UNIT), np.empty(0, _BAND)
    )


def afresh(rule: PrunedShelves) -> PrunedShelves:
    """For one simulation."""
    size = len(rule.facts.stock)
    return rule._replace(
        until=unshared(np.full(size, -np.inf)),
        units=unshared(np.zeros(size * rule.facts.room, _UNIT)),
        bands=unshared(np.zeros(_BANDS + 1, _BAND)),
    )


def nanoseconds(rule: PrunedShelves) -> float:
    facts = rule.facts
    return float(
        (8 + math.sqrt(len(facts.stock))) * nanoseconds_a_shelf(facts).mean() + 3 * facts.stock.sum()
    )


@inlined
def _sort_into_bands(
    rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> None:
    facts = rule.facts
    for band in rule.bands:
        band["top"] = -np.inf
        band["floor"] = 0.0
        band["floor_from"] = 0
        band["first"] = _NONE
    for donor in range(len(facts.stock)):
        cost = rule.cost_weight * cost_alone(facts, receiver, donor) / facts.expiry_loss
        if cost >= 1:
            continue
        if rule.until[donor] < now:
            rule.until[donor] = min(now + rule.days_ahead, bought[0, donor] + facts.shelf_life)
            fill_burdens(facts, bought, rule.until[donor], donor, scratch)
            for rank in range(facts.stock[donor]):
                rule.units[donor * facts.room + rank]["ceiling"] = scratch.at_donor[rank] + _ROUNDING
        for rank in range(facts.stock[donor]):
            place = donor * facts.room + rank
            most = rule.units[place]["ceiling"] - cost
            age = age_of(facts, bought, now, donor, rank)
            if most > 0 and age <= facts.max_age:
                band = rule.bands[np.uint64(age * (_BANDS / facts.shelf_life))]
                band["top"] = max(band["top"], most)
                rule.units[place]["next"] = band["first"]
                band["first"] = place


@inlined
def _raise_floors(
    rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, band: int, scratch: Scratch
) -> None:
    """Halfway between this band and the one that gave its floor."""
    source = rule.bands[band]["floor_from"]
    middle = (source + band + 1) // 2
    age = middle * (rule.facts.shelf_life / _BANDS)
    floor = burden_on(rule.facts, bought, now, receiver, age, scratch)
    for older in rule.bands[middle:]:
        if older["floor_from"] != source:
            break
        older["floor"] = floor
        older["floor_from"] = middle


@apart
def choose(rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    facts = rule.facts
    _sort_into_bands(rule, bought, now, receiver, scratch)
    best = 0.0
    chosen = _NONE
    while True:
        # A unit must beat buying new, but need only equal a later unit.
        to_reach = TIE if chosen == _NONE else best - TIE
        likeliest = _NONE
        most = to_reach
        for place in range(len(rule.bands)):
            if rule.bands[place]["top"] - rule.bands[place]["floor"] > most:
                likeliest = place
                most = rule.bands[place]["top"] - rule.bands[place]["floor"]
        if likeliest == _NONE:
            break
        band = rule.bands[likeliest]
        if band["floor_from"] < likeliest:
            _raise_floors(rule, bought, now, receiver, likeliest, scratch)
            continue
        band["top"] = -np.inf
        unit = band["first"]
        while unit != _NONE:
            gain = _gain(rule, bought, now, receiver, unit, band["floor"], to_reach, scratch)
            if gain > best + TIE or (gain >= best - TIE and unit < chosen):
                best = gain
                chosen = unit
                to_reach = best - TIE
            unit = rule.units[unit]["next"]

    rule.until[receiver] = -np.inf
    if chosen == _NONE:
        return BUY_NEW, 0
    rule.until[chosen // facts.room] = -np.inf
    return chosen // facts.room, chosen % facts.room


@inlined
def _gain(
    rule: PrunedShelves,
    bought: np.ndarray,
    now: float,
    receiver: int,
    unit: int,
    floor: float,
    to_reach: float,
    scratch: Scratch,
) -> float:
    """In losses; or minus infinity, as soon as it is seen to fall short."""
    facts = rule.facts
    donor, rank = divmod(unit, facts.room)
    cost = rule.cost_weight * cost_alone(facts, receiver, donor) / facts.expiry_loss
    if rule.units[unit]["ceiling"] - cost - floor < to_reach:
        return -np.inf
    fill_burdens(facts, bought, now, donor, scratch)
    there = scratch.at_donor[rank]
    if there + _ROUNDING - cost - floor < to_reach:
        return -np.inf
    return (
        there
        - cost
        - burden_on(facts, bought, now, receiver, age_of(facts, bought, now, donor, rank), scratch)
    )
