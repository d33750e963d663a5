"""The thesis's rule, compiled. `Coordinator.myopic` states it plainly, and tests hold this module to that.

Only the receiver and the donor change, so with the exact h a transfer's score against buying new is
shipping + loss · (the unit's burden at the receiver − its burden at the donor). Otherwise h is in tables.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from transship.inventory.exact import jumps_in_h, nanoseconds_a_shelf
from transship.inventory.facts import (
    BUY_NEW,
    Choice,
    Facts,
    Scratch,
    all_hold_pairs,
    fare,
    in_single_units,
    mean_dose,
    share_linked,
)
from transship.jit import inlined
from transship.options import Choosing
from transship.policies.fast import exact_pairs, exact_shelves
from transship.policies.rule import Policy
from transship.policies.valued import Valued
from transship.policies.values.market import values_without_transfers
from transship.theory import expiry_rate

# `myopic_doubts` warns only where both of these shares are reached.
MUCH = 0.25  # shipping, as a share of the loss on expiries
MATERIAL = 0.005  # expiries, as a share of demand


class Myopic(NamedTuple):
    facts: Facts
    cost_weight: float = 1.0


def prepare(facts: Facts, choosing: Choosing) -> Myopic | Valued:
    if facts.every:
        return Valued(facts, facts.h, 1.0, facts.swaps, facts.sends, facts.h.surplus)
    return Myopic(facts) if in_single_units(facts) else Valued(facts, values_without_transfers(facts))


def nanoseconds(rule: Myopic) -> float:
    facts = rule.facts
    if all_hold_pairs(facts):
        return 4 * len(facts.stock)
    by_shelf = nanoseconds_a_shelf(facts)
    return share_linked(facts) * by_shelf.sum() + 8 * by_shelf.mean()


@inlined
def score(
    rule: Myopic, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    facts = rule.facts
    rise, fall = jumps_in_h(facts, shelves, now, receiver, donor, rank, scratch)
    return rule.cost_weight * fare(facts, receiver, donor, scratch) + facts.expiry_loss * (rise - fall)


@inlined
def choose(rule: Myopic, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if rule.facts.expiry_loss == 0:
        return BUY_NEW, 0
    if all_hold_pairs(rule.facts):
        return exact_pairs.choose(rule, shelves, now, receiver)
    return exact_shelves.choose(rule, shelves, now, receiver, scratch)


def myopic_doubts(facts: Facts) -> list[str]:
    """Return a warning if `myopic` is likely to spend much of its saving on shipping.

    It takes a unit whenever that beats never moving it, which is too often where use is frequent. The test
    compares the cost of a shipment for every patient with the whole cost of expiries.
    """
    nearest = facts.cheapest
    linked = nearest < np.inf
    shipping = facts.demand[linked] @ (nearest[linked] / mean_dose(facts) + facts.handling)
    expiries = expiry_rate(facts.demand, facts.shelf_life, facts.stock).sum()
    if (
        facts.every
        or expiries < MATERIAL * facts.demand.sum()
        or shipping < MUCH * facts.expiry_loss * expiries
    ):
        return []
    return [
        "Here myopic is likely to leave much behind: it moves units far more often than it need, and "
        "shipping takes much of the saving. Try --policy priced."
    ]


POLICY = Policy(
    nanoseconds,
    prepare,
    needs_all_costs=False,
    cost_weight=attrgetter("cost_weight"),
)
