"""Fit the season that the hospitals share: a factor for each month of the year, with a mean of 1.

Its logarithm is the sum of two harmonics, with a normal prior on their coefficients. Each month is compared
only with the same hospital's other months in the same year, so that a change of rate barely enters the fit.
"""

from typing import NamedTuple

import numpy as np

from transship.forecast.months import Months

NO_SEASON = np.ones(12)
_ANGLES = 2 * np.pi * (np.arange(12) + 0.5) / 12
_HARMONICS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.cos(2 * _ANGLES), np.sin(2 * _ANGLES)])
_PRIOR_PRECISION = 1 / np.array([1.3, 1.3, 0.6, 0.6]) ** 2
_NEWTON_STEPS = 12


class Season(NamedTuple):
    factors: np.ndarray  # from January
    gain: float  # in log likelihood, over no season
    penalty: float  # Laplace's charge for fitting the coefficients, in the same units


def fit_season(months: Months, dispersion: float) -> Season:
    counts = months.units / dispersion
    terms = _HARMONICS[months.of_year]
    year = np.arange(len(terms))[::-1] // 12
    in_year = np.eye(year.max() + 1)[year]  # [month, year]
    totals = counts @ in_year

    def shares_of_year(coefficients: np.ndarray) -> np.ndarray:
        exposure = months.days * np.exp(terms @ coefficients)
        return exposure / np.maximum(exposure @ in_year, 1e-300)[:, year]

    coefficients = np.zeros(4)
    for _ in range(_NEWTON_STEPS):
        shares = shares_of_year(coefficients)
        expected = totals[:, year] * shares
        means = np.einsum("hm,my,mk->hyk", shares, in_year, terms, optimize=True).reshape(-1, 4)
        curvature = (terms.T * expected.sum(axis=0)) @ terms - (means.T * totals.ravel()) @ means
        curvature += np.diag(_PRIOR_PRECISION)
        slope = terms.T @ (counts - expected).sum(axis=0) - _PRIOR_PRECISION * coefficients
        step = np.linalg.solve(curvature, slope)
        coefficients += step / max(abs(step).max(), 1)  # a long step may overshoot
        if abs(step).max() < 1e-4:
            break

    is_used = counts > 0
    ratios = shares_of_year(coefficients)[is_used] / shares_of_year(np.zeros(4))[is_used]
    narrowing = np.linalg.slogdet(curvature)[1] - np.log(_PRIOR_PRECISION).sum()
    factors = np.exp(_HARMONICS @ coefficients)
    return Season(
        factors / factors.mean(),
        gain=float(counts[is_used] @ np.log(ratios)),
        penalty=float(_PRIOR_PRECISION @ coefficients**2 + narrowing) / 2,
    )
