"""Values read from tables on a grid of ages: those of `priced` and of `optimal`."""

import numpy as np

from transship.jit import apart, inlined
from transship.policies.rule import BUY_NEW, TIE, Rule, Scratch, age_of, read_shelf, read_shelf_with

Place = int | np.uint64
Point = tuple[np.uint64, np.uint64, float]  # the grid ages either side, and how far along between them


@inlined
def locate(age: float, shelf_life: float, points: int) -> Point:
    position = age * ((points - 1) / shelf_life)
    below = min(int(position), points - 2)
    return np.uint64(below), np.uint64(below + 1), position - below  # unsigned indices need no wrap-around


@inlined
def along(table: np.ndarray, group: Place, row: Place, at: Point) -> float:
    below, above, share = at
    return table[group, row, below] + share * (table[group, row, above] - table[group, row, below])


@inlined
def _across(table: np.ndarray, group: Place, first: Point, second: Point) -> float:
    low = along(table, group, first[0], second)
    return low + first[2] * (along(table, group, first[1], second) - low)


@inlined
def priced_value(rule: Rule, hospital: int, ages: np.ndarray, without: int) -> float:
    """A shelf's value once the unit of rank ``without`` is replaced by a new one."""
    group = rule.group[hospital]
    stock = rule.stock[hospital]
    points = rule.front.shape[1]
    value = 0.0
    oldest = locate(0.0, rule.shelf_life, points)
    for rank in range(max(stock, 2)):
        source = rank + (rank >= without)
        at = locate(ages[source] if source < stock else 0.0, rule.shelf_life, points)
        if rank == 0:
            oldest = at
        elif rank == 1:
            value += _across(rule.front, group, oldest, at)
        else:
            value += along(rule.behind, group, rank, at)
    return value


@apart
def priced_change(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """How a transfer changes the two hospitals' priced values."""
    ages = scratch.ages
    whole = len(scratch.ages)
    read_shelf(rule, bought, now, donor, ages)
    change = priced_value(rule, donor, ages, rank) - priced_value(rule, donor, ages, whole)
    place = read_shelf_with(rule, bought, now, receiver, ages[rank], ages)
    return change + priced_value(rule, receiver, ages, whole) - priced_value(rule, receiver, ages, place)


@apart
def choose_among_priced_pairs(rule: Rule, bought: np.ndarray, now: float, receiver: int) -> tuple[int, int]:
    """`priced_change` for every action where all hold two units, sharing the look-ups."""
    front = rule.front
    life = rule.shelf_life
    points = rule.front.shape[1]
    mine = rule.group[receiver]
    kept = locate(age_of(rule, bought, now, receiver, 0), life, points)
    with_new = along(front, mine, 0, kept)
    best = 0.0
    choice = (BUY_NEW, 0)
    for donor in range(len(rule.stock)):
        cost = rule.cost_weight * rule.costs[receiver, donor]
        theirs = np.uint64(rule.group[donor])
        if cost == np.inf:
            continue
        ages = age_of(rule, bought, now, donor, 0), age_of(rule, bought, now, donor, 1)
        units = locate(ages[0], life, points), locate(ages[1], life, points)
        base = cost - with_new - _across(front, theirs, units[0], units[1])
        for rank in range(2):
            score = base + along(front, theirs, 0, units[1 - rank]) + _across(front, mine, kept, units[rank])
            if score < best - TIE * rule.expiry_loss and ages[rank] <= rule.max_age:
                best = score
                choice = (donor, rank)
    return choice


@apart
def _outlook(rule: Rule, ages: tuple[float, float, float, float]) -> float:
    life = rule.shelf_life
    points = len(rule.outlook)
    first = locate(ages[0], life, points)
    second = locate(ages[1], life, points)
    third = locate(ages[2], life, points)
    fourth = locate(ages[3], life, points)
    low = _across(rule.outlook[first[0]], second[0], third, fourth)
    low += second[2] * (_across(rule.outlook[first[0]], second[1], third, fourth) - low)
    high = _across(rule.outlook[first[1]], second[0], third, fourth)
    high += second[2] * (_across(rule.outlook[first[1]], second[1], third, fourth) - high)
    return low + first[2] * (high - low)


@inlined
def outlook_change(rule: Rule, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int) -> float:
    """How a transfer changes the worth of all later transfers between two hospitals."""
    kept = age_of(rule, bought, now, receiver, 0)
    moved = age_of(rule, bought, now, donor, rank)
    left = age_of(rule, bought, now, donor, 1 - rank)
    if receiver == 0:
        return _outlook(rule, (kept, moved, left, 0.0)) - _outlook(rule, (kept, 0.0, left, moved))
    return _outlook(rule, (left, 0.0, kept, moved)) - _outlook(rule, (left, moved, kept, 0.0))
