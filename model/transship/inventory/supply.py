"""Supply: when an order arrives. The agents, the engine and the advice all ask here.

Each unit that leaves a shelf is replaced by one order, which takes the lead time and arrives with its whole
shelf life. Only `outages` and a `Supplier` agent can depart from that.
"""

from typing import NamedTuple

import numpy as np

from transship.jit import jitable


class Supply(NamedTuple):
    lead_time: float
    is_reliable: bool = True  # false if an order may come later than `arrival_day` says


@jitable
def arrival_day(supply: Supply, now: float, needed_by: float = np.inf) -> float:
    """Return the day on which an order arrives. A foreseen need, such as an expiry, is ordered ahead."""
    return min(now + supply.lead_time, needed_by)


@jitable
def is_instant(supply: Supply) -> bool:
    """Return whether every order arrives at once, so that no shelf is ever below its level."""
    return supply.lead_time == 0 and supply.is_reliable
