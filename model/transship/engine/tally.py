"""Running totals of one simulation. Their size does not depend on its length."""

from typing import NamedTuple

import numpy as np

from transship.jit import compiled, inlined, unshared
from transship.policies.burdens import jumps_in_h
from transship.policies.setting import Scratch, Setting, age_of

AGE_BANDS = 24
# A hospital's counters, which its agent has under the same names. h_jumps sums what transfers did to its h.
COUNTERS = ("used", "expired", "sent", "received", "shipping", "h_jumps")
EVENT = np.dtype(
    [("time", float), ("kind", int), ("hospital", int), ("donor", int), ("age", float), ("cost", float)]
)


class Tally(NamedTuple):
    hospitals: np.ndarray  # records of COUNTERS
    routes: np.ndarray  # [receiver, sender]
    ages: np.ndarray  # transfers in each band of age


def no_counts(size: int) -> np.ndarray:
    return np.zeros(size, [(name, float) for name in COUNTERS])


def new_tally(size: int) -> Tally:
    routes = np.zeros((size, size), np.uint32)  # a large one takes memory only where it is written
    return Tally(
        hospitals=unshared(no_counts(size)),
        routes=unshared(routes) if size < 100 else routes,
        ages=unshared(np.zeros(AGE_BANDS)),
    )


@compiled
def age_band(age: float, shelf_life: float) -> int:
    return min(int(age / shelf_life * AGE_BANDS), AGE_BANDS - 1)


@inlined
def count_transfer(
    tally: Tally,
    setting: Setting,
    bought: np.ndarray,
    now: float,
    receiver: int,
    donor: int,
    rank: int,
    scratch: Scratch,
) -> None:
    """Book a transfer, before the unit moves. The receiver pays the shipping."""
    rise, fall = jumps_in_h(setting, bought, now, receiver, donor, rank, scratch)
    tally.hospitals[donor]["sent"] += 1
    tally.hospitals[donor]["h_jumps"] -= fall
    tally.hospitals[receiver]["received"] += 1
    tally.hospitals[receiver]["h_jumps"] += rise
    tally.hospitals[receiver]["shipping"] += setting.costs[receiver, donor]
    tally.routes[receiver, donor] += 1
    tally.ages[age_band(age_of(setting, bought, now, donor, rank), setting.shelf_life)] += 1


def money_saved(tally: Tally, setting: Setting) -> float:
    """An unbiased estimate of what the tallied transfers saved; docs/model.md says why."""
    return -float(setting.expiry_loss * tally.hospitals["h_jumps"].sum() + tally.hospitals["shipping"].sum())
