"""One shelf, simulated patient by patient. It shares nothing with the package."""

import random
from functools import cache

import numpy as np

RUNS = 3000


def expiries(days_left, units_a_day, level, life, doses=None):
    """For each of the same runs of patients, the units that expire in a long time with no transfer."""
    return _expiries(tuple(sorted(days_left)), units_a_day, level, life, tuple((doses or {1: 1}).items()))


@cache
def _expiries(days_left, units_a_day, level, life, doses):
    sizes, shares = zip(*doses, strict=True)
    patients_a_day = units_a_day / np.dot(sizes, shares)
    counts = []
    for run in range(RUNS):
        rng = random.Random(run)
        end = 4 * life + 4 * level / units_a_day + life * rng.random()
        shelf = [*days_left, *[life] * (level - len(days_left))]
        day = expired = 0
        while day < end:
            day = min(day + rng.expovariate(patients_a_day), end)
            while shelf and shelf[0] <= day:
                expired += 1
                gone = shelf.pop(0)
                shelf += [gone + life] * (len(shelf) < level)
            del shelf[: rng.choices(sizes, shares)[0]]
            shelf += [day + life] * (level - len(shelf))
        counts.append(expired)
    return np.array(counts)


def margin(differences):
    """Four standard errors of their mean."""
    return 4 * differences.std() / np.sqrt(len(differences))
