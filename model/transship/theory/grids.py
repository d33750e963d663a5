"""h at many ages at once, with nothing compiled. Ages are shares of the shelf life, and τ = λT.

With φ(x) the burden of a unit of age x beside a new one, two units have
h = φ(older) + φ(younger) + (1 − older)·φ′(younger).
"""

import numpy as np
from scipy import special

from transship.theory.service import moves_up, poisson_pmf

_NO_DEMAND = 1e-30


def beside_new(ages: np.ndarray, tau: np.ndarray | float) -> np.ndarray:
    """φ."""
    tau = np.maximum(tau, _NO_DEMAND)
    return np.exp(-tau * (1 - ages)) * special.gammainc(2, tau * ages) / special.gammainc(2, tau)


def single_grid(tau: float, points: int) -> np.ndarray:
    """h for one unit, at evenly spaced ages from new to expired."""
    tau = max(tau, _NO_DEMAND)
    ages = np.linspace(0, 1, points)
    return np.exp(-tau * (1 - ages)) * np.expm1(-tau * ages) / np.expm1(-tau)


def value_grid(tau: float, points: int) -> np.ndarray:
    """The same for two units."""
    tau = max(tau, _NO_DEMAND)
    ages = np.linspace(0, 1, points)
    own = beside_new(ages, tau)
    slope = -tau * np.exp(-tau * (1 - ages)) * np.expm1(-tau * ages) / special.gammainc(2, tau)
    older_first = own[:, None] + own + np.outer(1 - ages, slope)
    return np.where(ages[:, None] >= ages, older_first, older_first.T)


def values_at(ages: np.ndarray, tau: float) -> np.ndarray:
    """h for shelves of any one level, whose ``ages`` are by [shelf, rank], oldest first.

    A unit expires if the uses and expiries before its last day only clear those ahead of it. That counts
    if the shelf life as a whole sees as many uses as the level.
    """
    shelves, level = ages.shape
    tau = max(tau, _NO_DEMAND ** (1 / level))
    counts = np.arange(level)
    chances = np.zeros((shelves, level, level + 1))  # by the uses, and the expiries, so far
    chances[:, 0, 0] = 1
    expected = np.zeros(shelves)
    for rank, wait in enumerate(-np.diff(ages, prepend=1).T):
        chances = moves_up(poisson_pmf(counts, tau * wait[:, None])) @ chances
        uses = counts[: rank + 1]
        expiring = chances[:, uses, rank - uses]
        chances[:, uses, rank - uses] = 0
        chances[:, uses, rank - uses + 1] += expiring
        expected += (expiring * special.gammainc(level - uses, tau * ages[:, rank, None])).sum(axis=1)
    return expected / special.gammainc(level, tau)
