import numpy as np
import pytest
from scipy import sparse, stats

from transship.study.moments import Moments, margin, margin_of


def moments_of(replications):
    moments = Moments()
    for each in replications:
        moments.add(each)
    return moments


def student(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def test_a_large_cost_that_varies_little_keeps_its_margin():
    noise = np.array([0.0, 0.25, 1.0, 0.5])
    costs = 1e7 + noise
    assert moments_of(costs).margin() == pytest.approx(student(noise), rel=1e-7)
    assert margin_of(costs) == pytest.approx(student(noise), rel=1e-7)


def test_a_figure_that_differs_only_by_rounding_has_no_margin():
    costs = np.array([0.1 + 0.2, 0.3, 0.3])
    assert moments_of(costs).margin() == margin_of(costs) == 0


def test_routes_that_some_replications_never_use():
    counts = np.array([[[0, 3]], [[2, 0]], [[5, 0]]], float)
    sums = moments_of(map(sparse.csr_array, counts))
    assert margin(3, sums.total.toarray(), sums.spread.toarray()) == pytest.approx(student(counts))
