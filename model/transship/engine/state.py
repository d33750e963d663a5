"""The shelves and the clock of a compiled simulation.

The next event is the earliest of any hospital's. Ties go to the earlier hospital.
"""

from typing import NamedTuple

import numpy as np

from transship.engine.streams import Demand, next_demand, starting_shelves
from transship.jit import ONE, compiled, inlined, unshared
from transship.values.facts import Facts


class State(NamedTuple):
    bought: np.ndarray
    units: np.ndarray  # on each shelf and on order: the level, unless a round has left more
    held: np.ndarray  # on each shelf
    expired: np.ndarray  # warm-up included
    demand_due: np.ndarray
    due: np.ndarray  # a tournament tree of the next events: node n holds the earlier of 2n and 2n + 1
    whose: np.ndarray


def starting_state(facts: Facts, demand: Demand, now: float) -> State:
    size = len(facts.stock)
    nodes = 2 << (size - 1).bit_length()
    state = State(
        bought=starting_shelves(facts, demand, now),
        units=unshared(facts.stock),
        expired=unshared(np.zeros(size)),
        held=unshared(facts.stock),
        demand_due=unshared(np.empty(size)),
        due=unshared(np.full(nodes, np.inf)),
        whose=unshared(np.zeros(nodes, np.int64)),
    )
    _begin(state, facts, demand, now)
    return state


@compiled
def _begin(state: State, facts: Facts, demand: Demand, now: float) -> None:
    for hospital in range(len(state.demand_due)):
        state.demand_due[hospital] = next_demand(demand, hospital, now)
        schedule(state, facts, hospital)


@inlined
def schedule(state: State, facts: Facts, hospital: int) -> None:
    """Put the hospital's next patient, expiry or arrival on the clock."""
    held = state.held[hospital]
    day = state.demand_due[hospital]
    if held:
        day = min(day, state.bought[0, hospital] + facts.shelf_life)
    if held < state.units[hospital]:
        day = min(day, state.bought[held, hospital])
    set_due(state, hospital, day)


@inlined
def set_due(state: State, hospital: int, day: float) -> None:
    node = np.uint64(len(state.due) // 2 + hospital)
    state.due[node] = day
    state.whose[node] = hospital
    while node > ONE:
        left = node & ~ONE
        winner = left + np.uint64(state.due[left + ONE] < state.due[left])
        node >>= ONE
        state.due[node] = state.due[winner]
        state.whose[node] = state.whose[winner]


@inlined
def replace_with_new(bought: np.ndarray, hospital: int, units: int, rank: int, now: float) -> None:
    """Take one of the first so many ``units``, and put a new one behind them."""
    for place in range(rank, units - 1):
        bought[place, hospital] = bought[place + 1, hospital]
    bought[units - 1, hospital] = now


@inlined
def replace_newest(bought: np.ndarray, hospital: int, units: int, day: float) -> None:
    """Put a unit of this day in its place among the first so many ``units``, instead of the last."""
    for place in range(units - 1, 0, -1):
        before = bought[place - 1, hospital]
        bought[place, hospital] = max(before, day)
        day = min(before, day)
    bought[0, hospital] = day
