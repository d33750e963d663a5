"""The fitted constants of untuned `priced`, which are blended from a few *recipes* by what a network is like.

The constants were fitted by simulation, on four real networks and several hundred random ones, to keep most
of what tuning saves. `runs/benchmarks/untuned.py` judges them on settings that played no part in that.
Fewer recipes did worse: DEAR in place of CHEAP lost up to 5% of the saving on the real networks, and a
single recipe for sends lost over half of it in a few random settings.

Money here is in *losses*: the loss on one expired unit is 1.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, mean_dose
from transship.policies.values.market import travelling_together


class Recipe(NamedTuple):
    """The constants that turn the market's solution into a rule. The last four apply only in rounds.

    Args:
        chances: How many chances to move a unit is assumed to get in its shelf life.
        interplay_of_pairs: The share of the interplay that is added for a shelf of two units.
        interplay_of_more: The same for a larger shelf. It is lower, because that interplay is a regression,
            and a rule seeks out the shelves on which it errs.
        cost_weight: The weight of shipping against the shelves' values.
        delay: For how many shelf lives a shelf is valued as if left alone. The market assumes that a unit
            finds a taker sooner than it can in rounds.
        rent: The charge on a unit above the level, in losses a shelf life.
        rent_by_swaps: A further charge where links allow swaps, since a surplus blocks better swaps.
        rent_by_turnover: A further charge on those links, for each time that the shelf is used up in a shelf
            life, since a busy hospital has more swaps to lose.
    """

    chances: float
    interplay_of_pairs: float
    interplay_of_more: float
    cost_weight: float = 1
    delay: float = 0
    rent: float = 0
    rent_by_swaps: float = 0
    rent_by_turnover: float = 0


ON_NEED = Recipe(
    chances=14,
    interplay_of_pairs=0.2,
    interplay_of_more=0,
)
# For rounds where shipping is cheap, and where it is dear.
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
# For one-way links, or sends alone. A unit must then wait for a shelf that has room for a surplus.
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

# Over each of these ranges, the constants pass linearly from one recipe to another.
DEAR_SHIPPING = (0.03, 0.08)  # CHEAP to DEAR, by the cost of a move to the nearest hospital
SWAY = (0.0, 0.045)  # RARE to the usual recipe, by `values.market.sway`
SWAY_OF_SENDS = (0.02, 0.06)  # RARE_SENDS to SENDS; higher, since the market assumes that swaps are possible
FEW_ROUNDS = (1, 12)  # RARE to the usual recipe, by the rounds in which one unit could move

CAUTION = 0.25  # added to the weight of dear shipping, each time that the typical level doubles from 2


def recipe_for(facts: Facts, sway: float) -> Recipe:
    """Blend the recipes for this network and medicine. ``sway`` is from `values.market.sway`."""
    dearness = _along(DEAR_SHIPPING, (_typical_shipping(facts) + facts.handling) / facts.expiry_loss)
    recipe = _between(CHEAP, DEAR, dearness) if facts.every else ON_NEED
    if mean_dose(facts) == 1:
        recipe = _between(RARE, recipe, _along(SWAY, sway))
    if not facts.every:
        return recipe._replace(cost_weight=_share_of_shipping(facts))
    by_sends = _between(RARE_SENDS, SENDS, _along(SWAY_OF_SENDS, sway))
    recipe = _between(recipe, by_sends, _reliance_on_sends(facts))
    recipe = recipe._replace(cost_weight=recipe.cost_weight + dearness * _caution(facts))
    return _between(RARE, recipe, _along(FEW_ROUNDS, facts.max_age / facts.every))


def rent_by_hospital(facts: Facts, recipe: Recipe) -> np.ndarray:
    """Return each hospital's charge on a unit above its level."""
    turnover = facts.demand * facts.shelf_life / np.maximum(facts.stock, 1)
    return recipe.rent + _share_of_swaps(facts) * (recipe.rent_by_swaps + recipe.rent_by_turnover * turnover)


def _along(ends: tuple[float, float], value: float) -> float:
    return float(np.interp(value, ends, (0, 1)))


def _between(one: Recipe, other: Recipe, share: float) -> Recipe:
    return Recipe(*(1 - share) * np.array(one) + share * np.array(other))


def _typical_shipping(facts: Facts) -> float:
    linked = facts.cheapest[np.isfinite(facts.cheapest)]
    return float(np.median(linked)) if len(linked) else 0


def _share_of_shipping(facts: Facts) -> float:
    """Return the share of its shipment that a unit should bear on need, where a dose may travel together."""
    shipping = _typical_shipping(facts)
    if not shipping:
        return 1
    return (shipping / travelling_together(facts) + facts.handling) / (shipping + facts.handling)


def _caution(facts: Facts) -> float:
    """Return the extra weight of shipping above a level of two, where the values overrate small gains."""
    depth = np.average(facts.stock, weights=facts.stock)
    return CAUTION * max(float(np.log2(depth / 2)), 0) if mean_dose(facts) == 1 else 0


def _share_of_swaps(facts: Facts) -> np.ndarray:
    """Return the share of each hospital's inbound links that allow a swap."""
    linked = np.isfinite(facts.costs)
    return facts.swaps * (linked & linked.T).sum(axis=1) / np.maximum(linked.sum(axis=1), 1)


def _reliance_on_sends(facts: Facts) -> float:
    """Return the chance that neither a hospital nor the one that it sends to can swap."""
    linked = np.isfinite(facts.costs)
    has_links = linked.any(axis=0) | linked.any(axis=1)
    cannot_swap = _share_of_swaps(facts)[has_links] == 0
    return float(cannot_swap.mean()) ** 2 if has_links.any() else 0
