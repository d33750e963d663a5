"""The recursion over runs, against a sum over every way to cut a few months."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import integrate, stats

from transship.forecast import changes

COUNTS = np.array([[5.0, 4, 6, 0, 0, 1]])
DAYS = np.array([[30.0, 28, 31, 10, 31, 30]])
USUAL = np.array([0.1])


def likelihood(first, end):
    def given(root, prior):
        rate = root**2  # in the square root, the prior has no pole at 0
        return (
            stats.poisson.pmf(COUNTS[:, first:end].T, rate * DAYS[:, first:end].T).prod(axis=0)
            * prior.pdf(rate)
            * 2
            * root
        )

    total = 0
    for mean, share in zip(USUAL[0] * changes.NEW_RATE_MEANS, changes.KIND_PRIOR, strict=True):
        prior = stats.gamma(changes.NEW_RATE_SHAPE, scale=mean / changes.NEW_RATE_SHAPE)
        roots = np.linspace(1e-9, np.sqrt(60 * mean), 40_001)
        total += share * integrate.simpson(given(roots, prior), x=roots)
    return total


def test_the_chance_of_each_last_run_is_that_of_all_the_cuts(monkeypatch):
    monkeypatch.setattr(changes, "FORMULARY_ODDS", np.full(2, 1e-300))
    runs = {(first, end): likelihood(first, end) for end in range(1, 7) for first in range(end)}
    chances = np.zeros(6)
    for hazard, prior in zip(changes.HAZARDS, changes.HAZARD_PRIOR, strict=True):
        for jumps in product([False, True], repeat=5):
            cuts = [0, *np.flatnonzero(jumps) + 1, 6]
            weight = prior * np.where(jumps, hazard, 1 - hazard).prod()
            chances[cuts[-2]] += weight * np.prod([runs[each] for each in pairwise(cuts)])
    found = changes.latest_runs(COUNTS, DAYS, USUAL).chance[0]
    assert found == pytest.approx(chances / chances.sum(), rel=1e-4)


def test_a_silence_counts_for_more_where_others_stopped_in_the_same_month():
    quiet = [1.0] * 20 + [0] * 4
    days = np.full((3, 24), 30.0)
    usual = np.array([1, 8, 8]) / 30

    def chance_of_a_change(others):
        return 1 - changes.latest_runs(np.array([quiet, others, others]), days, usual).chance[0, 0]

    assert chance_of_a_change([8] * 20 + [0] * 4) > 0.5 > chance_of_a_change([0] * 4 + [8] * 20)
