"""`burdens` where every hospital holds two units. A loop built on this need not compile the general h."""

import numpy as np

from transship.jit import inlined
from transship.theory.pair import pair_burdens, terms_of
from transship.values.facts import Facts, Scratch, age_of


@inlined
def jumps_in_h(
    facts: Facts, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> tuple[float, float]:
    life = facts.shelf_life
    ages = age_of(facts, bought, now, donor, 0), age_of(facts, bought, now, donor, 1)
    there = pair_burdens(ages[0], ages[1], terms_of(facts.terms, donor), life)
    moved = ages[rank]
    kept = age_of(facts, bought, now, receiver, 0)
    here = pair_burdens(max(moved, kept), min(moved, kept), terms_of(facts.terms, receiver), life)
    return here[0] if moved > kept else here[1], there[rank]
