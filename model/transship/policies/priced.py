"""`priced` before any tuning: the coordinator's rule, with values that expect later transfers."""

from typing import NamedTuple

from transship.options import Choosing
from transship.policies.valued import Valued, valued
from transship.values.extending import left_alone, with_surplus
from transship.values.facts import Facts
from transship.values.renting import rented
from transship.values.tables import Tables


class Design(NamedTuple):
    """How values for needs become a rule for rounds."""

    moves: str
    cost_weight: float = 1.2
    rent: float = 0.0  # on a surplus, in losses a shelf life
    wait: float = 0.4  # of the days between rounds: values for needs expect a chance to move too soon


def for_rounds(facts: Facts, values: Tables, design: Design) -> Valued:
    tables = with_surplus(facts, left_alone(facts, values, design.wait * facts.every), design.rent)
    return valued(facts, tables, design.moves, design.cost_weight)


def prepare(facts: Facts, choosing: Choosing) -> Valued:
    design = Design("send", rent=0.8) if choosing.moves == "send" else Design("swap")
    [values] = rented(facts, [16.0], passes=100, most_kinds=32)
    return for_rounds(facts, values, design)
