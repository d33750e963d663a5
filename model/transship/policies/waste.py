"""Where `myopic` spends on shipping much of what it saves."""

import numpy as np

from transship.policies.setting import Setting, mean_dose
from transship.theory import expiry_rate

MUCH = 0.25
MATERIAL = 0.005  # of the cost


def myopic_doubts(setting: Setting) -> list[str]:
    """It takes a unit whenever that beats never moving it, which is too often where use is frequent.

    This compares the cost of a shipment for every patient with all that expiries cost.
    """
    nearest = setting.cheapest
    linked = nearest < np.inf
    shipping = setting.demand[linked] @ nearest[linked] / mean_dose(setting)
    expiries = expiry_rate(setting.demand, setting.shelf_life, setting.stock).sum()
    if (
        setting.every
        or expiries < MATERIAL * setting.demand.sum()
        or shipping < MUCH * setting.expiry_loss * expiries
    ):
        return []
    return [
        "Here myopic is likely to leave much behind: it moves units far more often than it need, and "
        "shipping "
        "takes much of the saving. Try --policy priced."
    ]
