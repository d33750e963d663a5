"""Values by place for `priced`, from a market in which units pay rent and may move."""

import numpy as np

from transship.policies.by_place import MOST_KINDS, ByPlace, kinds_of
from transship.theory import rents
from transship.values.facts import Facts, mean_dose

PASSES = 300
SAMPLED_MEMBERS = 8


def rented(
    facts: Facts, chances: tuple[float, ...], passes: int = PASSES, most_kinds: int = MOST_KINDS
) -> list[ByPlace]:
    """One rule for each number of ``chances`` that a unit may have to move in a shelf life."""
    kind, shelves = kinds_of(facts, most_kinds)
    travelling_together = (1 + mean_dose(facts)) / 2
    market = rents.clear(shelves, _shipping(facts, kind) / travelling_together / facts.expiry_loss, passes)
    return [
        ByPlace(facts, kind, facts.expiry_loss * rents.unit_values(shelves, market, each)) for each in chances
    ]


def _shipping(facts: Facts, kind: np.ndarray) -> np.ndarray:
    """By [receiving kind, sending kind]: what a typical sender pays to reach the nearest of that kind."""
    kinds = kind.max() + 1
    in_order = np.argsort(kind, kind="stable")
    starts = np.searchsorted(kind[in_order], np.arange(kinds))
    has_a_shelf = facts.stock[in_order, None] > 0
    shipping = np.empty((kinds, kinds))
    for sending in range(kinds):
        senders = np.flatnonzero(kind == sending)[:SAMPLED_MEMBERS]
        costs = np.where(has_a_shelf & (facts.stock[senders] > 0), facts.costs[:, senders][in_order], np.inf)
        nearest = np.minimum.reduceat(costs, starts)
        shipping[:, sending] = np.sort(nearest, axis=1)[:, len(senders) // 2]
    return shipping
