"""`priced` before any tuning: the coordinator's rule, with values that expect later transfers."""

from typing import NamedTuple

import numpy as np

from transship.options import Choosing
from transship.policies.valued import Valued, valued
from transship.values.extending import left_alone, with_surplus
from transship.values.facts import Facts, mean_dose, share_linked
from transship.values.interplay import with_interplay
from transship.values.kinds import mean_by
from transship.values.renting import market_for, sway, values_in
from transship.values.tables import Tables


class Recipe(NamedTuple):
    """The figures of the untuned rule."""

    chances: float  # to move, in a shelf life
    interplay_of_pairs: float
    interplay_of_more: float  # less, since a rule seeks out the shelves that a regression flatters
    wait: float
    rent: float = 0
    rent_by_swaps: float = 0  # a surplus keeps a hospital from the swaps that would serve it better
    rent_by_turnover: float = 0  # and a busy one from more of them


# These kept most of what tuning saves, on four real networks and three hundred random ones.
CHEAP = Recipe(chances=14, interplay_of_pairs=0.2, interplay_of_more=0, wait=0.4, rent_by_swaps=0.15)
DEAR = Recipe(
    chances=11, interplay_of_pairs=0.3, interplay_of_more=0.15, wait=0.8, rent=0.05, rent_by_turnover=0.05
)
# Where moves are rare, h is nearly the true value, and the market's errors would outweigh what it adds.
RARE = Recipe(chances=2, interplay_of_pairs=0.9, interplay_of_more=0.45, wait=0.7)
CHANCES_BY_SENDS = 0.3  # of those by swaps: a unit that is sent makes a surplus, so fewer are taken
DEAR_SHIPPING = (0.03, 0.08)  # from and to: a move to the nearest hospital, in losses
FULL_SWAY = 0.025  # in losses
CAUTION = 0.25  # added to the weight on dear shipping, each time that the shelves' depth doubles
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
    grouped = facts._replace(most_kinds=FEW_KINDS) if _is_large_and_linked(facts) else facts
    market = market_for(grouped)
    dearness = float(np.interp(_typical_shipping(facts), DEAR_SHIPPING, (0, 1))) if facts.every else 0
    recipe = _between(CHEAP, DEAR, dearness)
    cost_weight = 1.0
    if mean_dose(facts) == 1:
        recipe = _between(RARE, recipe, min(sway(grouped, market) / FULL_SWAY, 1))
        cost_weight += dearness * _caution(facts)
    chances = recipe.chances * _ease_of_moving(facts) if facts.every else recipe.chances
    by_place = values_in(grouped, market, chances)
    values = with_interplay(grouped, by_place, recipe.interplay_of_pairs, recipe.interplay_of_more)
    if not facts.every:
        return Valued(facts, values)
    rent = mean_by(values.kind, _rent(facts, recipe))
    return for_rounds(facts, values, Design(choosing.moves, cost_weight, rent, recipe.wait))


def _between(one: Recipe, other: Recipe, share: float) -> Recipe:
    return Recipe(*(1 - share) * np.array(one) + share * np.array(other))


def _caution(facts: Facts) -> float:
    """Past two units the values are rough, and the moves that only just pay are those that they flatter."""
    depth = np.average(facts.stock, weights=facts.stock)
    return CAUTION * max(float(np.log2(depth / 2)), 0)


def _is_large_and_linked(facts: Facts) -> bool:
    return len(facts.stock) > LARGE and share_linked(facts) > 0.9


def _share_of_swaps(facts: Facts) -> np.ndarray:
    """Of the links to each hospital, those that allow a swap."""
    linked = np.isfinite(facts.costs)
    return facts.swaps * (linked & linked.T).sum(axis=1) / np.maximum(linked.sum(axis=1), 1)


def _ease_of_moving(facts: Facts) -> np.ndarray:
    """The share of each hospital's chances that rounds leave: by whether it can swap, and how many can."""
    linked = np.isfinite(facts.costs)
    has_links = linked.any(axis=0) | linked.any(axis=1)
    if not has_links.any():
        return np.ones(len(linked))
    can_swap = _share_of_swaps(facts) > 0
    return np.interp((can_swap + can_swap[has_links].mean()) / 2, (0, 1), (CHANCES_BY_SENDS, 1))


def _rent(facts: Facts, recipe: Recipe) -> np.ndarray:
    turnover = facts.demand * facts.shelf_life / np.maximum(facts.stock, 1)
    return recipe.rent + _share_of_swaps(facts) * (recipe.rent_by_swaps + recipe.rent_by_turnover * turnover)


def _typical_shipping(facts: Facts) -> float:
    linked = facts.cheapest[np.isfinite(facts.cheapest)]
    return float(np.median(linked) + facts.handling) / facts.expiry_loss if len(linked) else 0
