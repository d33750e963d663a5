"""What values by place miss of the exact h: how single units on one shelf bear on each other.

Units that will expire together are worse than the same ages spread out. For two units the tables can hold all
of that. For more, they hold what a regression finds in each unit's age, and in the two oldest together.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from transship.theory.grids import value_grid, values_at
from transship.values.facts import Facts
from transship.values.renting import alone, kinds_of
from transship.values.tables import OLDER, POINTS, YOUNGER, Tables, on_the_grid

MOST_UNITS = 12  # the exact h of many shelves takes the fourth power of their level
MOST_TURNOVER = 3  # a shelf that is used up more often in a shelf life misses next to nothing
_SHELVES = 600
_KNOTS = 9  # ages, between which a fitted term is straight
_RIDGE = 1.5


def with_interplay(facts: Facts, values: Tables, of_pairs: float, of_more: float) -> Tables:
    """Add a share of it to values by place: one share for shelves of two, and one for larger ones."""
    _, shelves = kinds_of(facts)
    is_fitted = (shelves.stock <= MOST_UNITS) & (shelves.demand < MOST_TURNOVER * shelves.stock)
    share = np.select([shelves.stock == 2, (shelves.stock > 2) & is_fitted], [of_pairs, of_more])
    if shelves.doses != {1: 1.0} or not share.any():
        return values
    by_place = on_the_grid(alone(facts).places)
    places = on_the_grid(values.places)
    front = np.zeros((len(places), POINTS, POINTS))
    for kind in np.flatnonzero(share):
        level = shelves.stock[kind]
        missed_places, missed_front = _missed(by_place[kind, :level], shelves.demand[kind])
        places[kind, :level] += share[kind] * missed_places
        front[kind] = share[kind] * missed_front + places[kind, 0][OLDER] + places[kind, 1][YOUNGER]
        places[kind, :2] = 0
    return values._replace(places=places, front=front)


def _missed(by_place: np.ndarray, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """By [place, age], and by the ages of the two oldest."""
    level = len(by_place)
    if level == 2:
        return -by_place, value_grid(tau, POINTS)
    ages, h = _sample(level, tau)
    grid = np.linspace(0, 1, POINTS)
    missed = h - sum(np.interp(each, grid, table) for each, table in zip(ages.T, by_place, strict=True))
    singly = _weights(ages)
    together = singly[:, 0, :, None] * singly[:, 1, None, :]
    terms = np.hstack([singly.reshape(_SHELVES, -1), together.reshape(_SHELVES, -1)])
    ridge = _RIDGE * np.eye(terms.shape[1])
    fit = np.linalg.solve(terms.T @ terms + ridge, terms.T @ (missed - missed.mean()))
    between = _weights(grid).T
    at_knots = fit.reshape(-1, _KNOTS)
    return at_knots[:level] @ between, (between.T @ at_knots[level:] @ between)[OLDER, YOUNGER]


@lru_cache(maxsize=1024)  # the page asks again after every change, for every medicine
def _sample(level: int, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """Shelves as they are without transfers, most with one unit exchanged for any; and their h."""
    rng = np.random.default_rng(0)
    tau = max(tau, 1e-3)
    oldest = special.gammaincinv(level, rng.random(_SHELVES) * special.gammainc(level, tau)) / tau
    ages = oldest[:, None] * np.c_[np.ones(_SHELVES), rng.random((_SHELVES, level - 1))]
    exchanged = np.arange(_SHELVES * 4 // 5)
    ages[exchanged, exchanged % level] = rng.random(len(exchanged))
    ages = -np.sort(-ages)
    return ages, values_at(ages, tau)


def _weights(ages: np.ndarray) -> np.ndarray:
    """Of each knot, at each age."""
    return np.maximum(1 - abs(ages[..., None] * (_KNOTS - 1) - np.arange(_KNOTS)), 0)
