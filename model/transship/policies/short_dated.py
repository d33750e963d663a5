"""The rule of thumb: take the unit nearest expiry, if a quieter hospital has one that is short-dated."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.options import Choosing
from transship.policies.rule import lowest
from transship.policies.setting import Scratch, Setting, age_of


class ShortDated(NamedTuple):
    setting: Setting
    days: float  # a unit with fewer left is short-dated


def prepare(setting: Setting, choosing: Choosing) -> ShortDated:
    return ShortDated(setting, float(choosing.short_dated_days or setting.shelf_life / 4))


def nanoseconds(setting: Setting) -> float:
    return 2 * setting.stock.sum()


@inlined
def score(
    rule: ShortDated, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """Days left less the threshold: the rule of thumb does not weigh money."""
    setting = rule.setting
    days_left = setting.shelf_life - age_of(setting, bought, now, donor, rank)
    quieter = setting.demand[donor] < setting.demand[receiver]
    return days_left - rule.days if quieter and 0 < days_left < rule.days else np.inf


choose = lowest(score, tie=0.0)
