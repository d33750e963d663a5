"""A new policy: take the oldest unit that is cheap to ship and past half its life."""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, age_of
from transship.jit import inlined
from transship.policies.rule import Policy, by_score


class Nearby(NamedTuple):
    facts: Facts
    most_cost: float


def prepare(facts, choosing):
    return Nearby(facts, most_cost=30.0)


def nanoseconds(rule):
    return 2 * rule.facts.stock.sum()


@inlined
def score(rule, shelves, now, receiver, donor, rank, scratch):
    if rule.facts.costs[receiver, donor] > rule.most_cost:
        return np.inf
    return rule.facts.shelf_life / 2 - age_of(rule.facts, shelves, now, donor, rank)


choose, next_move = by_score(score)
POLICY = Policy(nanoseconds, prepare)
