"""The expiry rate of one shelf whose patients take doses. Only some cases have a closed form."""

import numpy as np

from transship.jit import compiled
from transship.theory.rates import expiry_rate
from transship.theory.service import Doses

PATIENTS = 40_000  # simulated where there is no closed form


def has_closed_form(level: int, doses: Doses) -> bool:
    """Return whether all patients take one dose that divides the level. Doses then act as single units."""
    return len(doses) == 1 and level % max(doses) == 0


def expiry_rates(demand_per_day: np.ndarray, shelf_life: float, level: int, doses: Doses) -> np.ndarray:
    """Return the units that expire a day at each demand, with no transfers and no lead time.

    Without a closed form, one fixed sequence of patients is rescaled to each demand and simulated, so that
    the rate is a smooth function of demand.
    """
    sizes = np.array(list(doses))
    shares = np.array(list(doses.values()))
    dose = sizes @ shares
    if has_closed_form(level, doses):
        return dose * expiry_rate(demand_per_day / dose, shelf_life, level // sizes[0])
    rng = np.random.default_rng(0)
    quantiles = (np.arange(PATIENTS) + 0.5) / PATIENTS
    times = np.cumsum(-np.log(rng.permutation(quantiles)))
    taken = sizes[np.searchsorted(np.cumsum(shares)[:-1], rng.permutation(quantiles))]
    rates = np.full(len(demand_per_day), level / shelf_life)
    for place in np.flatnonzero(demand_per_day):
        days = times * (dose / demand_per_day[place])
        rates[place] = _expired(days, taken, float(shelf_life), np.zeros(level)) / days[-1]
    return rates


@compiled
def _expired(days: np.ndarray, doses: np.ndarray, life: float, shelf: np.ndarray) -> float:
    """Count the units that expire up to the last patient. ``shelf`` is a ring buffer of purchase days."""
    level = len(shelf)
    oldest = 0
    expired = 0.0
    for patient in range(len(days)):
        now = days[patient]
        turns = np.floor((now - shelf[(oldest - 1) % level]) / life)  # times the whole shelf expires
        if turns > 0:
            expired += turns * level
            for place in range(level):
                shelf[place] += turns * life
        while shelf[oldest] + life <= now:
            shelf[oldest] += life
            oldest = (oldest + 1) % level
            expired += 1
        for _ in range(min(doses[patient], level)):
            shelf[oldest] = now
            oldest = (oldest + 1) % level
    return expired
