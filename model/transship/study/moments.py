"""Means over replications, and their 95% intervals."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Estimate(NamedTuple):
    value: float
    margin: float


class Moments:
    """Running sums of dense or sparse arrays, so that replications need not be kept."""

    def __init__(self) -> None:
        self.count = 0
        self.total: Any = 0
        self.spread: Any = 0  # the sum of squares about the mean

    def add(self, values: Any) -> None:
        # Plain sums of squares would cancel, where a large cost varies little.
        off = values - self.mean if self.count else values * 0
        self.count += 1
        self.total = self.total + values
        self.spread = self.spread + off * off * (1 - 1 / self.count)

    @property
    def mean(self) -> Any:
        return self.total / self.count

    def margin(self, jump: Any = 0) -> np.ndarray:
        return margin(self.count, self.total, self.spread, jump)


def margin(count: int, total: Any, spread: Any, jump: Any = 0) -> np.ndarray:
    """Return half the width of Student's 95% interval for the mean.

    Where a figure is made of rare events, a few replications may agree by chance, and make the interval too
    narrow. So the variance allows for one more event, of size ``jump``, than was seen.
    """
    spread = np.where(spread > 1e-20 * total**2 / count, spread, 0)  # anything less is rounding error
    student = special.stdtrit(count - 1, 0.975) * np.sqrt(spread / (count - 1) / count)
    return np.hypot(student, special.ndtri(0.975) * jump / count)


def margin_of(values: np.ndarray, jump: float = 0) -> float:
    return float(margin(len(values), values.sum(), len(values) * values.var(), jump))
