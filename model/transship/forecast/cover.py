"""What becomes of a shelf that gets no deliveries: how long it lasts, and how many patients it fails.

A shelf is given as its units' days left, in ascending order, and the oldest are used first. It has *run out*
once it holds less than the least dose. A patient who does not find a whole dose is *short*, and takes what is
there. Every figure is averaged over what the hospital's rate may be.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from transship import limits
from transship.forecast.prediction import Forecast
from transship.theory.service import Doses, added, likely_factors, poisson_pmf

CHANCE = 0.8  # that the range holds. For a rare medicine, one of 95% would run from days to years.
SAMPLES = 1024
_RANKS = [round(SAMPLES * share) for share in ((1 - CHANCE) / 2, 0.5, (1 + CHANCE) / 2)]
_DAYS = np.r_[0, np.geomspace(1, limits.SHELF_LIFE_DAYS, 400)]


class Days(NamedTuple):
    """The days until a shelf runs out: the median, and the ends of its range."""

    days_low: int
    days: int
    days_high: int


def days_of_cover(forecast: Forecast, hospital: int, days_left: np.ndarray, doses: Doses) -> Days:
    """Return when a shelf runs out, from a fixed sample of its futures.

    It runs out when so many units have gone that less than a dose is left. That is on the last one's expiry,
    or else when the patients have used all those that did not expire.
    """
    going = days_left[: max(len(days_left) - min(doses) + 1, 0)]
    if not len(going):
        return Days(0, 0, 0)
    pack, going, doses = _in_packs(going, doses)
    used_at = _use_of_units(tuple(doses.items()), _rounded_up(len(going)))
    shape = forecast.shape[hospital]
    factor = np.random.default_rng(0).gamma(shape, 1 / shape, SAMPLES) if shape < np.inf else np.ones(SAMPLES)
    factor = np.maximum(factor, 1e-12) / pack
    ends = np.flatnonzero(np.diff(going)) + 1  # the units up to the end of each lot but the last
    expired = np.zeros(SAMPLES, int)
    for end, expected in zip(ends, forecast.units_by(going[ends - 1], hospital), strict=True):
        slow = np.flatnonzero(used_at[end - 1] > factor * expected)  # the futures in which any is left
        unused = (used_at[:end, slow] > factor[slow] * expected).sum(axis=0)
        expired[slow] = np.maximum(expired[slow], unused)
    use = np.sort(used_at[len(going) - expired - 1, np.arange(SAMPLES)] / factor)[_RANKS]
    low, median, high = np.interp(use, forecast.units_by(_DAYS, hospital), _DAYS).clip(max=going[-1])
    return Days(int(low), round(median), ceil(high))


@lru_cache(maxsize=16)
def _use_of_units(doses: tuple[tuple[int, float], ...], units: int) -> np.ndarray:
    """Return when each unit would be used, by [unit, sample]. Time is counted in units of expected use."""
    sizes, shares = map(np.array, zip(*doses, strict=True))
    waits, draws = (np.random.default_rng(seed).random((units, SAMPLES)) for seed in (1, 2))
    comes_at = -np.log1p(-waits).cumsum(axis=0) * (sizes @ shares)
    taken = sizes[np.searchsorted(np.cumsum(shares)[:-1], draws)].cumsum(axis=0)
    starts_a_dose = np.zeros((units + 1, SAMPLES), int)
    np.put_along_axis(starts_a_dose, taken.clip(max=units), 1, axis=0)
    return np.take_along_axis(comes_at, starts_a_dose[:-1].cumsum(axis=0), axis=0)


def _rounded_up(units: int) -> int:
    """Round up to a power of two, so that shelves of like size share their tables."""
    return 1 << (max(units, 32) - 1).bit_length()


def _in_packs(days_left: np.ndarray, doses: Doses) -> tuple[int, np.ndarray, Doses]:
    """Count a very large shelf in packs, which errs towards more spread. Return their size too."""
    pack = max(ceil(len(days_left) / limits.UNITS_IN_A_SHORTAGE), 1)
    packed: dict[int, float] = {}
    for units, share in doses.items():
        size = max(round(units / pack), 1)
        packed[size] = packed.get(size, 0) + share
    return pack, days_left[::-pack][::-1], packed


class Outlook(NamedTuple):
    short_patients: np.ndarray  # by the number of units on the shelf
    expiries: float


class Use:
    """One hospital's coming patients, against which any shelf of up to ``room`` units can be tried.

    Where nothing expires, a shelf of k units that expects m patients fails

        m − Σₙ P(at least n patients) · P(n doses come to at most k).

    Otherwise that sum is taken from one expiry to the next, for each number of units that may have gone.
    """

    def __init__(self, forecast: Forecast, hospital: int, doses: Doses, room: int, pack: int = 1) -> None:
        self._forecast = forecast
        self._hospital = hospital
        self._dose = pack * _mean(doses)
        self._factors = likely_factors(forecast.shape[hospital])[:, None]
        self._totals = _totals(tuple(doses.items()), _rounded_up(room + 1))[
            : room // min(doses) + 2, : room + 1
        ]

    def patients_by(self, day: float) -> float:
        return self._forecast.units_by([day], self._hospital).item() / self._dose

    def outlook(self, expiring: np.ndarray, days: float) -> Outlook:
        """Return the short patients in so many ``days``, and how many ``expiring`` units are never used.

        Any other units last longer. The figure for k units holds if they include all that expire in the days.
        """
        dates = np.union1d(expiring, [days])
        patients = np.diff(self._forecast.units_by(dates, self._hospital), prepend=0).clip(min=0) / self._dose
        totals = self._totals
        counts = np.arange(totals.shape[1])
        gone = np.tile(counts == 0, (len(self._factors), 1)).astype(float)  # by [rate, units]
        served = np.zeros(len(counts))  # the patients, by the number of their dose's last unit
        expiries = 0.0
        for date, expected in zip(dates, patients, strict=True):
            chances = poisson_pmf(np.arange(len(totals) - 1), self._factors * expected)
            if date <= days:
                served += added(gone, (1 - chances.cumsum(axis=1)) @ totals[1:]).mean(axis=0)
            if len(expiring):
                end = np.searchsorted(expiring, date, side="right")
                gone = added(gone, chances @ totals[:-1])
                expiries += (gone[:, :end] @ (end - counts[:end])).mean()
                gone[:, end] += gone[:, :end].sum(axis=1)
                gone[:, :end] = 0
        return Outlook((patients[dates <= days].sum() - served.cumsum()).clip(min=0), float(expiries))


def _mean(doses: Doses) -> float:
    return sum(units * share for units, share in doses.items())


@lru_cache(maxsize=16)
def _totals(doses: tuple[tuple[int, float], ...], size: int) -> np.ndarray:
    """Return the chance that n doses come to so many units, by [n, units]."""
    totals = np.zeros((size + 1, size))
    totals[0, 0] = 1
    for n in range(size):
        for units, share in doses:
            totals[n + 1, units:] += share * totals[n, :-units]
    return totals


def short_patients(
    forecast: Forecast, hospital: int, days_left: np.ndarray, doses: Doses, days: float
) -> float:
    """Return the patients whom one shelf is expected to fail in so many ``days``."""
    patients = forecast.units_by([days], hospital).item() / _mean(doses)
    pack, days_left, doses = _in_packs(days_left, doses)
    use = Use(forecast, hospital, doses, len(days_left), pack)
    short = use.outlook(days_left[days_left < days], days).short_patients[-1]
    return float(short * patients / use.patients_by(days)) if patients else 0.0
