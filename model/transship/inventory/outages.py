"""Outages: times in which no hospital gets a delivery. The agents and the engine both draw them here.

Supply is on and off by turns, each for an exponential time. An order that falls due in an outage arrives at
its end. The outages have their own stream, so every policy meets the same ones. No policy is told of them.
"""

import math
from typing import NamedTuple

import numpy as np

from transship.inventory.streams import streams_for, uniform
from transship.jit import compiled, inlined, unshared
from transship.options import Medicine

_NAME = "\0outages"  # of the stream; no hospital has such an id
# Outages are read at two places: one keeps up with the clock, and one looks ahead to the day of an order.
_NOW, _AHEAD = 0, 1


class Outages(NamedTuple):
    """At each place of reading, the outage that is under way or comes next."""

    days_on: float  # the mean time from the end of one to the start of the next
    days_off: float  # the mean length of one
    streams: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


def no_outages() -> Outages:
    never = np.full(2, np.inf)
    return Outages(np.inf, 0.0, np.zeros(2, np.uint64), never, never)


def outages_for(medicine: Medicine, seed: int, replication: int, now: float) -> Outages:
    """Return a medicine's outages from this day on, which falls in one as often as any day does."""
    if not (medicine.outage_every and medicine.outage_days):
        return no_outages()
    outages = Outages(
        days_on=float(medicine.outage_every - medicine.outage_days),
        days_off=float(medicine.outage_days),
        streams=streams_for([_NAME] * 2, seed, replication),
        starts=unshared(np.full(2, now)),
        ends=unshared(np.full(2, now)),
    )
    _begin(outages)
    return outages


@compiled
def _begin(outages: Outages) -> None:
    if uniform(outages.streams, _NOW) < outages.days_off / (outages.days_on + outages.days_off):
        outages.ends[_NOW] -= outages.days_off * math.log(uniform(outages.streams, _NOW))


@inlined
def _read_until(outages: Outages, place: int, day: float) -> None:
    """Pass over the outages that have ended by this day."""
    while outages.ends[place] <= day:
        wait = -outages.days_on * math.log(uniform(outages.streams, place))
        length = -outages.days_off * math.log(uniform(outages.streams, place))
        outages.starts[place] = outages.ends[place] + wait
        outages.ends[place] = outages.starts[place] + length


@compiled
def delivery_day(outages: Outages, now: float, due: float) -> float:
    """Return the day on which an order that is ``due`` arrives. ``now`` must never go back."""
    if due < outages.starts[_NOW] or due == np.inf:
        return due
    _read_until(outages, _NOW, now)
    outages.streams[_AHEAD] = outages.streams[_NOW]
    outages.starts[_AHEAD] = outages.starts[_NOW]
    outages.ends[_AHEAD] = outages.ends[_NOW]
    _read_until(outages, _AHEAD, due)
    return outages.ends[_AHEAD] if outages.starts[_AHEAD] <= due else due
