"""The thesis's rule, compiled. `Coordinator.myopic` states it plainly, and tests hold this module to that.

Only the receiver and the donor change, so with the exact h a transfer's score against buying new is
shipping + loss · (the unit's burden at the receiver − its burden at the donor). Otherwise h is in tables.
"""

from typing import NamedTuple

import numpy as np

from transship.fast import exact_pairs, exact_shelves
from transship.jit import inlined
from transship.options import Choosing
from transship.policies.valued import Valued
from transship.values.exact import jumps_in_h, nanoseconds_a_shelf
from transship.values.facts import (
    BUY_NEW,
    Choice,
    Facts,
    Scratch,
    all_hold_pairs,
    fare,
    in_single_units,
    share_linked,
)
from transship.values.renting import alone


class Myopic(NamedTuple):
    facts: Facts
    cost_weight: float = 1.0


def prepare(facts: Facts, choosing: Choosing) -> Myopic | Valued:
    if facts.every:
        return Valued(facts, facts.h, 1.0, facts.swaps, facts.sends, facts.h.surplus)
    return Myopic(facts) if in_single_units(facts) else Valued(facts, alone(facts))


def nanoseconds(rule: Myopic) -> float:
    facts = rule.facts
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
        return exact_pairs.choose(rule, bought, now, receiver)
    return exact_shelves.choose(rule, bought, now, receiver, scratch)
