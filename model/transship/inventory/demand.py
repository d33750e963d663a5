"""Demand: when patients come, and what doses they take. The agents and the engine both draw them here.

Patients come as a Poisson process, whose rate may follow a season, or as a log recorded them. Each hospital
has its own random stream, keyed by seed, replication and id. So every policy meets the same demand, whatever
other hospitals there are.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, has_exact_h, mean_dose, own_demand
from transship.inventory.streams import streams_for, uniform
from transship.jit import compiled, inlined, unshared
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.records import Patients
from transship.theory.rates import oldest_age_quantile
from transship.theory.service import Doses


class Demand(NamedTuple):
    """The source of patients: Poisson streams, which recorded patients may replace from day 0."""

    per_day: np.ndarray  # each hospital's true rate in units, which may differ from the policy's facts
    mean_dose: float
    peak: float  # the season's highest factor
    share_of_peak: np.ndarray  # for each month of the year; empty if there is no season
    doses: np.ndarray
    shares: np.ndarray
    streams: np.ndarray
    recorded: np.ndarray  # each hospital's days in turn, each list ending in infinity; empty if none
    recorded_doses: np.ndarray
    cursor: np.ndarray  # each hospital's next index in `recorded`


def demand_for(
    ids: Sequence[str],
    facts: Facts,
    seed: int,
    replication: int,
    recorded: Sequence[np.ndarray | Patients] | None = None,
    season: np.ndarray | None = None,
) -> Demand:
    patients = [] if recorded is None else [_as_patients(each, facts) for each in recorded]
    days = [np.append(each.days, np.inf) for each in patients]
    doses = [np.append(each.doses, 0) for each in patients]
    lengths = np.array([len(each) for each in days] or [0] * len(ids), np.int64)
    return Demand(
        per_day=own_demand(facts).copy(),
        mean_dose=mean_dose(facts),
        peak=1.0 if season is None else float(season.max()),
        share_of_peak=np.empty(0) if season is None else season / season.max(),
        doses=facts.doses,
        shares=facts.shares,
        streams=streams_for(ids, seed, replication),
        recorded=np.concatenate([np.empty(0), *days]),
        recorded_doses=np.concatenate([np.empty(0), *doses]).astype(np.int64),
        cursor=np.cumsum(lengths) - lengths,
    )


def _as_patients(recorded: np.ndarray | Patients, facts: Facts) -> Patients:
    """Convert records to `Patients`. Where h is exact, each dose is split into single units."""
    if isinstance(recorded, Patients) and not has_exact_h(facts):
        return recorded
    days = np.repeat(*recorded) if isinstance(recorded, Patients) else np.sort(recorded)
    return Patients(days, np.ones(len(days), int))


@inlined
def _is_turned_away(demand: Demand, hospital: int, day: float) -> bool:
    """Draw whether a patient of the peak rate fails to come. That *thinning* gives the season's own rate."""
    month = int(day % DAYS_PER_YEAR / DAYS_PER_YEAR * 12) % 12
    return uniform(demand.streams, hospital) >= demand.share_of_peak[month]


@compiled
def next_demand(demand: Demand, hospital: int, now: float) -> float:
    """Return the day of the hospital's next patient."""
    rate = demand.peak * demand.per_day[hospital] / demand.mean_dose
    day = now - math.log(uniform(demand.streams, hospital)) / rate if rate > 0 else np.inf
    while len(demand.share_of_peak) and day < np.inf and _is_turned_away(demand, hospital, day):
        day -= math.log(uniform(demand.streams, hospital)) / rate
    if day >= 0 and len(demand.recorded):
        day = demand.recorded[demand.cursor[hospital]]
        demand.cursor[hospital] += 1
    return day


def change_rate(demand: Demand, hospital: int, per_day: float, now: float, due: float) -> float:
    """Change a hospital's demand from now on. Return the new day of the patient who was ``due`` next."""
    before = demand.per_day.item(hospital)
    demand.per_day[hospital] = per_day
    if per_day == before:
        return due
    if (
        before and per_day and not len(demand.share_of_peak)
    ):  # a steady wait has no memory, and can be rescaled
        return now + (due - now) * before / per_day
    return next_demand(demand, hospital, now)


@compiled
def next_dose(demand: Demand, hospital: int, now: float) -> int:
    """Return the dose of the patient who has come. A fixed dose draws nothing from the stream."""
    if now >= 0 and len(demand.recorded):
        return demand.recorded_doses[demand.cursor[hospital] - 1]
    last = len(demand.doses) - 1
    if last:
        chance = uniform(demand.streams, hospital)
        for each in range(last):
            chance -= demand.shares[each]
            if chance < 0:
                return demand.doses[each]
    return demand.doses[last]


def draw_patients(
    rng: np.random.Generator, per_day: np.ndarray, days: float, doses: Doses, season: np.ndarray | None
) -> list[Patients]:
    """Draw all of each hospital's patients over ``days``, to be replayed."""
    sizes = np.array(list(doses))
    shares = np.array(list(doses.values()))
    bounds = np.cumsum(shares)[:-1]
    peak = 1 if season is None else season.max()
    patients = []
    for number in rng.poisson(peak * per_day * days / (sizes @ shares)):
        times = np.sort(rng.random(number)) * days
        if season is not None:
            times = times[peak * rng.random(number) < season[(times / DAYS_PER_YEAR * 12).astype(int) % 12]]
        patients.append(Patients(times, sizes[np.searchsorted(bounds, rng.random(len(times)))]))
    return patients


@compiled
def _draw_for_units(streams: np.ndarray, stock: np.ndarray, out: np.ndarray) -> None:
    for hospital in range(len(stock)):
        for rank in range(stock[hospital]):
            out[rank, hospital] = uniform(streams, hospital)


def starting_shelves(facts: Facts, demand: Demand, now: float) -> np.ndarray:
    """Draw shelves from the long-run state without transfers, where ages are uniform below the oldest.

    All-new shelves would make quiet hospitals expire in lockstep for centuries.
    """
    shares = np.zeros((max(facts.stock.max(), 2), len(facts.stock)))
    _draw_for_units(demand.streams, facts.stock, shares)
    oldest = oldest_age_quantile(shares[0], facts.demand, facts.shelf_life, np.maximum(facts.stock, 1))
    shares[0] = 1
    shelves = np.sort(now - shares * oldest, axis=0)
    return unshared(np.pad(shelves, ((0, max(facts.room - len(shelves), 0)), (0, 0))))
