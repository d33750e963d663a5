"""`myopic` where every hospital holds two units: all donors are scored at once, in vector registers."""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import BUY_NEW, TIE, Choice, Facts, Scratch, Weighing, age_of, cost_alone
from transship.jit import inlined
from transship.theory.pair import Terms, burden_beside, own_term, pair_burdens, terms_of

_LANES = 8  # donors in one vector
_UNIT_BITS = 2**15 - 1  # enough bits to number every unit in the largest network of pairs


@inlined
def choose(rule: Weighing, shelves: np.ndarray, now: float, receiver: int) -> Choice:
    size = len(rule.facts.stock)
    best = tagged(TIE, 0)
    start = 0
    stop = size - size % _LANES
    if size < _LANES:
        start = int(receiver == 0)
        stop = size - (receiver == size - 1)
    while True:
        donors = range(np.uint64(start), np.uint64(stop))
        best = max(best, _best_of_pairs(rule, shelves, now, receiver, donors))
        if stop == size or size < _LANES:
            break
        start = size - _LANES  # one overlapping vector is cheaper than a few scalars
        stop = size
    return choice_of(best)


@inlined
def _best_of_pairs(rule: Weighing, shelves: np.ndarray, now: float, receiver: int, donors: range) -> int:
    facts = rule.facts
    mine = receiving(facts, shelves, now, receiver)
    weight = rule.cost_weight / facts.expiry_loss
    best = 0
    for donor in donors:
        cost = weight * cost_alone(facts, receiver, donor)
        best = max(best, best_of_pair(facts, shelves, now, mine, donor, cost))
    return best


class Receiving(NamedTuple):
    """The facts about a receiver that are the same for every donor."""

    terms: Terms
    kept: float  # the age of the unit that it still has
    kept_term: float  # `own_term` for that unit


@inlined
def receiving(facts: Facts, shelves: np.ndarray, now: float, receiver: int) -> Receiving:
    terms = terms_of(facts.terms, receiver)
    kept = now - shelves[0, receiver]
    return Receiving(terms, kept, own_term(kept, terms))


@inlined
def best_of_pair(
    facts: Facts, shelves: np.ndarray, now: float, mine: Receiving, donor: int, cost: float
) -> int:
    """Return the `tagged` gain of the better of a donor's two units. The gain and ``cost`` are in losses."""
    life = facts.shelf_life
    old = now - shelves[0, donor]
    young = now - shelves[1, donor]
    old_there, young_there = pair_burdens(old, young, terms_of(facts.terms, donor), life)
    old_gain = old_there - cost - burden_beside(old, mine.kept, mine.kept_term, mine.terms, life)
    young_gain = young_there - cost - burden_beside(young, mine.kept, mine.kept_term, mine.terms, life)
    unit = 2 * np.int64(donor)
    old_tag = tagged(old_gain if old <= facts.max_age else -1.0, unit)
    young_tag = tagged(young_gain if young <= facts.max_age else -1.0, unit + 1)
    return max(old_tag, young_tag)


@inlined
def tagged(gain: float, unit: int | np.int64) -> int:
    """Pack a gain and a unit's number into one integer.

    Positive floats are ordered as their bits are. With the unit's number in the lowest bits, one integer
    maximum, which vectorises, finds the best gain and breaks ties towards the earlier unit.
    """
    return (np.float64(gain).view(np.int64) | _UNIT_BITS) - unit  # type: ignore[return-value]


@inlined
def gain_of(tag: int) -> float:
    return np.int64(tag).view(np.float64)  # type: ignore[return-value]


@inlined
def choice_of(tag: int) -> Choice:
    if tag == tagged(TIE, 0):
        return BUY_NEW, 0
    unit = _UNIT_BITS - (tag & _UNIT_BITS)
    return unit >> 1, unit & 1


@inlined
def jumps_in_h(
    facts: Facts, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """Compute `inventory.exact.jumps_in_h` for pairs, so that a loop need not compile the general h."""
    life = facts.shelf_life
    ages = age_of(facts, shelves, now, donor, 0), age_of(facts, shelves, now, donor, 1)
    there = pair_burdens(ages[0], ages[1], terms_of(facts.terms, donor), life)
    moved = ages[rank]
    kept = age_of(facts, shelves, now, receiver, 0)
    here = pair_burdens(max(moved, kept), min(moved, kept), terms_of(facts.terms, receiver), life)
    return here[0] if moved > kept else here[1], there[rank]
