"""`priced` before any tuning: the coordinator's rule, with values that expect later transfers."""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, share_linked
from transship.inventory.tables import Tables
from transship.options import Choosing
from transship.policies.recipes import recipe_for, rent_by_hospital
from transship.policies.rule import Policy
from transship.policies.valued import Valued, nanoseconds, valued
from transship.policies.values.extending import left_alone, with_surplus
from transship.policies.values.interplay import with_interplay
from transship.policies.values.market import market_for, mean_by, sway, values_in

# A large network shares values among few kinds of hospital, for speed. That saved as much on generated
# networks with every pair linked, but 12% less on a sparse one, so a sparse network keeps more kinds.
LARGE = 150  # hospitals
FEW_KINDS = 48

# Values for moves on need expect a chance to move too soon, so in rounds a shelf is first left alone.
WAIT = 0.4  # as a share of the days between rounds
LONGEST_WAIT = 0.03  # in shelf lives; a longer wait would blur the differences between ages


class Design(NamedTuple):
    """How values for moves on need become a rule for rounds."""

    moves: str
    cost_weight: float = 1.2
    rent: float | np.ndarray = 0.0  # on a unit above the level, in losses a shelf life
    wait: float = WAIT


def for_rounds(facts: Facts, values: Tables, design: Design) -> Valued:
    tables = with_surplus(facts, left_alone(facts, values, design.wait * facts.every), design.rent)
    return valued(facts, tables, design.moves, design.cost_weight)


def prepare(facts: Facts, choosing: Choosing) -> Valued:
    if facts.every and facts.max_age < 2 * facts.every:  # there are hardly any later transfers to expect
        return valued(facts, facts.h, choosing.moves)
    grouped = facts._replace(most_kinds=FEW_KINDS) if _is_large_and_linked(facts) else facts
    market = market_for(grouped)
    recipe = recipe_for(facts, sway(grouped, market))
    by_place = values_in(grouped, market, recipe.chances)
    values = with_interplay(grouped, by_place, recipe.interplay_of_pairs, recipe.interplay_of_more)
    if not facts.every:
        return Valued(facts, values, recipe.cost_weight)
    rent = mean_by(values.kind, rent_by_hospital(facts, recipe))
    rounds = facts.shelf_life / facts.every
    wait = min(WAIT, LONGEST_WAIT * rounds) + recipe.delay * rounds
    return for_rounds(facts, values, Design(choosing.moves, recipe.cost_weight, rent, wait))


def _is_large_and_linked(facts: Facts) -> bool:
    return len(facts.stock) > LARGE and share_linked(facts) > 0.9


POLICY = Policy(nanoseconds, prepare, is_tuned=True)
