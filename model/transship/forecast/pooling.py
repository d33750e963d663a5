"""Estimate steady rates as draws from one log-normal distribution, whose centre and spread are unknown.

Hospitals' sizes are roughly log-normal. The gamma distribution of `estimate_demand` fits a few large ones
only by putting many rates near zero, so a hospital with no use yet would seem all but sure to use none.
"""

import numpy as np
from scipy import special

from transship.theory.posterior import Evidence

SPREADS = np.linspace(0.7, 2.5, 7)  # in the rate's logarithm; a smaller one would pull every rate to the mean
CENTRES = np.linspace(-5, 1, 19)  # in that logarithm, from the mean rate
_QUANTILES = (np.arange(64) + 0.5) / 64
_SHAPE = 0.5  # added to the counts, to sample a hospital's rate even if it has none


def pooled_rates(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Return each hospital's mean rate in units a day, and the shape of a gamma distribution that is as wide.

    Each rate's posterior is integrated over the quantiles of a gamma distribution that is close to it.
    """
    counts = evidence.units / evidence.batch
    mean = counts.sum() / evidence.shares.sum()
    exposure = (evidence.shares + _SHAPE / mean)[:, None]
    distinct, nth = np.unique(counts, return_inverse=True)
    rates = special.gammaincinv(distinct[:, None] + _SHAPE, _QUANTILES)[nth] / exposure
    logs = np.log(rates / mean)
    by_sampling = _SHAPE * (rates / mean - logs)  # undoes the sampled gamma's own prior

    likelihoods, moments = [], []
    for spread in SPREADS:
        weights = by_sampling - ((logs - CENTRES[:, None, None]) / spread) ** 2 / 2
        most = weights.max(axis=2, keepdims=True)
        weights = np.exp(weights - most)
        total = weights.sum(axis=2)
        likelihoods.append((np.log(total / spread) + most[..., 0]).sum(axis=1))
        moments.append([(weights * rates**power).sum(axis=2) / total for power in (1, 2)])
    first, second = np.einsum("sc,spch->ph", special.softmax(likelihoods), moments)
    return first * evidence.batch / evidence.days, first**2 / (second - first**2)
