"""The demand that could have given a log.

Hospitals' rates are taken to come from one gamma distribution, whose mean and shape are themselves unknown.
Each count is then negative binomial, which weighs a grid of those two. Given them, each rate is gamma.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from transship.records import DemandLog, Patients
from transship.theory.estimation import batch_size, shrunk
from transship.theory.service import Doses

SHAPES = np.geomspace(0.1, 30, 60)  # from a few busy hospitals among idle ones, to all alike
MEANS = np.geomspace(1 / 8, 8, 301)  # as multiples of the mean count


class Evidence(NamedTuple):
    """All that the posterior needs of a log. It tells of no patient, so a stored scenario may hold it."""

    units: np.ndarray  # at each hospital
    days: float
    batch: float
    shares: np.ndarray  # of those days, that each hospital's records cover

    @classmethod
    def of(cls, log: DemandLog) -> "Evidence":
        return cls(log.units(), log.days, batch_size(log), log.shares())

    @property
    def known_from(self) -> np.ndarray:
        """For `service_by_level`. A hospital with few records of its own borrows a little from the others."""
        return self.days * np.maximum(self.shares, 0.1) / self.batch

    def gives(self, demand_per_day: np.ndarray) -> bool:
        """Whether these are the rates that were estimated from it."""
        estimates = shrunk(self.units, self.shares) / self.days
        return len(estimates) == len(demand_per_day) and np.allclose(estimates, demand_per_day, atol=0)


class Posterior(NamedTuple):
    counts: np.ndarray  # each hospital's independent uses
    shares: np.ndarray
    units_a_day: float  # that one such use stands for
    shapes: np.ndarray  # at each point of the grid
    means: np.ndarray
    chances: np.ndarray

    def rates(self, rng: np.random.Generator) -> np.ndarray:
        """One draw of every hospital's units a day."""
        point = rng.choice(len(self.chances), p=self.chances)
        shape = self.shapes[point]
        return rng.gamma(self.counts + shape) / (self.shares + shape / self.means[point]) * self.units_a_day

    def patients(self, rng: np.random.Generator, days: float, doses: Doses) -> list[Patients]:
        """Each hospital's over so many days, at one draw of the rates."""
        sizes = np.array(list(doses))
        shares = np.array(list(doses.values()))
        numbers = rng.poisson(self.rates(rng) * days / (sizes @ shares))
        bounds = np.cumsum(shares)[:-1]
        return [
            Patients(np.sort(rng.random(each)) * days, sizes[np.searchsorted(bounds, rng.random(each))])
            for each in numbers
        ]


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
