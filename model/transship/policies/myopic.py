"""The myopic rule (Agirbas 2008, equation 12): the least sum of h over all hospitals, plus shipping.

Only the receiver and the donor change, so a transfer's score against buying new is
shipping + loss · (the unit's burden at the receiver − its burden at the donor).
"""

import numpy as np

from transship.jit import apart, inlined
from transship.policies.rule import BUY_NEW, TIE, Rule, Scratch, age_of, read_shelf, read_shelf_with
from transship.theory.pair import alone, burden_beside, pair_burdens, terms_of
from transship.theory.values import burdens

_LANES = 8
_UNIT_BITS = 2**15 - 1  # numbers every unit in the largest network of pairs


@inlined
def _burdens_of(rule: Rule, hospital: int, ages: np.ndarray, room: np.ndarray, out: np.ndarray) -> None:
    stock = rule.stock[hospital]
    if stock == 2:
        out[0], out[1] = pair_burdens(ages[0], ages[1], terms_of(rule.terms, hospital), rule.shelf_life)
    else:
        burdens(ages, stock, rule.demand[hospital], rule.shelf_life, room, out)


@inlined
def burden_at(rule: Rule, bought: np.ndarray, now: float, donor: int, rank: int, scratch: Scratch) -> float:
    """A unit's burden where it is. Those of the whole shelf are left in ``scratch.giving``."""
    read_shelf(rule, bought, now, donor, scratch.ages)
    _burdens_of(rule, donor, scratch.ages, scratch.room, scratch.giving)
    return scratch.giving[rank]


@inlined
def burden_on(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, age: float, scratch: Scratch
) -> float:
    """The burden that a unit of this age would be to the receiver."""
    rank = read_shelf_with(rule, bought, now, receiver, age, scratch.ages)
    _burdens_of(rule, receiver, scratch.ages, scratch.room, scratch.taking)
    return scratch.taking[rank]


@inlined
def _tagged(gain: float, unit: int | np.int64) -> int:
    """Positive floats order as their bits do. With the unit's number in the lowest bits, one integer
    maximum, which vectorises, finds the best gain and breaks ties towards the earlier unit."""
    return (np.float64(gain).view(np.int64) | _UNIT_BITS) - unit  # type: ignore[return-value]


@inlined
def _best_of_pairs(rule: Rule, bought: np.ndarray, now: float, receiver: int, donors: range) -> int:
    life = rule.shelf_life
    mine = terms_of(rule.terms, receiver)
    kept = now - bought[0, receiver]
    kept_alone = alone(kept, mine)
    weight = rule.cost_weight / rule.expiry_loss
    best = 0
    for donor in donors:
        old = now - bought[0, donor]
        young = now - bought[1, donor]
        old_there, young_there = pair_burdens(old, young, terms_of(rule.terms, donor), life)
        cost = weight * rule.costs[receiver, donor]
        old_gain = old_there - cost - burden_beside(old, kept, kept_alone, mine, life)
        young_gain = young_there - cost - burden_beside(young, kept, kept_alone, mine, life)
        unit = 2 * np.int64(donor)
        old_tag = _tagged(old_gain if old <= rule.max_age else -1.0, unit)
        best = max(best, max(old_tag, _tagged(young_gain if young <= rule.max_age else -1.0, unit + 1)))
    return best


@inlined
def choose_among_pairs(rule: Rule, bought: np.ndarray, now: float, receiver: int) -> tuple[int, int]:
    """Where every hospital holds two units: score all donors at once, in vector registers."""
    size = len(rule.stock)
    best = buy_new = _tagged(TIE, 0)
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
        start = size - _LANES
        stop = size  # one overlapping vector is cheaper than a few scalars
    if best == buy_new:
        return BUY_NEW, 0
    unit = _UNIT_BITS - (best & _UNIT_BITS)
    return unit >> 1, unit & 1


@apart
def choose_among_any(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> tuple[int, int]:
    """Any stock levels. A burden rises with age, so each one computed for the receiver is a floor for
    all older units, and most of those are ruled out without computing theirs."""
    floors = scratch.floors
    there = scratch.giving
    loss = rule.expiry_loss
    for band in range(len(floors)):
        floors[band] = 0.0
    best = 0.0
    choice = (BUY_NEW, 0)
    for donor in range(len(rule.stock)):
        cost = rule.cost_weight * rule.costs[receiver, donor]
        if cost - loss >= best:
            continue
        burden_at(rule, bought, now, donor, 0, scratch)
        for rank in range(rule.stock[donor]):
            age = age_of(rule, bought, now, donor, rank)
            band = int(age / rule.shelf_life * (len(floors) - 1))
            if age > rule.max_age or cost + loss * (floors[band] - there[rank]) >= best:
                continue
            here = burden_on(rule, bought, now, receiver, age, scratch)
            for older in range(band + 1, len(floors)):
                floors[older] = max(floors[older], here)
            score = cost + loss * (here - there[rank])
            if score < best - TIE * loss:
                best = score
                choice = (donor, rank)
    return choice
