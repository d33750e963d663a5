"""What the user knows and the records cannot: a hospital's use from a given day.

A statement takes the place of that hospital's forecast from its day. A use of 0 is a *stop*, and holds until
another statement follows it. Any other use holds until the log has a year of records after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import special

from transship import limits
from transship.forecast.prediction import Forecast
from transship.options import Medicine
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.pars import Pars
from transship.pharmacy.records import Statement
from transship.theory.service import service_by_level
from transship.wording import count, roughly

STATED_SHAPE = 10.0  # a stated use is taken to be right to about a third
LEAST_SERVICE = 0.95  # a par that would serve fewer of the stated patients brings a warning
IMPLAUSIBLE = 3  # times all the hospitals' use; such a figure may be in mg
PLAUSIBLE_PER_YEAR = 100  # whatever they use
UNLIKELY = 0.001  # records with less chance than this contradict a statement


def with_statements(forecast: Forecast, statements: Sequence[Statement]) -> Forecast:
    in_force = _in_force(forecast, statements)
    days = [max((each.day - forecast.today).days, 0) for each in in_force]
    starts = np.unique([0.0, *days])
    rates = forecast.rates.repeat(len(starts), axis=1)
    shape = forecast.shape.copy()
    for each, day in zip(in_force, days, strict=True):
        rates[each.hospital, starts >= day] = each.per_year / DAYS_PER_YEAR
        if each.per_year:
            shape[each.hospital] = STATED_SHAPE
    return replace(forecast, rates=rates, shape=shape, starts=starts, statements=tuple(in_force))


def _in_force(forecast: Forecast, statements: Sequence[Statement]) -> list[Statement]:
    """Return, in order, each hospital's latest statement up to today and all its later ones."""
    in_order = sorted(statements, key=lambda each: each.day)
    current = {each.hospital: each for each in in_order if each.day <= forecast.today}
    lasting = [
        each for each in current.values() if not each.per_year or _since(forecast, each)[1] < DAYS_PER_YEAR
    ]
    return lasting + [each for each in in_order if each.day > forecast.today]


def _since(forecast: Forecast, statement: Statement) -> tuple[float, float]:
    """Return the units used in the whole months since a statement's day, and their days of exposure."""
    if not forecast.fit:
        return 0, 0
    months = forecast.fit.months
    is_later = months.starts.astype("datetime64[D]") >= np.datetime64(statement.day)
    return months.units[statement.hospital] @ is_later, forecast.fit.exposure[statement.hospital] @ is_later


def without_repeated_stops(
    statements: Sequence[Statement], names: Sequence[str]
) -> tuple[list[Statement], list[str]]:
    """Of two stops with no use between, keep the later, so that no par falls too soon, and warn of it."""
    in_order = sorted(statements)
    early = [
        (one, next)
        for one, next in pairwise(in_order)
        if one.hospital == next.hospital and one.per_year == next.per_year == 0
    ]
    warnings = [
        f"Use at {names[one.hospital]} is stated to stop on {one.day} and on {next.day}. "
        "The later day is followed."
        for one, next in early
    ]
    dropped = {one for one, _ in early}
    return [each for each in in_order if each not in dropped], warnings


def doubts_of_rises(
    forecast: Forecast, pars: Pars, medicine: Medicine, names: Sequence[str]
) -> Iterator[str]:
    """Yield a warning for each stated use that is implausibly high, or that the par is too low for."""
    usual = DAYS_PER_YEAR * forecast.fit.rate.sum() if forecast.fit else np.inf
    for each in (each for each in forecast.statements if each.per_year):
        said = f"Use at {names[each.hospital]} is stated to be {each.per_year:,g} a year from {each.day}"
        if each.per_year > max(IMPLAUSIBLE * usual, PLAUSIBLE_PER_YEAR):
            yield f"{said}, but all the hospitals use about {roughly(usual)}. Check that it is in units."
        level = min(pars.level[each.hospital], limits.STOCK)
        per_day = each.per_year / DAYS_PER_YEAR
        if service_by_level(per_day, medicine.lead_time, medicine.dose_shares, level)[level] < LEAST_SERVICE:
            yield f"{said}, but its par of {level} is too low for that. A statement raises no par."


def contradictions(forecast: Forecast, names: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each statement that the records since its day make unlikely."""
    for each in forecast.statements if forecast.fit else ():
        assert forecast.fit
        units, days = _since(forecast, each)
        uses, expected = np.array([units, each.per_year * days / DAYS_PER_YEAR]) / forecast.fit.dispersion
        share = STATED_SHAPE / (STATED_SHAPE + expected)  # the uses are negative binomial
        as_few = special.betainc(STATED_SHAPE, uses + 1, share)
        as_many = 1 - special.betainc(STATED_SHAPE, uses, share) if uses else 1
        if min(as_few, as_many) < UNLIKELY:
            yield (
                f"Use at {names[each.hospital]} is stated to be {each.per_year:,g} a year from {each.day}, "
                f"but the log has {count(round(units), 'unit')} in the months that began since. "
                "The advice follows the statement. If that is wrong, state the use again."
            )
