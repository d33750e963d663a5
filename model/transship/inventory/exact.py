"""The relative value h of a network's shelves, by which transfers are accounted for and fairly priced.

h is a shelf's value if no transfer follows, in units of the loss on one expiry. It is exact for single units
up to the level, and otherwise comes from tables. A unit's *burden* is how far its shelf's h would fall if
that unit were new.
"""

import numpy as np

from transship.inventory.facts import (
    Facts,
    Scratch,
    age_of,
    in_single_units,
    read_days,
    read_shelf,
    read_shelf_with,
)
from transship.inventory.tables import exchange, shelf_value, surplus_value
from transship.jit import compiled, inlined
from transship.theory.pair import pair_burdens, terms_of
from transship.theory.values import burdens


@compiled
def h_of(facts: Facts, hospital: int, days: np.ndarray, units: int, now: float, scratch: Scratch) -> float:
    if not in_single_units(facts):
        return shelf_value(facts.h, hospital, days, units, now)
    level = facts.stock[hospital]
    for place in range(level):
        age = now - days[place] if place < units else 0.0
        scratch.ages[place] = min(max(age, 0.0), facts.shelf_life)
    h = burdens(
        scratch.ages, level, facts.demand[hospital], facts.shelf_life, scratch.recursion, scratch.at_donor
    )
    return h + surplus_value(facts.h, hospital, days, units, now) if units > level else h


@inlined
def _change_in_h(
    facts: Facts, shelves: np.ndarray, now: float, hospital: int, out: float, into: float, scratch: Scratch
) -> float:
    days = scratch.days
    level = read_days(facts, shelves, now, hospital, days)
    before = h_of(facts, hospital, days, level, now, scratch)
    exchange(days, level, out, into)
    return h_of(facts, hospital, days, level, now, scratch) - before


@compiled
def changes_in_h(
    facts: Facts, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """Return the changes in h at the donor and at the receiver, if a unit moved on need."""
    day = shelves[rank, donor]
    at_donor = _change_in_h(facts, shelves, now, donor, day, now, scratch)
    return at_donor, _change_in_h(facts, shelves, now, receiver, now, day, scratch)


def nanoseconds_a_shelf(facts: Facts) -> np.ndarray:
    """Estimate the time that each hospital's burdens take to compute."""
    stock = facts.stock.astype(float)
    return np.where(stock == 2, 20, 100 + 45 * stock**2 + stock**3 / 2)


@inlined
def _burdens_of(
    facts: Facts, hospital: int, ages: np.ndarray, workspace: np.ndarray, out: np.ndarray
) -> None:
    stock = facts.stock[hospital]
    if stock == 2:
        out[0], out[1] = pair_burdens(ages[0], ages[1], terms_of(facts.terms, hospital), facts.shelf_life)
    else:
        burdens(ages, stock, facts.demand[hospital], facts.shelf_life, workspace, out)


@inlined
def fill_burdens(facts: Facts, shelves: np.ndarray, now: float, donor: int, scratch: Scratch) -> None:
    """Write the burden of each of the donor's units to ``scratch.at_donor``, by rank."""
    read_shelf(facts, shelves, now, donor, scratch.ages)
    _burdens_of(facts, donor, scratch.ages, scratch.recursion, scratch.at_donor)


@inlined
def burden_on(
    facts: Facts, shelves: np.ndarray, now: float, receiver: int, age: float, scratch: Scratch
) -> float:
    """Return the burden that a unit of this age would be to the receiver."""
    rank = read_shelf_with(facts, shelves, now, receiver, age, scratch.ages)
    _burdens_of(facts, receiver, scratch.ages, scratch.recursion, scratch.at_receiver)
    return scratch.at_receiver[rank]


@compiled
def jumps_in_h(
    facts: Facts, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """Return how far a transfer would raise the receiver's h, and lower the donor's."""
    fill_burdens(facts, shelves, now, donor, scratch)
    rise = burden_on(facts, shelves, now, receiver, age_of(facts, shelves, now, donor, rank), scratch)
    return rise, scratch.at_donor[rank]


@compiled
def compensation(loss: float, at_giver: float, at_taker: float, shipping: float) -> float:
    """Return what the giver of old units owes the taker, so that both gain equally.

    The sum comes off the units' price. ``at_giver`` and ``at_taker`` are the changes in their h.
    ``shipping`` is what the taker pays, less what the giver does.
    """
    return (loss * (at_taker - at_giver) + shipping) / 2
