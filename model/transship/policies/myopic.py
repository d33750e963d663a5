"""The thesis's rule, compiled. `Coordinator.myopic` states it plainly, and tests hold this module to that.

Only the receiver and the donor change, so a transfer's score against buying new is
shipping + loss · (the unit's burden at the receiver − its burden at the donor).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.jit import apart, inlined
from transship.options import Choosing
from transship.policies import by_place
from transship.policies.rule import BUY_NEW, TIE, Choice
from transship.theory import relative_value
from transship.theory.pair import Terms, alone, burden_beside, pair_burdens, terms_of
from transship.values.exact import burden_on, fill_burdens, jumps_in_h, nanoseconds_a_shelf
from transship.values.facts import Facts, Scratch, age_of, all_hold_pairs, fare, in_single_units, share_linked


class Myopic(NamedTuple):
    facts: Facts
    cost_weight: float = 1.0  # tuning may count shipping for more than it costs


def prepare(facts: Facts, choosing: Choosing | None = None) -> Myopic | by_place.ByPlace:
    return Myopic(facts) if in_single_units(facts) else by_place.alone(facts)


def shelf_value(rule: Myopic, hospital: int, ages: Sequence[float]) -> float:
    facts = rule.facts
    return facts.expiry_loss * relative_value(ages, facts.demand[hospital], facts.shelf_life)


def in_money(rule: Myopic) -> Myopic:
    return rule._replace(cost_weight=1.0)


def nanoseconds(facts: Facts) -> float:
    if all_hold_pairs(facts):
        return 4 * len(facts.stock)
    shelves = nanoseconds_a_shelf(facts)
    return share_linked(facts) * shelves.sum() + 8 * shelves.mean()


@inlined
def score(
    rule: Myopic, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    facts = rule.facts
    rise, fall = jumps_in_h(facts, bought, now, receiver, donor, rank, scratch)
    return rule.cost_weight * fare(facts, receiver, donor, scratch) + facts.expiry_loss * (rise - fall)


@inlined
def choose(rule: Myopic, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if rule.facts.expiry_loss == 0:
        return BUY_NEW, 0
    if all_hold_pairs(rule.facts):
        return _fast_path_for_pairs(rule, bought, now, receiver)
    return _fast_path_for_any_stock(rule, bought, now, receiver, scratch)


# Fast paths. Each makes the choice that `lowest(score)` would.


@apart
def _fast_path_for_any_stock(
    rule: Myopic, bought: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> Choice:
    """A burden rises with age, so each one computed for the receiver is a floor for all older units, and
    most of those are ruled out without computing theirs."""
    facts = rule.facts
    loss = facts.expiry_loss
    there = scratch.giving
    floors = scratch.floors
    for band in range(len(floors)):
        floors[band] = 0.0
    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        cost = rule.cost_weight * fare(facts, receiver, donor, scratch)
        if cost - loss >= best:
            continue
        fill_burdens(facts, bought, now, donor, scratch)
        for rank in range(facts.stock[donor]):
            age = age_of(facts, bought, now, donor, rank)
            band = int(age / facts.shelf_life * (len(floors) - 1))
            on_offer = facts.min_age <= age <= facts.max_age
            if not on_offer or cost + loss * (floors[band] - there[rank]) >= best:
                continue
            here = burden_on(facts, bought, now, receiver, age, scratch)
            for older in range(band + 1, len(floors)):
                floors[older] = max(floors[older], here)
            value = cost + loss * (here - there[rank])
            if value < best - TIE * loss:
                best = value
                choice = donor, rank
    return choice


_LANES = 8
_UNIT_BITS = 2**15 - 1  # numbers every unit in the largest network of pairs


@inlined
def _fast_path_for_pairs(rule: Myopic, bought: np.ndarray, now: float, receiver: int) -> Choice:
    """Where every hospital holds two units: score all donors at once, in vector registers."""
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
def _best_of_pairs(rule: Myopic, bought: np.ndarray, now: float, receiver: int, donors: range) -> int:
    facts = rule.facts
    mine = receiving(facts, bought, now, receiver)
    weight = rule.cost_weight / facts.expiry_loss
    best = 0
    for donor in donors:
        best = max(best, best_of_pair(facts, bought, now, mine, donor, weight * facts.costs[receiver, donor]))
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
