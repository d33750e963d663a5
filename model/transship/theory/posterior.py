"""The posterior distribution of the hospitals' demand rates, given a dispensing log.

Hospitals' rates are taken to come from one gamma distribution, whose mean and shape are themselves unknown.
Those two have a flat prior in their logarithms, on a grid. Each hospital's count is then negative binomial,
which gives the likelihood of each grid point. Given the mean and the shape, each rate is gamma.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from transship.pharmacy.records import DemandLog
from transship.theory.estimation import batch_size, shrunk

SHAPES = np.geomspace(0.1, 30, 60)  # from a few busy hospitals among idle ones, to all alike
MEANS = np.geomspace(1 / 8, 8, 301)  # as multiples of the mean count


class Evidence(NamedTuple):
    """The summary of a log that the posterior needs. It has no patient data, so a scenario may store it."""

    units: np.ndarray  # at each hospital
    days: float
    batch: float  # the log's `batch_size`
    shares: np.ndarray  # the share of the days that each hospital's records cover

    @classmethod
    def of(cls, log: DemandLog) -> "Evidence":
        return cls(log.units(), log.days, batch_size(log), log.shares())

    @property
    def known_from(self) -> np.ndarray:
        """The days of records behind each rate, divided by the batch size, for `service_by_level`.

        A hospital counts as covering at least a tenth of the period, since the others' records inform it.
        """
        return self.days * np.maximum(self.shares, 0.1) / self.batch

    def gives(self, demand_per_day: np.ndarray) -> bool:
        """Return whether these are the rates that were estimated from this evidence."""
        estimates = shrunk(self.units, self.shares) / self.days
        return len(estimates) == len(demand_per_day) and np.allclose(estimates, demand_per_day, atol=0)


class Posterior(NamedTuple):
    counts: np.ndarray  # each hospital's independent uses
    shares: np.ndarray
    units_a_day: float  # the rate that one such use stands for
    shapes: np.ndarray  # at each point of the grid
    means: np.ndarray
    chances: np.ndarray

    def rates(self, rng: np.random.Generator) -> np.ndarray:
        """Draw every hospital's demand, in units a day."""
        point = rng.choice(len(self.chances), p=self.chances)
        shape = self.shapes[point]
        return rng.gamma(self.counts + shape) / (self.shares + shape / self.means[point]) * self.units_a_day


def posterior_of(evidence: Evidence) -> Posterior:
    counts = evidence.units / evidence.batch
    size = len(counts)
    total = counts.sum()
    shapes, means = np.meshgrid(SHAPES, MEANS * max(total, 0.5) / evidence.shares.sum())
    by_shape = special.gammaln(counts[:, None] + SHAPES).sum(axis=0) - size * special.gammaln(SHAPES)
    likelihood = by_shape + np.zeros_like(means)
    for share in np.unique(evidence.shares[evidence.shares > 0]):
        alike = counts[evidence.shares == share]
        expected = share * means
        likelihood -= len(alike) * shapes * np.log1p(expected / shapes) + alike.sum() * np.log1p(
            shapes / expected
        )
    return Posterior(
        counts,
        evidence.shares,
        evidence.batch / evidence.days,
        shapes.ravel(),
        means.ravel(),
        special.softmax(likelihood).ravel(),
    )
