"""No transfers: every hospital buys new."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.options import Choosing
from transship.values.facts import BUY_NEW, Choice, Facts, Scratch


class NoTransfers(NamedTuple):
    facts: Facts


def prepare(facts: Facts, choosing: Choosing) -> NoTransfers:
    return NoTransfers(facts)


def nanoseconds(rule: NoTransfers) -> float:
    return 0


@inlined
def score(
    rule: NoTransfers, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    return np.inf


@inlined
def choose(rule: NoTransfers, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    return BUY_NEW, 0
