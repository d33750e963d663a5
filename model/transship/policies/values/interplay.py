"""The *interplay* of single units on one shelf: the exact h, less the sum of the units' values by place.

Values by place miss that units which will expire together are worse than the same ages spread out. For two
units the tables hold the interplay exactly. For more, they hold a regression of it on each unit's age, and on
the two oldest ages together.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from transship.inventory.facts import Facts
from transship.inventory.tables import OLDER, POINTS, YOUNGER, Tables, on_the_grid
from transship.policies.values.market import kinds_of, values_without_transfers
from transship.theory.grids import value_grid, values_at

MOST_UNITS = 12  # the highest level fitted, since the sample's exact h costs the fourth power of the level
MOST_TURNOVER = 3  # a shelf that is used up more often than this in a shelf life has almost no interplay
_SHELVES = 600  # sampled for each regression
_KNOTS = 9  # the ages between which a fitted term is linear
_RIDGE = 1.5  # the regression's penalty on its squared coefficients


def with_interplay(facts: Facts, values: Tables, of_pairs: float, of_more: float) -> Tables:
    """Add a share of the interplay to the values: ``of_pairs`` at a level of two, ``of_more`` above it."""
    _, shelves = kinds_of(facts)
    is_fitted = (shelves.stock <= MOST_UNITS) & (shelves.demand < MOST_TURNOVER * shelves.stock)
    share = np.select([shelves.stock == 2, (shelves.stock > 2) & is_fitted], [of_pairs, of_more])
    if shelves.doses != {1: 1.0} or not share.any():
        return values
    by_place = on_the_grid(values_without_transfers(facts).places)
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
    """Return the interplay as two tables: one by [place, age], and one by the two oldest ages."""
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
    """Return a sample of shelves' ages, and their exact h.

    The shelves are drawn as they would be without transfers. In four fifths of them, one unit is then
    replaced by one of a random age.
    """
    rng = np.random.default_rng(0)
    tau = max(tau, 1e-3)
    oldest = special.gammaincinv(level, rng.random(_SHELVES) * special.gammainc(level, tau)) / tau
    ages = oldest[:, None] * np.c_[np.ones(_SHELVES), rng.random((_SHELVES, level - 1))]
    exchanged = np.arange(_SHELVES * 4 // 5)
    ages[exchanged, exchanged % level] = rng.random(len(exchanged))
    ages = -np.sort(-ages)
    return ages, values_at(ages, tau)


def _weights(ages: np.ndarray) -> np.ndarray:
    """Return each knot's weight at each age, for linear interpolation."""
    return np.maximum(1 - abs(ages[..., None] * (_KNOTS - 1) - np.arange(_KNOTS)), 0)
