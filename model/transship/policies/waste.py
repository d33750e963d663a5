"""Where `myopic` spends on shipping much of what it saves."""

import numpy as np

from transship.theory import expiry_rate
from transship.values.facts import Facts, mean_dose

MUCH = 0.25
MATERIAL = 0.005  # of the cost


def myopic_doubts(facts: Facts) -> list[str]:
    """It takes a unit whenever that beats never moving it, which is too often where use is frequent.

    This compares the cost of a shipment for every patient with all that expiries cost.
    """
    nearest = facts.cheapest
    linked = nearest < np.inf
    shipping = facts.demand[linked] @ (nearest[linked] / mean_dose(facts) + facts.handling)
    expiries = expiry_rate(facts.demand, facts.shelf_life, facts.stock).sum()
    if (
        facts.every
        or expiries < MATERIAL * facts.demand.sum()
        or shipping < MUCH * facts.expiry_loss * expiries
    ):
        return []
    return [
        "Here myopic is likely to leave much behind: it moves units far more often than it need, and "
        "shipping "
        "takes much of the saving. Try --policy priced."
    ]
