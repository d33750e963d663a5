"""A new policy: take the oldest unit that is cheap to ship and past half its life."""

from typing import NamedTuple

import numpy as np

from transship.jit import inlined
from transship.policies.rule import lowest
from transship.policies.setting import Setting, age_of


class Nearby(NamedTuple):
    setting: Setting
    most_cost: float


def prepare(setting, choosing):
    return Nearby(setting, most_cost=30.0)


def nanoseconds(setting):
    return 2 * setting.stock.sum()


@inlined
def score(rule, bought, now, receiver, donor, rank, scratch):
    if rule.setting.costs[receiver, donor] > rule.most_cost:
        return np.inf
    return rule.setting.shelf_life / 2 - age_of(rule.setting, bought, now, donor, rank)


choose = lowest(score)
