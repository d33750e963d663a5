"""The thesis's rule with each h replaced by a value that expects later transfers. `tuning` learns it.

Like hospitals form a kind, and share their tables. A shelf's two oldest units are valued together, and
any behind them one by one.
"""

from typing import NamedTuple

import numpy as np

from transship.jit import apart, inlined
from transship.policies.rule import BUY_NEW, TIE, Choice, lowest
from transship.values.facts import (
    Facts,
    Scratch,
    age_of,
    all_hold_pairs,
    fare,
    read_shelf,
    read_shelf_with,
    share_linked,
)
from transship.values.tables import across, along, locate


class Priced(NamedTuple):
    facts: Facts
    kind: np.ndarray  # each hospital's
    front: np.ndarray  # [kind, oldest age, next age]
    behind: np.ndarray  # [kind, rank, age]
    cost_weight: float = 1.0  # tuning may count shipping for more than it costs


def in_money(rule: Priced) -> Priced:
    return rule._replace(cost_weight=1.0)


def nanoseconds(facts: Facts) -> float:
    stock = facts.stock.astype(float)
    scan = 14 * len(stock) if all_hold_pairs(facts) else np.sum(12 * stock * (stock + stock.mean()))
    return share_linked(facts) * scan


@inlined
def value(rule: Priced, hospital: int, ages: np.ndarray, without: int) -> float:
    """A shelf's value once the unit of rank ``without`` is replaced by a new one."""
    kind = rule.kind[hospital]
    stock = rule.facts.stock[hospital]
    life = rule.facts.shelf_life
    points = rule.front.shape[1]
    total = 0.0
    oldest = locate(0.0, life, points)
    for rank in range(max(stock, 2)):
        source = rank + (rank >= without)
        at = locate(ages[source] if source < stock else 0.0, life, points)
        if rank == 0:
            oldest = at
        elif rank == 1:
            total += across(rule.front, kind, oldest, at)
        else:
            total += along(rule.behind, kind, rank, at)
    return total


@apart
def score(
    rule: Priced, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """Shipping, plus the change in the two hospitals' values."""
    ages = scratch.ages
    whole = len(ages)
    read_shelf(rule.facts, bought, now, donor, ages)
    change = value(rule, donor, ages, rank) - value(rule, donor, ages, whole)
    place = read_shelf_with(rule.facts, bought, now, receiver, ages[rank], ages)
    change = change + value(rule, receiver, ages, whole) - value(rule, receiver, ages, place)
    return rule.cost_weight * fare(rule.facts, receiver, donor, scratch) + change


_by_scores = lowest(score)


@inlined
def choose(rule: Priced, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if all_hold_pairs(rule.facts):
        return _fast_path_for_pairs(rule, bought, now, receiver)
    return _by_scores(rule, bought, now, receiver, scratch)


@apart
def _fast_path_for_pairs(rule: Priced, bought: np.ndarray, now: float, receiver: int) -> Choice:
    """Where every hospital holds two units, the actions can share their look-ups."""
    facts = rule.facts
    front = rule.front
    life = facts.shelf_life
    points = front.shape[1]
    mine = rule.kind[receiver]
    kept = locate(age_of(facts, bought, now, receiver, 0), life, points)
    with_new = along(front, mine, 0, kept)
    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        cost = rule.cost_weight * facts.costs[receiver, donor]
        if cost == np.inf:
            continue
        theirs = np.uint64(rule.kind[donor])
        ages = age_of(facts, bought, now, donor, 0), age_of(facts, bought, now, donor, 1)
        units = locate(ages[0], life, points), locate(ages[1], life, points)
        base = cost - with_new - across(front, theirs, units[0], units[1])
        for rank in range(2):
            total = base + along(front, theirs, 0, units[1 - rank]) + across(front, mine, kept, units[rank])
            if total < best - TIE * facts.expiry_loss and ages[rank] <= facts.max_age:
                best = total
                choice = donor, rank
    return choice
