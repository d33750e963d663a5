"""Pooled rates, against the same posterior on a plain grid."""

import numpy as np
import pytest
from scipy import stats

from transship.forecast import pooling
from transship.theory.posterior import Evidence


def test_the_means_and_the_spreads_are_the_posterior_s():
    counts = np.array([60, 14, 5, 2, 0, 0, 1])
    shares = np.array([1, 1, 1, 0.3, 1, 0.5, 1])
    logs = np.linspace(-12, 6, 2000)
    likelihoods = stats.poisson.pmf(counts[:, None], shares[:, None] * np.exp(logs))
    total = moments = 0
    for spread in pooling.SPREADS:
        for centre in np.log(counts.sum() / shares.sum()) + pooling.CENTRES:
            joint = likelihoods * stats.norm.pdf(logs, centre, spread)
            weight = joint.sum(axis=1).prod()
            total += weight
            moments += weight * np.array(
                [joint @ np.exp(power * logs) / joint.sum(axis=1) for power in (1, 2)]
            )
    first, second = moments / total

    rate, shape = pooling.pooled_rates(Evidence(3 * counts, days=1000, batch=3, shares=shares))
    assert rate == pytest.approx(3 * first / 1000, rel=0.05)
    assert shape == pytest.approx(first**2 / (second - first**2), rel=0.2)
