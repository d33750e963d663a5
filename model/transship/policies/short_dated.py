"""The rule of thumb: take the unit nearest expiry, if a quieter hospital has one that is short-dated."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.options import Choosing
from transship.policies.rule import lowest
from transship.values.facts import Facts, Scratch, age_of


class ShortDated(NamedTuple):
    facts: Facts
    days: float  # a unit with fewer left is short-dated


def prepare(facts: Facts, choosing: Choosing) -> ShortDated:
    return ShortDated(facts, float(choosing.short_dated_days or facts.shelf_life / 4))


def nanoseconds(facts: Facts) -> float:
    return 2 * facts.stock.sum()


@inlined
def score(
    rule: ShortDated, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """Days left less the threshold: the rule of thumb does not weigh money."""
    facts = rule.facts
    days_left = facts.shelf_life - age_of(facts, bought, now, donor, rank)
    quieter = facts.demand[donor] < facts.demand[receiver]
    return days_left - rule.days if quieter and 0 < days_left < rule.days else np.inf


choose = lowest(score, tie=0.0)
