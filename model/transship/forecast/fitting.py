"""Fit each hospital's present rate, and the season, to one medicine's records."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transship.forecast.changes import Runs, latest_runs
from transship.forecast.months import Months, dispersion_of, months_of
from transship.forecast.pooling import pooled_rates
from transship.forecast.season import NO_SEASON, fit_season
from transship.pharmacy.records import DemandLog
from transship.theory.estimation import shrunk
from transship.theory.posterior import Evidence

FEWEST_USES = 10  # independent ones, in all; with fewer, the steady estimate stands
FEWEST_MONTHS = 6
DAYS_FOR_A_SEASON = 700  # two years, less the days before the first record and after the last
SEASON_ODDS = 20  # the records must be this many times likelier with a season than without
MONTHS_SEARCHED = 48  # for changes; the work grows with the square of this


class Fit(NamedTuple):
    """What the records say. Rates are in units a day, as a mean over the year."""

    months: Months
    season: np.ndarray
    dispersion: float
    steady: Evidence  # for the rates if none had ever changed
    rate: np.ndarray  # each hospital's now: the mean of a gamma distribution
    shape: np.ndarray  # that distribution's shape
    chance_of_change: np.ndarray
    changed_in: np.ndarray  # the likeliest month of the last change, as an index into `months`

    @property
    def exposure(self) -> np.ndarray:
        """The observed days of each hospital and month, weighted by the season."""
        return self.months.exposure(self.season)


def fit(log: DemandLog) -> Fit:
    months = months_of(log)
    plain = _steady_fit(log, months, NO_SEASON)
    if months.units.sum() < FEWEST_USES * plain.dispersion or len(months.starts) < FEWEST_MONTHS:
        return plain
    runs = _runs(plain)
    seasonal = _seasonal_fit(log, plain, runs) if log.days >= DAYS_FOR_A_SEASON else None
    return _with_changes(_pooled(seasonal or plain), _runs(seasonal) if seasonal else runs)


def steady_fit(log: DemandLog) -> Fit:
    """Return the fit that `estimate_demand` makes, which allows for no change, season or stock-out."""
    return _steady_fit(log, months_of(replace(log, unobserved=None)), NO_SEASON)


def _steady_fit(log: DemandLog, months: Months, season: np.ndarray) -> Fit:
    """Return the fit if no rate has ever changed."""
    dispersion = dispersion_of(log, months, season)
    steady = Evidence(log.units(), log.days, dispersion, months.exposure(season).sum(axis=1) / log.days)
    rate = shrunk(steady.units, steady.shares) / log.days
    never = np.zeros(len(rate), int)
    return Fit(months, season, dispersion, steady, rate, rate * steady.known_from, never * 0.0, never)


def _pooled(steady: Fit) -> Fit:
    rate, shape = pooled_rates(steady.steady)
    return steady._replace(rate=rate, shape=shape)


def _seasonal_fit(log: DemandLog, plain: Fit, runs: Runs) -> Fit | None:
    """Return the steady fit with a season, if that explains the records far better than changes alone do."""
    months = plain.months
    season = fit_season(months, plain.dispersion)
    needed = season.penalty + np.log(SEASON_ODDS)
    if season.gain < needed:
        return None
    seasonal = _steady_fit(log, months, season.factors)
    timing = months.units.sum(axis=0) @ np.log(season.factors[months.of_year]) / plain.dispersion
    evidence = _runs(seasonal._replace(dispersion=plain.dispersion)).evidence + timing
    return seasonal if evidence - runs.evidence > needed else None


def _runs(steady: Fit) -> Runs:
    """Search the latest months for changes. Any earlier ones count as part of the first of those."""
    firsts = np.r_[0, _earliest_searched(steady) + 1 : len(steady.months.starts)]
    counts = np.add.reduceat(steady.months.units, firsts, axis=1)
    days = np.add.reduceat(steady.exposure, firsts, axis=1)
    return latest_runs(counts / steady.dispersion, days / steady.dispersion, steady.rate)


def _earliest_searched(steady: Fit) -> int:
    return max(len(steady.months.starts) - MONTHS_SEARCHED, 0)


def _with_changes(steady: Fit, runs: Runs) -> Fit:
    """Average the rate over when it last changed, and describe that mixture by one gamma distribution.

    The steady rates stand unless some hospital has more likely changed than not.
    """
    if runs.chance[:, 0].min() > 0.5:
        return steady
    means = np.column_stack([steady.rate, runs.mean[:, 1:]])
    variances = np.column_stack([steady.rate**2 / steady.shape, runs.variance[:, 1:]])
    rate = (runs.chance * means).sum(axis=1)
    variance = (runs.chance * (variances + (means - rate[:, None]) ** 2)).sum(axis=1)
    return steady._replace(
        rate=rate,
        shape=rate**2 / variance,
        chance_of_change=1 - runs.chance[:, 0],
        changed_in=_earliest_searched(steady) + 1 + runs.chance[:, 1:].argmax(axis=1),
    )
