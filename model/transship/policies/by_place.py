"""The thesis's rule where h cannot be computed: a shelf's value is the sum of its units', by place and age.

With doses, or shelves that are empty or very large, `myopic` and `priced` both take this form, and differ
only in their tables. `theory.rents` makes those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.jit import apart, inlined
from transship.policies.rule import BUY_NEW, TIE, Choice
from transship.theory import rents
from transship.values.facts import Facts, Scratch, age_of, dose_shares, fare, share_linked
from transship.values.kinds import group, mean_by
from transship.values.tables import along, locate

MOST_KINDS = 250
EXPIRIES_AHEAD = 3  # chances a shelf life to move up the queue other than by use


class ByPlace(NamedTuple):
    facts: Facts
    kind: np.ndarray  # each hospital's
    values: np.ndarray  # [kind, place, age]
    cost_weight: float = 1.0  # tuning may count shipping for more or less than it costs


def kinds_of(facts: Facts, most: int = MOST_KINDS) -> tuple[np.ndarray, rents.Shelves]:
    """Each hospital's kind, and the kinds' shelves. An empty shelf is valued as if it had one place."""
    size = len(facts.stock)
    kind = np.arange(size) if size <= most else group(facts, facts.stock, most)
    shelves = rents.Shelves(
        demand=mean_by(kind, facts.demand * facts.shelf_life),
        stock=np.maximum(np.rint(mean_by(kind, facts.stock)), 1).astype(int),
        members=np.bincount(kind),
        doses=dose_shares(facts),
    )
    return kind, shelves


def alone(facts: Facts) -> ByPlace:
    """An approximate h: the values if no transfer ever follows."""
    kind, shelves = kinds_of(facts)
    market = rents.clear(shelves, shipping=None, passes=40)
    return ByPlace(facts, kind, facts.expiry_loss * rents.unit_values(shelves, market, EXPIRIES_AHEAD))


def in_money(rule: ByPlace) -> ByPlace:
    return rule._replace(cost_weight=1.0)


def nanoseconds(facts: Facts) -> float:
    return 50 + 4 * share_linked(facts) * facts.stock.sum()


def shelf_value(rule: ByPlace, hospital: int, ages: Sequence[float]) -> float:
    tables = rule.values[rule.kind[hospital], : rule.facts.stock[hospital]]
    grid = np.linspace(0, rule.facts.shelf_life, tables.shape[1])
    oldest_first = sorted(ages, reverse=True)
    return float(sum(np.interp(age, grid, table) for age, table in zip(oldest_first, tables, strict=True)))


@inlined
def _value(rule: ByPlace, hospital: int, place: int, age: float) -> float:
    at = locate(age, rule.facts.shelf_life, rule.values.shape[2])
    return along(rule.values, np.uint64(rule.kind[hospital]), np.uint64(place), at)


@apart
def score(
    rule: ByPlace, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """At the donor, the units behind this one move up a place. At the receiver, younger ones move back."""
    facts = rule.facts
    moved = age_of(facts, bought, now, donor, rank)
    last = facts.stock[donor] - 1
    change = _value(rule, donor, last, 0.0) - _value(rule, donor, rank, moved)
    for place in range(rank + 1, last + 1):
        age = age_of(facts, bought, now, donor, place)
        change += _value(rule, donor, place - 1, age) - _value(rule, donor, place, age)

    place = facts.stock[receiver] - 1
    change -= _value(rule, receiver, place, 0.0)
    while place > 0 and age_of(facts, bought, now, receiver, place - 1) < moved:
        age = age_of(facts, bought, now, receiver, place - 1)
        change += _value(rule, receiver, place, age) - _value(rule, receiver, place - 1, age)
        place -= 1
    change += _value(rule, receiver, place, moved)
    return rule.cost_weight * fare(facts, receiver, donor, scratch) + change


@apart
def choose(rule: ByPlace, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    """A fast path for `lowest(score)`. Going through a shelf from its youngest unit, both sums run on."""
    facts = rule.facts
    tie = TIE * facts.expiry_loss
    kept = scratch.ages
    making_room = scratch.taking  # the receiver's change in value, by the place that it frees
    back = facts.stock[receiver] - 1
    making_room[back] = -_value(rule, receiver, back, 0.0)
    for place in range(back - 1, -1, -1):
        kept[place] = age_of(facts, bought, now, receiver, place)
        step = _value(rule, receiver, place + 1, kept[place]) - _value(rule, receiver, place, kept[place])
        making_room[place] = making_room[place + 1] + step

    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        last = facts.stock[donor] - 1
        if facts.costs[receiver, donor] == np.inf or last < 0:
            continue
        change = rule.cost_weight * fare(facts, receiver, donor, scratch) + _value(rule, donor, last, 0.0)
        place = back
        least = np.inf
        least_rank = 0
        for rank in range(last, -1, -1):
            age = age_of(facts, bought, now, donor, rank)
            if age > facts.max_age:
                break
            change -= _value(rule, donor, rank, age)
            while place > 0 and kept[place - 1] < age:
                place -= 1
            total = change + making_room[place] + _value(rule, receiver, place, age)
            if total < least + tie and age >= facts.min_age:
                least = min(total, least)
                least_rank = rank
            change += _value(rule, donor, max(rank - 1, 0), age)
        if least < best - tie:
            best = least
            choice = donor, least_rank
    return choice
