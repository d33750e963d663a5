"""Running totals of one simulation. Their size does not depend on its length."""

from typing import NamedTuple

import numpy as np

from transship.jit import compiled, unshared
from transship.policies.myopic import burden_at, burden_on
from transship.policies.rule import Rule, Scratch, age_of

AGE_BANDS = 24
USED, EXPIRED, SENT, RECEIVED, SHIPPING, BURDEN = range(6)


class Tally(NamedTuple):
    hospitals: np.ndarray  # [USED … BURDEN, hospital]; BURDEN sums the jumps in h that transfers caused
    routes: np.ndarray  # [receiver, sender]
    ages: np.ndarray  # transfers in each band of age


def new_tally(size: int) -> Tally:
    routes = np.zeros((size, size), np.uint32)  # a large one takes memory only where it is written
    return Tally(
        unshared(np.zeros((6, size))),
        unshared(routes) if size < 100 else routes,
        unshared(np.zeros(AGE_BANDS)),
    )


@compiled
def count_transfer(
    tally: Tally,
    rule: Rule,
    bought: np.ndarray,
    now: float,
    receiver: int,
    donor: int,
    rank: int,
    scratch: Scratch,
) -> None:
    """Book a transfer, before the unit moves. The receiver pays the shipping."""
    age = age_of(rule, bought, now, donor, rank)
    tally.hospitals[SENT, donor] += 1
    tally.hospitals[BURDEN, donor] -= burden_at(rule, bought, now, donor, rank, scratch)
    tally.hospitals[RECEIVED, receiver] += 1
    tally.hospitals[BURDEN, receiver] += burden_on(rule, bought, now, receiver, age, scratch)
    tally.hospitals[SHIPPING, receiver] += rule.costs[receiver, donor]
    tally.routes[receiver, donor] += 1
    tally.ages[min(int(age / rule.shelf_life * AGE_BANDS), AGE_BANDS - 1)] += 1


def money_saved(hospitals: np.ndarray, rule: Rule) -> float:
    """An unbiased estimate of what the tallied transfers saved; docs/model.md says why."""
    return -float(rule.expiry_loss * hospitals[BURDEN].sum() + hospitals[SHIPPING].sum())
