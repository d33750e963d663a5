"""h of any shelf, by which transfers are accounted for and fairly priced.

It is exact for single units up to the level. The rest comes from the setting's tables.
"""

import numpy as np

from transship.jit import compiled, inlined
from transship.policies.setting import Scratch, Setting
from transship.policies.shelves import exchange
from transship.policies.tables import shelf_value, surplus_value
from transship.theory.values import burdens


@compiled
def h_of(
    setting: Setting, hospital: int, days: np.ndarray, units: int, now: float, scratch: Scratch
) -> float:
    if not setting.single_units:
        return shelf_value(setting.h, hospital, days, units, now)
    level = setting.stock[hospital]
    for place in range(level):
        age = now - days[place] if place < units else 0.0
        scratch.ages[place] = min(max(age, 0.0), setting.shelf_life)
    h = burdens(
        scratch.ages, level, setting.demand[hospital], setting.shelf_life, scratch.room, scratch.giving
    )
    return h + surplus_value(setting.h, hospital, days, units, now) if units > level else h


@inlined
def _change_in_h(
    setting: Setting, bought: np.ndarray, now: float, hospital: int, out: float, into: float, scratch: Scratch
) -> float:
    level = setting.stock[hospital]
    days = scratch.taking
    for place in range(level):
        days[place] = min(bought[place, hospital], now)
    before = h_of(setting, hospital, days, level, now, scratch)
    exchange(days, level, out, into)
    return h_of(setting, hospital, days, level, now, scratch) - before


@compiled
def changes_in_h(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """At the donor and at the receiver, if a unit moved on need."""
    day = bought[rank, donor]
    at_donor = _change_in_h(setting, bought, now, donor, day, now, scratch)
    return at_donor, _change_in_h(setting, bought, now, receiver, now, day, scratch)


@compiled
def compensation(loss: float, at_giver: float, at_taker: float, shipping: float) -> float:
    """What the giver of old units owes the taker, so that both gain alike. It comes off the units' price.

    ``at_giver`` and ``at_taker`` are the changes in their h.
    ``shipping`` is what the taker pays, less what the giver does.
    """
    return (loss * (at_taker - at_giver) + shipping) / 2
