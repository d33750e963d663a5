"""`burdens` where every hospital holds two units. A loop built on this need not compile the general h."""

import numpy as np

from transship.jit import inlined
from transship.policies.setting import Scratch, Setting, age_of
from transship.theory.pair import pair_burdens, terms_of


@inlined
def jumps_in_h(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    life = setting.shelf_life
    ages = age_of(setting, bought, now, donor, 0), age_of(setting, bought, now, donor, 1)
    there = pair_burdens(ages[0], ages[1], terms_of(setting.terms, donor), life)
    moved = ages[rank]
    kept = age_of(setting, bought, now, receiver, 0)
    here = pair_burdens(max(moved, kept), min(moved, kept), terms_of(setting.terms, receiver), life)
    return here[0] if moved > kept else here[1], there[rank]
