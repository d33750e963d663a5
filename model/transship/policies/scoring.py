"""Score actions and choose one. Buying new scores zero, and the lowest score wins.

Ties go to buying new, then to the earlier hospital, then to the older unit.
"""

import numpy as np

from transship.jit import apart, compiled, inlined
from transship.policies.myopic import burden_at, burden_on, choose_among_any, choose_among_pairs
from transship.policies.rule import (
    BUY_NEW,
    MYOPIC,
    NONE,
    OPTIMAL,
    PRICED,
    SHORT_DATED,
    TIE,
    Rule,
    Scratch,
    age_of,
)
from transship.policies.tables import choose_among_priced_pairs, outlook_change, priced_change


@inlined
def _short_dated_score(rule: Rule, receiver: int, donor: int, age: float) -> float:
    """Days left less the threshold: the rule of thumb does not weigh money."""
    left = rule.shelf_life - age
    wanted = rule.demand[donor] < rule.demand[receiver] and 0 < left < rule.short_dated_days
    return left - rule.short_dated_days if wanted else np.inf


@apart
def _score(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """The score of taking one unit; infinite if the policy or the network rules it out."""
    age = age_of(rule, bought, now, donor, rank)
    cost = rule.cost_weight * rule.costs[receiver, donor]
    if rule.kind == NONE or cost == np.inf or age > rule.max_age:
        return np.inf
    if rule.kind == SHORT_DATED:
        return _short_dated_score(rule, receiver, donor, age)
    if rule.kind == PRICED:
        return cost + priced_change(rule, bought, now, receiver, donor, rank, scratch)
    there = burden_at(rule, bought, now, donor, rank, scratch)
    myopic = cost + rule.expiry_loss * (burden_on(rule, bought, now, receiver, age, scratch) - there)
    if rule.kind == OPTIMAL:
        return myopic + outlook_change(rule, bought, now, receiver, donor, rank)
    return myopic


@compiled
def _fill_scores(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch, out: np.ndarray
) -> None:
    for donor in range(len(rule.stock)):
        for rank in range(rule.stock[donor]):
            if out[donor, rank] == 0:
                out[donor, rank] = _score(rule, bought, now, receiver, donor, rank, scratch)


def scores(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch, wanted: np.ndarray
) -> np.ndarray:
    """The score of taking each wanted unit, by [donor, rank]; infinite for the others."""
    table = np.ascontiguousarray(np.where(wanted, 0, np.inf))
    _fill_scores(rule, bought, now, receiver, scratch, table)
    return table


@compiled
def choose(rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> tuple[int, int]:
    """The donor and the rank of its unit, or (BUY_NEW, 0). Tests hold each fast path to `scores`."""
    if rule.kind == NONE or (rule.expiry_loss == 0 and rule.kind != SHORT_DATED):
        return BUY_NEW, 0
    if rule.kind == MYOPIC:
        if rule.all_pairs:
            return choose_among_pairs(rule, bought, now, receiver)
        return choose_among_any(rule, bought, now, receiver, scratch)
    if rule.kind == PRICED and rule.all_pairs:
        return choose_among_priced_pairs(rule, bought, now, receiver)
    return _choose_by_scores(rule, bought, now, receiver, scratch)


@apart
def _choose_by_scores(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch
) -> tuple[int, int]:
    by_date = rule.kind == SHORT_DATED
    tie = 0.0 if by_date else TIE * rule.expiry_loss
    best = 0.0
    choice = (BUY_NEW, 0)
    for donor in range(len(rule.stock)):
        if rule.costs[receiver, donor] == np.inf:
            continue
        for rank in range(rule.stock[donor]):
            if by_date and _short_dated_score(rule, receiver, donor, now - bought[rank, donor]) >= best:
                continue
            value = _score(rule, bought, now, receiver, donor, rank, scratch)
            if value < best - tie:
                best = value
                choice = (donor, rank)
    return choice
