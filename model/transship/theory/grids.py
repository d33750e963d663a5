"""h for one unit and for two, at many ages at once. Ages are shares of the shelf life, and τ = λT.

With φ(x) the burden of a unit of age x beside a new one, h = φ(older) + φ(younger) + (1 − older)·φ′(younger).
"""

import numpy as np
from scipy import special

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
