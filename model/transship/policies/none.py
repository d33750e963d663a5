"""No transfers: every hospital buys new."""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import BUY_NEW, Choice, Facts, Scratch
from transship.jit import inlined
from transship.options import Choosing
from transship.policies.rule import Policy


class NoTransfers(NamedTuple):
    facts: Facts


def prepare(facts: Facts, choosing: Choosing) -> NoTransfers:
    return NoTransfers(facts)


def nanoseconds(rule: NoTransfers) -> float:
    return 0


@inlined
def score(
    rule: NoTransfers, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    return np.inf


@inlined
def choose(rule: NoTransfers, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    return BUY_NEW, 0


POLICY = Policy(nanoseconds, prepare, needs_all_costs=False)
