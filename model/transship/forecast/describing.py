"""Describe a forecast: what changed, where and when, and each month's use beside what is expected."""

from calendar import month_name
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from transship.forecast.fitting import Fit
from transship.forecast.months import MONTH
from transship.forecast.prediction import Forecast
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.pharmacy.records import BY_MONTH_COLUMNS, CHANGE_COLUMNS, table_of
from transship.wording import roughly, span

# Where many rates move, any one is likely to have. So a change is told only if its own records show it too.
LIKELY = 0.9  # the chance of a change
SHOWN = 6  # the deviance by which one rate fits the hospital's records worse than a rate before and one after
SURE = 20  # below this deviance, the use only "seems" to have changed
LEAST_RATIO = 1.5  # between the rates before and after
MONTHS_SHOWN = 36
LEAST_DAYS_SHOWN = 20  # a month of which the log covers less would look like a fall

STOPPED, FELL, ROSE, SEASON = "stopped", "fell", "rose", "season"


class Change(NamedTuple):
    """A change at one hospital, or the season of them all."""

    hospital: int | None
    since: str | None  # an ISO date
    kind: str
    is_stated: bool
    before_per_year: float
    after_per_year: float
    note: str


def changes_of(forecast: Forecast, names: Sequence[str]) -> list[Change]:
    """Return the stated changes, then those in the records with the largest first, and then the season."""
    stated = list(_stated(forecast, names))
    overruled = {each.hospital for each in forecast.statements if each.day <= forecast.today}
    recorded = [each for each in _recorded(forecast.fit, names) if each.hospital not in overruled]
    recorded.sort(key=lambda each: -abs(each.after_per_year - each.before_per_year))
    return [*stated, *recorded, *_season(forecast.season)]


def _stated(forecast: Forecast, names: Sequence[str]) -> Iterator[Change]:
    usual = DAYS_PER_YEAR * (forecast.fit.rate if forecast.fit else forecast.rates[:, 0])
    for each in forecast.statements:
        before = usual[each.hospital]
        kind = STOPPED if not each.per_year else ROSE if each.per_year >= before else FELL
        does = "stop on" if kind == STOPPED else f"be {each.per_year:,.4g} a year from"
        note = f"Use at {names[each.hospital]} is stated to {does} {each.day}."
        yield Change(each.hospital, each.day.isoformat(), kind, True, before, each.per_year, note)


def _recorded(fit: Fit | None, names: Sequence[str]) -> Iterator[Change]:
    for hospital in np.flatnonzero(fit.chance_of_change > LIKELY).tolist() if fit else ():
        assert fit
        month = fit.changed_in[hospital]
        units = fit.months.units[hospital]
        before = DAYS_PER_YEAR * units[:month].sum() / max(fit.exposure[hospital, :month].sum(), 1)
        after = DAYS_PER_YEAR * fit.rate[hospital]
        deviance = _deviance(units / fit.dispersion, fit.exposure[hospital], month)
        if max(before, after) < LEAST_RATIO * min(before, after) or deviance < SHOWN:
            continue
        where = f"Use at {names[hospital]}"
        is_sure = deviance > SURE
        if not units[month:].any():
            kind = STOPPED
            last = _in_words(fit.months.starts[np.flatnonzero(units)[-1]])
            note = f"{where} {'has' if is_sure else 'seems to have'} stopped. The last was in {last}"
            note += f", and it had been about {roughly(before)} a year."
        else:
            kind = ROSE if after > before else FELL
            verb = kind if is_sure else f"seems to have {'risen' if kind == ROSE else 'fallen'}"
            low, high = after * special.gammaincinv(fit.shape[hospital], [0.025, 0.975]) / fit.shape[hospital]
            note = f"{where} {verb} around {_in_words(fit.months.starts[month])}. It is now "
            note += f"{span(low, high)} a year, and had been about {roughly(before)}."
        yield Change(hospital, f"{fit.months.starts[month]}-01", kind, False, before, after, note)


def _deviance(counts: np.ndarray, days: np.ndarray, month: int) -> float:
    """Return twice the gain in log likelihood from giving the months before this one a rate of their own."""
    counts, days = (np.add.reduceat(each, [0, month]) for each in (counts, days))
    return 2 * float(special.rel_entr(counts, counts.sum() * days / max(days.sum(), 1)).sum())


def _season(factors: np.ndarray) -> Iterator[Change]:
    if np.ptp(factors):
        busiest, quietest = month_name[int(factors.argmax()) + 1], month_name[int(factors.argmin()) + 1]
        note = f"Use has a season. It is highest around {busiest}, at about {roughly(factors.max())} times "
        note += f"the year's average, and lowest around {quietest}."
        yield Change(None, None, SEASON, False, np.nan, np.nan, note)


def _in_words(month: np.datetime64) -> str:
    return f"{month.item():%B %Y}"


def tables_of(forecast: Forecast, network: Network, item: str) -> dict[str, pd.DataFrame]:
    """Return a medicine's ``use_by_month`` and ``use_changes``, as advice and results hold them."""
    changes = [
        (item, None if each.hospital is None else network.ids[each.hospital], *each[1:])
        for each in changes_of(forecast, network.names)
    ]
    return {
        "use_by_month": table_of([(item, *row) for row in _by_month(forecast)], BY_MONTH_COLUMNS),
        "use_changes": table_of(changes, CHANGE_COLUMNS),
    }


def _by_month(forecast: Forecast) -> Iterator[tuple]:
    """Yield all the hospitals' units in each month: those ``used``, and then those ``expected``.

    A coming month's count falls from ``low`` to ``high`` about 95 times in 100.
    """
    fit = forecast.fit
    if not fit:
        return
    is_shown = fit.months.days.max(axis=0) >= LEAST_DAYS_SHOWN
    for month in np.flatnonzero(is_shown)[-MONTHS_SHOWN:]:
        yield str(fit.months.starts[month]), fit.months.units[:, month].sum(), np.nan, np.nan, np.nan
    first = max([np.datetime64(forecast.today, "M"), *(fit.months.starts[is_shown][-1:] + MONTH)])
    starts, units = forecast.by_month(first)
    expected = units.sum(axis=0)
    variance = fit.dispersion * expected + (units**2 / forecast.shape[:, None]).sum(axis=0)
    scale = np.divide(variance, expected, out=np.ones(len(starts)), where=expected > 0)
    low, high = (scale * special.gammaincinv(expected / scale + 1e-9, each) for each in (0.025, 0.975))
    for start, mean, least, most in zip(starts, expected, np.floor(low), np.rint(high), strict=True):
        yield str(start)[:7], np.nan, mean, least, max(most, mean)
