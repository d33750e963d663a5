"""`myopic` with the exact h, on shelves of any size."""

import numpy as np

from transship.jit import apart
from transship.values.exact import burden_on, fill_burdens
from transship.values.facts import BUY_NEW, TIE, Choice, Scratch, Weighing, age_of, fare


@apart
def choose(rule: Weighing, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    """A burden rises with age, so each one computed for the receiver is a floor for all older units, and
    most of those are ruled out without computing theirs."""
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
