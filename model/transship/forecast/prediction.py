"""The use that each hospital expects from a given day on."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from transship.errors import InputError
from transship.forecast.fitting import Fit, fit, steady_fit
from transship.forecast.months import MONTH
from transship.forecast.season import NO_SEASON
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.pharmacy.records import DemandLog, Statement

MONTHS_AHEAD = 12
MOST_MONTHS = 120


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each hospital's expected use of one medicine. Days count from ``today``.

    A hospital's true use is its expected use times a factor, which is gamma with a mean of 1.
    """

    today: date
    rates: np.ndarray  # [hospital, period], in units a day as a mean over the year
    shape: np.ndarray  # of each hospital's factor; infinite if its use is known
    season: np.ndarray = field(default_factory=NO_SEASON.copy)
    starts: np.ndarray = field(default_factory=lambda: np.zeros(1))  # each period's first day
    fit: Fit | None = None  # the records that it rests on
    statements: tuple[Statement, ...] = ()  # those in force, in order

    @classmethod
    def of(cls, log: DemandLog, today: date, is_steady: bool = False) -> "Forecast":
        found = steady_fit(log) if is_steady else fit(log)
        return cls(today, found.rate[:, None], found.shape, found.season, fit=found)

    @classmethod
    def known(cls, per_day: np.ndarray, today: date) -> "Forecast":
        """Return the forecast of a steady demand that is taken to be known."""
        return cls(today, per_day[:, None], np.full(len(per_day), np.inf))

    @cached_property
    def varies(self) -> bool:
        """Whether any hospital expects more use on some days than on others."""
        return bool(np.ptp(self.season)) or len(self.starts) > 1

    @cached_property
    def per_day(self) -> np.ndarray:
        """Each hospital's mean use over the coming year."""
        return (
            self.units_by([DAYS_PER_YEAR])[:, 0] / DAYS_PER_YEAR if len(self.starts) > 1 else self.rates[:, 0]
        )

    @cached_property
    def peak_per_day(self) -> np.ndarray:
        """Each hospital's use in its busiest month of the coming year."""
        days = np.union1d(self._first_year[0], self.starts[self.starts < DAYS_PER_YEAR])
        return (np.diff(self.units_by(days)) / np.maximum(np.diff(days), 1)).max(axis=1)

    @cached_property
    def stops(self) -> np.ndarray:
        """The day from which each hospital is stated to use no more, or else infinity."""
        days = np.full(len(self.rates), np.inf)
        for each in self.statements:
            days[each.hospital] = (
                np.inf if each.per_year else min((each.day - self.today).days, days[each.hospital])
            )
        return days

    def applied_to(self, network: Network) -> Network:
        """Return the network with the coming year's demand and the season."""
        network = network.replace(demand_per_day=self.per_day)
        return (
            network.with_season(self.season) if np.ptp(self.season) or network.season is not None else network
        )

    def only_at(self, has_patients: np.ndarray) -> "Forecast":
        """Return the forecast with no use at the hospitals that are marked false."""
        return self if has_patients.all() else replace(self, rates=self.rates * has_patients[:, None])

    def for_shelves(self, takes_on: np.ndarray) -> "Forecast":
        """Return the forecast for shelves that serve several hospitals. ``takes_on`` is [shelf, hospital]."""
        variance = takes_on @ (self.per_day**2 / self.shape)
        mean = takes_on @ self.per_day
        shape = np.divide(mean**2, variance, out=np.full(len(mean), np.inf), where=variance > 0)
        return replace(self, rates=takes_on @ self.rates, shape=shape)

    @cached_property
    def _first_year(self) -> tuple[np.ndarray, np.ndarray]:
        """The days on which the season steps in the coming year, and the seasonal days up to each."""
        months = np.datetime64(self.today, "M") + np.arange(13) * MONTH
        today = np.datetime64(self.today, "D")
        edges = (months.astype("datetime64[D]") - today).astype(float)
        days = np.r_[0, edges[1:], edges[-1] - edges[0]]
        return days, np.r_[0, np.cumsum(np.diff(days) * self.season[months.astype(int) % 12])]

    def _seasonal_days(self, days: ArrayLike) -> np.ndarray:
        """Return the days of average use that are worth as much as the first so many ``days``."""
        steps, worth = self._first_year
        years, rest = np.divmod(np.asarray(days, float), steps[-1])
        return years * worth[-1] + np.interp(rest, steps, worth)

    @cached_property
    def _bounds(self) -> np.ndarray:
        """The seasonal days at which the periods meet. The first reaches back before today."""
        return np.r_[-np.inf, self._seasonal_days(self.starts[1:]), np.inf][:, None]

    def units_by(self, days: ArrayLike, hospital: int | slice = slice(None)) -> np.ndarray:
        """Return the units expected from today to each of these ``days``, by [hospital, day]."""
        if not self.varies:
            return self.rates[hospital] * np.asarray(days, float)
        begins, ends = self._bounds[:-1], self._bounds[1:]
        return self.rates[hospital] @ (self._seasonal_days(days).clip(begins, ends) - begins.clip(min=0))

    def by_month(self, first: np.datetime64, months: int = MONTHS_AHEAD) -> tuple[np.ndarray, np.ndarray]:
        """Return so many months from the ``first``, and the units expected in them by [hospital, month]."""
        bounds = (first + np.arange(months + 1) * MONTH).astype("datetime64[D]")
        days = (bounds - np.datetime64(self.today, "D")).astype(float)
        return bounds[:-1], np.diff(self.units_by(days))


def forecast_demand(log: DemandLog, months: int = MONTHS_AHEAD) -> pd.DataFrame:
    """Forecast each hospital's ``units`` in each ``month`` after a log's end.

    Recent records count for more where use has changed, and a season is shared where the records show one.
    Days with no stock, or with missing records, are left out. ``low`` and ``high`` give a 95% interval for
    the mean use, and not for the month's count.

    Args:
        log: One medicine's records, from `load_demand_log`.
        months: How many whole months to forecast. If the log ends within a month, that one comes first.
    """
    if not isinstance(log, DemandLog):
        raise InputError("forecast_demand takes a log. Read one with load_demand_log.")
    if not isinstance(months, Integral) or not 1 <= months <= MOST_MONTHS:
        raise InputError(f"months is {months!r}, but must be from 1 to {MOST_MONTHS:,}.")
    if "item" in log.records and log.records["item"].nunique() > 1:
        raise InputError("The log holds several medicines. Forecast one at a time, from log.of(name).")
    next_day = log.next_day
    forecast = Forecast.of(log, next_day)
    starts, units = forecast.by_month(np.datetime64(next_day, "M"), months + (next_day.day > 1))
    low, high = (special.gammaincinv(forecast.shape, each) / forecast.shape for each in (0.025, 0.975))
    return pd.DataFrame(
        {
            "id": np.repeat(log.ids, len(starts)),
            "month": np.tile(starts, len(log.ids)).astype("datetime64[ns]"),
            "units": units.ravel(),
            "low": (units * low[:, None]).ravel(),
            "high": (units * np.maximum(high, 1)[:, None]).ravel(),
        }
    )
