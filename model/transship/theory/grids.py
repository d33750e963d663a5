"""The relative value h at many ages at once, in NumPy, so that nothing has to be compiled.

Ages are shares of the shelf life, and τ = λT. Let φ(x) be the burden of a unit of age x beside a new unit,
which is how far h would fall if it were new too. Then a shelf of two units has

    h = φ(older) + φ(younger) + (1 − older)·φ′(younger).
"""

import numpy as np
from scipy import special

from transship.theory.service import moves_up, poisson_pmf

_NO_DEMAND = 1e-30  # stands in for τ = 0, at which the formulas are 0 / 0


def beside_new(ages: np.ndarray, tau: np.ndarray | float) -> np.ndarray:
    """Return φ at each age."""
    tau = np.maximum(tau, _NO_DEMAND)
    return np.exp(-tau * (1 - ages)) * special.gammainc(2, tau * ages) / special.gammainc(2, tau)


def single_grid(tau: float, points: int) -> np.ndarray:
    """Return h for one unit, at evenly spaced ages from new to expired."""
    tau = max(tau, _NO_DEMAND)
    ages = np.linspace(0, 1, points)
    return np.exp(-tau * (1 - ages)) * np.expm1(-tau * ages) / np.expm1(-tau)


def value_grid(tau: float, points: int) -> np.ndarray:
    """Return h for two units, at each pair of evenly spaced ages. The table is symmetric."""
    tau = max(tau, _NO_DEMAND)
    ages = np.linspace(0, 1, points)
    own = beside_new(ages, tau)
    slope = -tau * np.exp(-tau * (1 - ages)) * np.expm1(-tau * ages) / special.gammainc(2, tau)
    older_first = own[:, None] + own + np.outer(1 - ages, slope)
    return np.where(ages[:, None] >= ages, older_first, older_first.T)


def values_at(ages: np.ndarray, tau: float) -> np.ndarray:
    """Return h for many shelves of the same level. ``ages`` is by [shelf, rank], oldest first.

    A unit expires if the uses and expiries up to its last day remove only the units ahead of it. The expiries
    are counted on the condition that the whole shelf life has at least as many uses as the level.
    """
    shelves, level = ages.shape
    tau = max(tau, _NO_DEMAND ** (1 / level))
    counts = np.arange(level)
    chances = np.zeros((shelves, level, level + 1))  # [shelf, uses so far, expiries so far]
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
