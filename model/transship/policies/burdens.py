"""How a transfer changes h, which is in units of the loss on one expiry.

A unit's *burden* is how far its shelf's h would fall if that unit were new.
"""

import numpy as np

from transship.jit import compiled, inlined
from transship.policies.setting import Scratch, Setting, age_of, read_shelf, read_shelf_with
from transship.theory.pair import pair_burdens, terms_of
from transship.theory.values import burdens


def nanoseconds_a_shelf(setting: Setting) -> np.ndarray:
    """Roughly what each hospital's burdens take to compute."""
    stock = setting.stock.astype(float)
    return np.where(stock == 2, 20, 100 + 45 * stock**2 + stock**3 / 2)


@inlined
def _burdens_of(setting: Setting, hospital: int, ages: np.ndarray, room: np.ndarray, out: np.ndarray) -> None:
    stock = setting.stock[hospital]
    if stock == 2:
        out[0], out[1] = pair_burdens(ages[0], ages[1], terms_of(setting.terms, hospital), setting.shelf_life)
    else:
        burdens(ages, stock, setting.demand[hospital], setting.shelf_life, room, out)


@inlined
def fill_burdens(setting: Setting, bought: np.ndarray, now: float, donor: int, scratch: Scratch) -> None:
    """Write each unit's burden where it is to ``scratch.giving``, by rank."""
    read_shelf(setting, bought, now, donor, scratch.ages)
    _burdens_of(setting, donor, scratch.ages, scratch.room, scratch.giving)


@inlined
def burden_on(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, age: float, scratch: Scratch
) -> float:
    """The burden that a unit of this age would be to the receiver."""
    rank = read_shelf_with(setting, bought, now, receiver, age, scratch.ages)
    _burdens_of(setting, receiver, scratch.ages, scratch.room, scratch.taking)
    return scratch.taking[rank]


@compiled
def jumps_in_h(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    """How far a transfer would raise the receiver's h, and lower the donor's."""
    fill_burdens(setting, bought, now, donor, scratch)
    rise = burden_on(setting, bought, now, receiver, age_of(setting, bought, now, donor, rank), scratch)
    return rise, scratch.giving[rank]
