"""The figures of untuned `priced`, blended from a few recipes by what the network is like.

Each recipe kept most of what tuning saves, on four real networks and several hundred random ones.
"""

from typing import NamedTuple

import numpy as np

from transship.values.facts import Facts, mean_dose
from transship.values.renting import travelling_together


class Recipe(NamedTuple):
    chances: float  # to move, in a shelf life
    interplay_of_pairs: float
    interplay_of_more: float  # less, since a rule seeks out the shelves that a regression flatters
    cost_weight: float = 1
    # The rest are for rounds.
    delay: float = 0  # in shelf lives: the market finds a taker for a unit sooner than rounds do
    rent: float = 0
    rent_by_swaps: float = 0  # a surplus keeps a hospital from the swaps that would serve it better
    rent_by_turnover: float = 0  # and a busy one from more of them


ON_NEED = Recipe(
    chances=14,
    interplay_of_pairs=0.2,
    interplay_of_more=0,
)
CHEAP = Recipe(
    chances=24,
    interplay_of_pairs=0.2,
    interplay_of_more=0.1,
    cost_weight=1.2,
    delay=0.03,
    rent_by_swaps=0.15,
)
DEAR = Recipe(
    chances=11,
    interplay_of_pairs=0.3,
    interplay_of_more=0.15,
    cost_weight=1.1,
    delay=0.045,
    rent=0.05,
    rent_by_turnover=0.1,
)
# Where moves are rare, h is nearly the true value, and the market's errors would outweigh what it adds.
RARE = Recipe(
    chances=3,
    interplay_of_pairs=0.7,
    interplay_of_more=0.3,
    delay=0.012,
)
# A unit that cannot be swapped out must wait for a shelf that can bear a surplus.
SENDS = Recipe(
    chances=16,
    interplay_of_pairs=0.7,
    interplay_of_more=0.35,
    cost_weight=1.15,
    delay=0.09,
    rent=0.04,
)
RARE_SENDS = Recipe(
    chances=4,
    interplay_of_pairs=1,
    interplay_of_more=0.5,
    cost_weight=1.15,
    delay=0.09,
    rent=-0.05,
)

# One recipe gives way to another over each of these ranges, in losses.
DEAR_SHIPPING = (0.03, 0.08)  # of a move to the nearest hospital
SWAY = (0.0, 0.045)
SWAY_OF_SENDS = (0.02, 0.06)  # higher, since the market counts on moves that only swaps can make
FEW_ROUNDS = (1, 12)  # and by the rounds in which one unit could move

CAUTION = 0.25  # added to the weight on dear shipping, each time that the shelves' depth doubles


def recipe_for(facts: Facts, sway: float) -> Recipe:
    """``sway`` is how far the hope of a transfer shifts a unit's burden."""
    dearness = _along(DEAR_SHIPPING, (_typical_shipping(facts) + facts.handling) / facts.expiry_loss)
    recipe = _between(CHEAP, DEAR, dearness) if facts.every else ON_NEED
    if mean_dose(facts) == 1:
        recipe = _between(RARE, recipe, _along(SWAY, sway))
    if not facts.every:
        return recipe._replace(cost_weight=_share_of_the_fare(facts))
    by_sends = _between(RARE_SENDS, SENDS, _along(SWAY_OF_SENDS, sway))
    recipe = _between(recipe, by_sends, _reliance_on_sends(facts))
    recipe = recipe._replace(cost_weight=recipe.cost_weight + dearness * _caution(facts))
    return _between(RARE, recipe, _along(FEW_ROUNDS, facts.max_age / facts.every))


def rent_by_hospital(facts: Facts, recipe: Recipe) -> np.ndarray:
    turnover = facts.demand * facts.shelf_life / np.maximum(facts.stock, 1)
    return recipe.rent + _share_of_swaps(facts) * (recipe.rent_by_swaps + recipe.rent_by_turnover * turnover)


def _along(ends: tuple[float, float], value: float) -> float:
    return float(np.interp(value, ends, (0, 1)))


def _between(one: Recipe, other: Recipe, share: float) -> Recipe:
    return Recipe(*(1 - share) * np.array(one) + share * np.array(other))


def _typical_shipping(facts: Facts) -> float:
    linked = facts.cheapest[np.isfinite(facts.cheapest)]
    return float(np.median(linked)) if len(linked) else 0


def _share_of_the_fare(facts: Facts) -> float:
    """On need, a shipment's first unit is charged for it all, though others of the dose may ride along."""
    shipping = _typical_shipping(facts)
    if not shipping:
        return 1
    return (shipping / travelling_together(facts) + facts.handling) / (shipping + facts.handling)


def _caution(facts: Facts) -> float:
    """Past two single units the values are rough, and they flatter the moves that only just pay."""
    depth = np.average(facts.stock, weights=facts.stock)
    return CAUTION * max(float(np.log2(depth / 2)), 0) if mean_dose(facts) == 1 else 0


def _share_of_swaps(facts: Facts) -> np.ndarray:
    """Of the links to each hospital, those that allow a swap."""
    linked = np.isfinite(facts.costs)
    return facts.swaps * (linked & linked.T).sum(axis=1) / np.maximum(linked.sum(axis=1), 1)


def _reliance_on_sends(facts: Facts) -> float:
    """The chance that neither a hospital nor the one that it sends to can swap."""
    linked = np.isfinite(facts.costs)
    has_links = linked.any(axis=0) | linked.any(axis=1)
    cannot_swap = _share_of_swaps(facts)[has_links] == 0
    return float(cannot_swap.mean()) ** 2 if has_links.any() else 0
