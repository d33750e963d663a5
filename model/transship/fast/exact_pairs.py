"""`myopic` where every hospital holds two units: all donors are scored at once, in vector registers."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.theory.pair import Terms, alone, burden_beside, pair_burdens, terms_of
from transship.values.facts import BUY_NEW, TIE, Choice, Facts, Scratch, Weighing, age_of, cost_alone

_LANES = 8
_UNIT_BITS = 2**15 - 1  # numbers every unit in the largest network of pairs


@inlined
def choose(rule: Weighing, bought: np.ndarray, now: float, receiver: int) -> Choice:
    size = len(rule.facts.stock)
    best = tagged(TIE, 0)
    start = 0
    stop = size - size % _LANES
    if size < _LANES:
        start = int(receiver == 0)
        stop = size - (receiver == size - 1)
    while True:
        donors = range(np.uint64(start), np.uint64(stop))
        best = max(best, _best_of_pairs(rule, bought, now, receiver, donors))
        if stop == size or size < _LANES:
            break
        start = size - _LANES  # one overlapping vector is cheaper than a few scalars
        stop = size
    return choice_of(best)


@inlined
def _best_of_pairs(rule: Weighing, bought: np.ndarray, now: float, receiver: int, donors: range) -> int:
    facts = rule.facts
    mine = receiving(facts, bought, now, receiver)
    weight = rule.cost_weight / facts.expiry_loss
    best = 0
    for donor in donors:
        cost = weight * cost_alone(facts, receiver, donor)
        best = max(best, best_of_pair(facts, bought, now, mine, donor, cost))
    return best


class Receiving(NamedTuple):
    terms: Terms
    kept: float  # the age of the unit that it still has
    kept_alone: float


@inlined
def receiving(facts: Facts, bought: np.ndarray, now: float, receiver: int) -> Receiving:
    terms = terms_of(facts.terms, receiver)
    kept = now - bought[0, receiver]
    return Receiving(terms, kept, alone(kept, terms))


@inlined
def best_of_pair(
    facts: Facts, bought: np.ndarray, now: float, mine: Receiving, donor: int, cost: float
) -> int:
    """The better of a donor's units, `tagged`. Its gain and the ``cost`` are in losses."""
    life = facts.shelf_life
    old = now - bought[0, donor]
    young = now - bought[1, donor]
    old_there, young_there = pair_burdens(old, young, terms_of(facts.terms, donor), life)
    old_gain = old_there - cost - burden_beside(old, mine.kept, mine.kept_alone, mine.terms, life)
    young_gain = young_there - cost - burden_beside(young, mine.kept, mine.kept_alone, mine.terms, life)
    unit = 2 * np.int64(donor)
    old_tag = tagged(old_gain if old <= facts.max_age else -1.0, unit)
    young_tag = tagged(young_gain if young <= facts.max_age else -1.0, unit + 1)
    return max(old_tag, young_tag)


@inlined
def tagged(gain: float, unit: int | np.int64) -> int:
    """Positive floats order as their bits do. With the unit's number in the lowest bits, one integer
    maximum, which vectorises, finds the best gain and breaks ties towards the earlier unit."""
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
    facts: Facts, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """As in `values.exact`. A loop that is built on this need not compile the general h."""
    life = facts.shelf_life
    ages = age_of(facts, bought, now, donor, 0), age_of(facts, bought, now, donor, 1)
    there = pair_burdens(ages[0], ages[1], terms_of(facts.terms, donor), life)
    moved = ages[rank]
    kept = age_of(facts, bought, now, receiver, 0)
    here = pair_burdens(max(moved, kept), min(moved, kept), terms_of(facts.terms, receiver), life)
    return here[0] if moved > kept else here[1], there[rank]
