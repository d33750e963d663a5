"""No transfers: every hospital buys new."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.options import Choosing
from transship.policies.rule import BUY_NEW, Choice
from transship.policies.setting import Scratch, Setting


class NoTransfers(NamedTuple):
    setting: Setting


def prepare(setting: Setting, choosing: Choosing) -> NoTransfers:
    return NoTransfers(setting)


def nanoseconds(setting: Setting) -> float:
    return 0


@inlined
def score(
    rule: NoTransfers, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    return np.inf


@inlined
def choose(rule: NoTransfers, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    return BUY_NEW, 0
