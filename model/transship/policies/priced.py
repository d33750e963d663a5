"""`priced` before any tuning: the coordinator's rule, with values that expect later transfers."""

from typing import NamedTuple

import numpy as np

from transship.options import Choosing
from transship.policies.valued import Valued, valued
from transship.values.extending import left_alone, with_pairs, with_surplus
from transship.values.facts import Facts, share_linked
from transship.values.kinds import mean_by
from transship.values.renting import rented
from transship.values.tables import Tables

# Of some 150 designs, this kept most of what tuning saves, on four real networks and eighty random ones.
# Each pair is for cheap and for dear shipping, with which rounds give a unit fewer chances to move.
SHIPPING = (0.03, 0.08)  # to the nearest hospital, in losses
CHANCES = (14.0, 8.0)
PAIR_SHARE = (0.2, 0.35)
WAIT = (0.4, 0.8)
RENT = (0.15, 0.05)
RENT_BY_TURNOVER = (0.0, 0.1)  # a surplus keeps a busy hospital from the swaps that would serve it better
# So few kinds saved as much on generated networks with every pair linked, but 12% less on a sparse one.
LARGE = 150  # hospitals
FEW_KINDS = 48


class Design(NamedTuple):
    """How values for needs become a rule for rounds."""

    moves: str
    cost_weight: float = 1.2
    rent: float | np.ndarray = 0.0  # on a surplus, in losses a shelf life
    wait: float = 0.4  # of the days between rounds: values for needs expect a chance to move too soon


def for_rounds(facts: Facts, values: Tables, design: Design) -> Valued:
    tables = with_surplus(facts, left_alone(facts, values, design.wait * facts.every), design.rent)
    return valued(facts, tables, design.moves, design.cost_weight)


def prepare(facts: Facts, choosing: Choosing) -> Valued:
    shipping = _typical_shipping(facts) if facts.every else 0

    def suited(pair: tuple[float, float]) -> float:
        return float(np.interp(shipping, SHIPPING, pair))

    grouped = facts._replace(most_kinds=FEW_KINDS) if _is_large_and_linked(facts) else facts
    [by_place] = rented(grouped, [suited(CHANCES)])
    values = with_pairs(grouped, by_place, suited(PAIR_SHARE))
    if not facts.every:
        return Valued(facts, values)
    rent = suited(RENT) + suited(RENT_BY_TURNOVER) * mean_by(values.kind, _turnover_by_swaps(facts))
    return for_rounds(facts, values, Design(choosing.moves, cost_weight=1.0, rent=rent, wait=suited(WAIT)))


def _is_large_and_linked(facts: Facts) -> bool:
    return len(facts.stock) > LARGE and share_linked(facts) > 0.9


def _turnover_by_swaps(facts: Facts) -> np.ndarray:
    """The times that each shelf is used up in a shelf life, times the share of its links that allow swaps."""
    linked = np.isfinite(facts.costs)
    two_way = (linked & linked.T).sum(axis=1) / np.maximum(linked.sum(axis=1), 1)
    return facts.swaps * two_way * facts.demand * facts.shelf_life / np.maximum(facts.stock, 1)


def _typical_shipping(facts: Facts) -> float:
    linked = facts.cheapest[np.isfinite(facts.cheapest)]
    return float(np.median(linked) + facts.handling) / facts.expiry_loss if len(linked) else 0
