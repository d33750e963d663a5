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
from transship.policies.setting import Setting
from transship.theory.rates import oldest_age_quantile


class Demand(NamedTuple):
    """Poisson streams, or Poisson streams until day 0 and recorded days from then on."""

    per_day: np.ndarray
    streams: np.ndarray
    recorded: np.ndarray  # each hospital's days in turn, each list ending in infinity; empty if none
    cursor: np.ndarray


def demand_for(
    ids: Sequence[str],
    per_day: np.ndarray,
    seed: int,
    replication: int,
    recorded: Sequence[np.ndarray] | None = None,
) -> Demand:
    keys = (hashlib.blake2b(f"{seed}/{replication}/{each}".encode(), digest_size=8).digest() for each in ids)
    streams = unshared(np.frombuffer(b"".join(keys), "<u8").astype(np.uint64))
    if recorded is None:
        return Demand(per_day, streams, np.empty(0), np.zeros(len(ids), np.int64))
    days = [np.append(np.sort(each), np.inf) for each in recorded]
    lengths = np.array([len(each) for each in days], np.int64)
    return Demand(per_day, streams, np.concatenate(days), np.cumsum(lengths) - lengths)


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
    rate = demand.per_day[hospital]
    day = now - math.log(_uniform(demand.streams, hospital)) / rate if rate > 0 else np.inf
    if day >= 0 and len(demand.recorded):
        day = demand.recorded[demand.cursor[hospital]]
        demand.cursor[hospital] += 1
    return day


@compiled
def _draw_for_units(streams: np.ndarray, stock: np.ndarray, out: np.ndarray) -> None:
    for hospital in range(len(stock)):
        for rank in range(stock[hospital]):
            out[rank, hospital] = _uniform(streams, hospital)


def starting_shelves(setting: Setting, demand: Demand, now: float) -> np.ndarray:
    """Shelves drawn from the long-run state without transfers: the rest are uniform below the oldest.

    All-new shelves would make quiet hospitals expire in lockstep for centuries.
    """
    shares = np.zeros((max(setting.stock.max(), 2), len(setting.stock)))
    _draw_for_units(demand.streams, setting.stock, shares)
    oldest = oldest_age_quantile(shares[0], setting.demand, setting.shelf_life, setting.stock)
    shares[0] = 1
    return unshared(np.sort(now - shares * oldest, axis=0))
