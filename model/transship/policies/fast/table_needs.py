"""A fast path for the choice on need by tables of values. It shares look-ups between the actions."""

import numpy as np

from transship.inventory.facts import BUY_NEW, TIE, ByTables, Choice, Scratch, age_of, cost_alone, fare
from transship.inventory.tables import Tables, across, along, locate
from transship.jit import inlined, not_inlined


@inlined
def _value(tables: Tables, hospital: int, place: int, age: float) -> float:
    at = locate(age, tables.shelf_life, tables.places.shape[2])
    return along(tables.places, np.uint64(tables.kind[hospital]), np.uint64(place), at)


@inlined
def _front(tables: Tables, hospital: int, older: float, younger: float) -> float:
    points = tables.front.shape[1]
    first = locate(older, tables.shelf_life, points)
    return across(
        tables.front, np.uint64(tables.kind[hospital]), first, locate(younger, tables.shelf_life, points)
    )


@inlined
def _three_oldest(
    rule: ByTables, shelves: np.ndarray, now: float, hospital: int
) -> tuple[float, float, float]:
    level = rule.facts.stock[hospital]
    return (
        age_of(rule.facts, shelves, now, hospital, 0),
        age_of(rule.facts, shelves, now, hospital, 1) if level > 1 else 0.0,
        age_of(rule.facts, shelves, now, hospital, 2) if level > 2 else 0.0,
    )


@inlined
def _change_in_front(
    rule: ByTables, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, age: float
) -> float:
    tables = rule.tables
    change = 0.0
    if rank < 2:
        first, second, third = _three_oldest(rule, shelves, now, donor)
        change += _front(tables, donor, first if rank else second, third) - _front(
            tables, donor, first, second
        )
    first, second, _ = _three_oldest(rule, shelves, now, receiver)
    if age > second:
        beside = min(first, age) if rule.facts.stock[receiver] > 1 else 0.0
        change += _front(tables, receiver, max(first, age), beside) - _front(tables, receiver, first, second)
    return change


@not_inlined
def choose(rule: ByTables, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    """Return the best unit to take, or `BUY_NEW`.

    At the donor, the units behind the one that goes move up a place. At the receiver, the younger units move
    back. Each donor's units are tried from the youngest, so that both changes are running sums.
    """
    facts = rule.facts
    tables = rule.tables
    kept = scratch.ages
    making_room = scratch.at_receiver  # the receiver's change in value, by the place that it frees
    back = facts.stock[receiver] - 1
    making_room[back] = -_value(tables, receiver, back, 0.0)
    for place in range(back - 1, -1, -1):
        kept[place] = age_of(facts, shelves, now, receiver, place)
        step = _value(tables, receiver, place + 1, kept[place]) - _value(tables, receiver, place, kept[place])
        making_room[place] = making_room[place + 1] + step

    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        last = facts.stock[donor] - 1
        if facts.costs[receiver, donor] == np.inf or last < 0:
            continue
        change = rule.cost_weight * fare(facts, receiver, donor, scratch) / facts.expiry_loss
        change += _value(tables, donor, last, 0.0)
        place = back
        least = np.inf
        least_rank = 0
        for rank in range(last, -1, -1):
            age = age_of(facts, shelves, now, donor, rank)
            if age > facts.max_age:
                break
            change -= _value(tables, donor, rank, age)
            while place > 0 and kept[place - 1] < age:
                place -= 1
            total = change + making_room[place] + _value(tables, receiver, place, age)
            if len(tables.front):
                total += _change_in_front(rule, shelves, now, receiver, donor, rank, age)
            if total < least + TIE and age >= facts.min_age:
                least = min(total, least)
                least_rank = rank
            change += _value(tables, donor, max(rank - 1, 0), age)
        if least < best - TIE:
            best = least
            choice = donor, least_rank
    return choice


@not_inlined
def choose_among_pairs(rule: ByTables, shelves: np.ndarray, now: float, receiver: int) -> Choice:
    """Do as `choose` does, where every hospital holds two units and ``front`` has their whole value."""
    facts = rule.facts
    front = rule.tables.front
    life = facts.shelf_life
    points = front.shape[1]
    weight = rule.cost_weight / facts.expiry_loss
    mine = rule.tables.kind[receiver]
    kept = locate(age_of(facts, shelves, now, receiver, 0), life, points)
    with_new = along(front, mine, 0, kept)
    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        cost = weight * cost_alone(facts, receiver, donor)
        if cost == np.inf:
            continue
        theirs = np.uint64(rule.tables.kind[donor])
        ages = age_of(facts, shelves, now, donor, 0), age_of(facts, shelves, now, donor, 1)
        units = locate(ages[0], life, points), locate(ages[1], life, points)
        base = cost - with_new - across(front, theirs, units[0], units[1])
        for rank in range(2):
            total = base + along(front, theirs, 0, units[1 - rank]) + across(front, mine, kept, units[rank])
            if total < best - TIE and ages[rank] <= facts.max_age:
                best = total
                choice = donor, rank
    return choice
