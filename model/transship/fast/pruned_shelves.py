"""`myopic` on large shelves, for the compiled loop. It makes `myopic.choose`'s choices.

One shelf's burdens take the cube of its level to compute, so this computes few of them:

- Burdens rise with time, so those computed some events ahead are *ceilings* until then.
- The receiver's burden rises with a unit's age, so one that is computed is a *floor* for all older units.

Units are put in bands of age. The band that could gain most is narrowed down, until none could beat the best
unit found. Between two choices, no shelf may change but those of the receiver and the last choice.
"""

import math
from typing import NamedTuple, TypeGuard

import numpy as np

from transship.jit import apart, inlined, unshared
from transship.policies import myopic
from transship.policies.burdens import burden_on, fill_burdens, nanoseconds_a_shelf
from transship.policies.rule import BUY_NEW, TIE, Choice
from transship.policies.setting import Scratch, Setting, age_of

FROM_UNITS = 60  # in the network
_BANDS = 128
_ROUNDING = TIE / 2  # of the loss on one expiry
_NONE = -1
_BAND = np.dtype([("top", float), ("floor", float), ("floor_from", int), ("first", int)])
_UNIT = np.dtype([("ceiling", float), ("next", int)])


class PrunedShelves(NamedTuple):
    setting: Setting
    cost_weight: float
    days_ahead: float
    # Each simulation has its own of these:
    until: np.ndarray  # by hospital, the last day on which its ceilings hold
    units: np.ndarray  # by hospital × room + rank. Each names the next in its band
    bands: np.ndarray  # the most that a unit's ceiling exceeds its shipping, and the band that gave the floor


def suits(rule: object) -> TypeGuard[myopic.Myopic]:
    if not isinstance(rule, myopic.Myopic) or not rule.setting.as_thesis:
        return False
    stock = rule.setting.stock
    return bool(stock.sum() >= FROM_UNITS and stock.mean() > 3 and rule.setting.expiry_loss > 0)


def prepare(rule: myopic.Myopic) -> PrunedShelves:
    setting = rule.setting
    events_a_day = setting.demand.sum() + len(setting.stock) / setting.shelf_life
    days_ahead = min(math.sqrt(len(setting.stock)) / events_a_day, setting.shelf_life / 150)
    return PrunedShelves(
        setting, rule.cost_weight, days_ahead, np.empty(0), np.empty(0, _UNIT), np.empty(0, _BAND)
    )


def afresh(rule: PrunedShelves) -> PrunedShelves:
    """For one simulation."""
    size = len(rule.setting.stock)
    return rule._replace(
        until=unshared(np.full(size, -np.inf)),
        units=unshared(np.zeros(size * rule.setting.room, _UNIT)),
        bands=unshared(np.zeros(_BANDS + 1, _BAND)),
    )


def nanoseconds(setting: Setting) -> float:
    return float(
        (8 + math.sqrt(len(setting.stock))) * nanoseconds_a_shelf(setting).mean() + 3 * setting.stock.sum()
    )


@inlined
def _sort_into_bands(
    rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> None:
    setting = rule.setting
    for band in rule.bands:
        band["top"] = -np.inf
        band["floor"] = 0.0
        band["floor_from"] = 0
        band["first"] = _NONE
    for donor in range(len(setting.stock)):
        cost = rule.cost_weight * setting.costs[receiver, donor] / setting.expiry_loss
        if cost >= 1:
            continue
        if rule.until[donor] < now:
            rule.until[donor] = min(now + rule.days_ahead, bought[0, donor] + setting.shelf_life)
            fill_burdens(setting, bought, rule.until[donor], donor, scratch)
            for rank in range(setting.stock[donor]):
                rule.units[donor * setting.room + rank]["ceiling"] = scratch.giving[rank] + _ROUNDING
        for rank in range(setting.stock[donor]):
            place = donor * setting.room + rank
            most = rule.units[place]["ceiling"] - cost
            age = age_of(setting, bought, now, donor, rank)
            if most > 0 and age <= setting.max_age:
                band = rule.bands[np.uint64(age * (_BANDS / setting.shelf_life))]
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
    age = middle * (rule.setting.shelf_life / _BANDS)
    floor = burden_on(rule.setting, bought, now, receiver, age, scratch)
    for older in rule.bands[middle:]:
        if older["floor_from"] != source:
            break
        older["floor"] = floor
        older["floor_from"] = middle


@apart
def choose(rule: PrunedShelves, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    setting = rule.setting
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
    rule.until[chosen // setting.room] = -np.inf
    return chosen // setting.room, chosen % setting.room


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
    setting = rule.setting
    donor, rank = divmod(unit, setting.room)
    cost = rule.cost_weight * setting.costs[receiver, donor] / setting.expiry_loss
    if rule.units[unit]["ceiling"] - cost - floor < to_reach:
        return -np.inf
    fill_burdens(setting, bought, now, donor, scratch)
    there = scratch.giving[rank]
    if there + _ROUNDING - cost - floor < to_reach:
        return -np.inf
    return (
        there
        - cost
        - burden_on(setting, bought, now, receiver, age_of(setting, bought, now, donor, rank), scratch)
    )
