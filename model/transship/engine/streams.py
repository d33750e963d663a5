"""Random streams, one for each hospital, keyed by seed, replication and id.

Every policy therefore meets the same demand, and adding a hospital leaves the others' demand alone.
A stream is SplitMix64 (Steele, Lea and Flood 2014): its whole state is one integer in an array,
which compiled code can advance for thousands of hospitals at no cost.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.jit import compiled, inlined, unshared
from transship.records import Patients
from transship.theory.rates import oldest_age_quantile
from transship.values.facts import Facts, has_exact_h, mean_dose, own_demand


class Demand(NamedTuple):
    """Poisson streams, or Poisson streams until day 0 and recorded days from then on."""

    per_day: np.ndarray  # units
    mean_dose: float
    doses: np.ndarray
    shares: np.ndarray
    streams: np.ndarray
    recorded: np.ndarray  # each hospital's days in turn, each list ending in infinity; empty if none
    recorded_doses: np.ndarray
    cursor: np.ndarray


def demand_for(
    ids: Sequence[str],
    facts: Facts,
    seed: int,
    replication: int,
    recorded: Sequence[np.ndarray | Patients] | None = None,
) -> Demand:
    keys = (hashlib.blake2b(f"{seed}/{replication}/{each}".encode(), digest_size=8).digest() for each in ids)
    patients = [] if recorded is None else [_as_patients(each, facts) for each in recorded]
    days = [np.append(each.days, np.inf) for each in patients]
    doses = [np.append(each.doses, 0) for each in patients]
    lengths = np.array([len(each) for each in days] or [0] * len(ids), np.int64)
    return Demand(
        per_day=own_demand(facts),
        mean_dose=mean_dose(facts),
        doses=facts.doses,
        shares=facts.shares,
        streams=unshared(np.frombuffer(b"".join(keys), "<u8").astype(np.uint64)),
        recorded=np.concatenate([np.empty(0), *days]),
        recorded_doses=np.concatenate([np.empty(0), *doses]).astype(np.int64),
        cursor=np.cumsum(lengths) - lengths,
    )


def _as_patients(recorded: np.ndarray | Patients, facts: Facts) -> Patients:
    """The thesis's model takes a recorded dose one unit at a time."""
    if isinstance(recorded, Patients) and not has_exact_h(facts):
        return recorded
    days = np.repeat(*recorded) if isinstance(recorded, Patients) else np.sort(recorded)
    return Patients(days, np.ones(len(days), int))


@inlined
def _uniform(streams: np.ndarray, hospital: int) -> float:
    streams[hospital] += np.uint64(0x9E3779B97F4A7C15)
    bits = streams[hospital]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def next_demand(demand: Demand, hospital: int, now: float) -> float:
    """The day of the hospital's next demand."""
    rate = demand.per_day[hospital] / demand.mean_dose
    day = now - math.log(_uniform(demand.streams, hospital)) / rate if rate > 0 else np.inf
    if day >= 0 and len(demand.recorded):
        day = demand.recorded[demand.cursor[hospital]]
        demand.cursor[hospital] += 1
    return day


@compiled
def next_dose(demand: Demand, hospital: int, now: float) -> int:
    """The dose of the patient who has come. A fixed one draws nothing from the stream."""
    if now >= 0 and len(demand.recorded):
        return demand.recorded_doses[demand.cursor[hospital] - 1]
    last = len(demand.doses) - 1
    if last:
        chance = _uniform(demand.streams, hospital)
        for each in range(last):
            chance -= demand.shares[each]
            if chance < 0:
                return demand.doses[each]
    return demand.doses[last]


@compiled
def _draw_for_units(streams: np.ndarray, stock: np.ndarray, out: np.ndarray) -> None:
    for hospital in range(len(stock)):
        for rank in range(stock[hospital]):
            out[rank, hospital] = _uniform(streams, hospital)


def starting_shelves(facts: Facts, demand: Demand, now: float) -> np.ndarray:
    """Shelves drawn from the long-run state without transfers: the rest are uniform below the oldest.

    All-new shelves would make quiet hospitals expire in lockstep for centuries.
    """
    shares = np.zeros((max(facts.stock.max(), 2), len(facts.stock)))
    _draw_for_units(demand.streams, facts.stock, shares)
    oldest = oldest_age_quantile(shares[0], facts.demand, facts.shelf_life, np.maximum(facts.stock, 1))
    shares[0] = 1
    shelves = np.sort(now - shares * oldest, axis=0)
    return unshared(np.pad(shelves, ((0, max(facts.room - len(shelves), 0)), (0, 0))))
