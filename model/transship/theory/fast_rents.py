"""A compiled form of one pass of the market in `rents`. A test holds it to the plain form there.

Arrays are by [age, kind, place], or by some of those. A *merit* is a value divided by minus a softness.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from transship.jit import compiled, inlined

_TINY = 1e-300


class Pass(NamedTuple):
    """What a pass is given, and the arrays that it fills."""

    survives: np.ndarray
    stock: np.ndarray
    links: np.ndarray  # [receiver, sender]
    movable: int
    is_shared: bool  # whether the hospitals share one market
    place_softness: float  # of one step's rent
    softness: float
    staying: np.ndarray  # merits, by the softness of places
    resale: np.ndarray
    places: np.ndarray
    appeal: np.ndarray  # [age, kind]
    flow: np.ndarray  # [kind]
    offered: np.ndarray  # [kind]
    entering: np.ndarray  # [kind, place]: the units that take the place, summed over the steps of age


@compiled
def run(work: Pass, rent: np.ndarray) -> None:
    steps = len(work.places)
    for kind in range(len(work.stock)):
        work.staying[steps, kind] = work.resale[steps, kind] = -1 / work.place_softness
    for age in range(steps - 1, -1, -1):
        _choose_places(work, rent, age)
        _choose_hospitals(work, age)
    for kind in range(len(work.stock)):
        work.flow[kind] = work.appeal[0, kind] if work.is_shared else 1.0
        for place in range(work.stock[kind]):
            work.entering[kind, place] = 0.0
    for age in range(steps):
        if 0 < age < work.movable:
            _move(work, age)
        _age(work, age)


@inlined
def _choose_places(work: Pass, rent: np.ndarray, age: int) -> None:
    for kind in range(len(work.stock)):
        shares = work.places[age, kind]
        most = -np.inf
        for place in range(work.stock[kind]):
            later = work.survives[kind, place] * work.resale[age + 1, kind]
            shares[place] = later - rent[kind, place] / work.place_softness
            most = max(most, shares[place])
        total = 0.0
        for place in range(work.stock[kind]):
            shares[place] = exp(max(shares[place] - most, -100.0))
            total += shares[place]
        for place in range(work.stock[kind]):
            shares[place] /= total
        work.staying[age, kind] = work.resale[age, kind] = most + log(total / work.stock[kind])


@inlined
def _choose_hospitals(work: Pass, age: int) -> None:
    kinds = len(work.stock)
    scale = work.place_softness / work.softness
    best = -np.inf
    for kind in range(kinds):
        best = max(best, work.staying[age, kind])
    for kind in range(kinds if work.is_shared else 0):
        work.appeal[age, kind] = exp(scale * (work.staying[age, kind] - best))
    for sender in range(kinds if age < work.movable else 0):
        work.resale[age, sender] = best + log(_offers(work, age, sender)) / scale


@inlined
def _offers(work: Pass, age: int, sender: int) -> float:
    total = 0.0
    for receiver in range(len(work.stock)):
        total += work.appeal[age, receiver] * work.links[receiver, sender]
    return total + _TINY


@inlined
def _move(work: Pass, age: int) -> None:
    kinds = len(work.stock)
    for sender in range(kinds):
        work.offered[sender] = work.flow[sender] / _offers(work, age, sender)
    for receiver in range(kinds):
        total = 0.0
        for sender in range(kinds):
            total += work.links[receiver, sender] * work.offered[sender]
        work.flow[receiver] = work.appeal[age, receiver] * total


@inlined
def _age(work: Pass, age: int) -> None:
    for kind in range(len(work.stock)):
        going_on = 0.0
        for place in range(work.stock[kind]):
            work.entering[kind, place] += work.flow[kind] * work.places[age, kind, place]
            going_on += work.places[age, kind, place] * work.survives[kind, place]
        work.flow[kind] *= going_on
