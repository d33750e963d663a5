"""`myopic` with the exact h, on shelves of any size."""

import numpy as np

from transship.inventory.exact import burden_on, fill_burdens
from transship.inventory.facts import BUY_NEW, TIE, Choice, Scratch, Weighing, age_of, fare
from transship.jit import not_inlined


@not_inlined
def choose(rule: Weighing, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    """Return the best unit to take, or `BUY_NEW`.

    A burden rises with age, so each one computed for the receiver is a lower bound for all older units. That
    rules out most units without computing their burdens at the receiver.
    """
    facts = rule.facts
    loss = facts.expiry_loss
    there = scratch.at_donor
    floors = scratch.floors
    for band in range(len(floors)):
        floors[band] = 0.0
    best = 0.0
    choice = BUY_NEW, 0
    for donor in range(len(facts.stock)):
        cost = rule.cost_weight * fare(facts, receiver, donor, scratch)
        if cost - loss >= best:
            continue
        fill_burdens(facts, shelves, now, donor, scratch)
        for rank in range(facts.stock[donor]):
            age = age_of(facts, shelves, now, donor, rank)
            band = int(age / facts.shelf_life * (len(floors) - 1))
            on_offer = facts.min_age <= age <= facts.max_age
            if not on_offer or cost + loss * (floors[band] - there[rank]) >= best:
                continue
            here = burden_on(facts, shelves, now, receiver, age, scratch)
            for older in range(band + 1, len(floors)):
                floors[older] = max(floors[older], here)
            value = cost + loss * (here - there[rank])
            if value < best - TIE * loss:
                best = value
                choice = donor, rank
    return choice
