"""The shelves and the clock of a compiled simulation.

The next event is the earliest of any hospital's. Ties go to the earlier hospital.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.demand import Demand, next_demand, starting_shelves
from transship.inventory.facts import Facts
from transship.inventory.outages import Outages
from transship.inventory.shelf import Inventory, inventory_of, next_arrival, next_expiry
from transship.jit import ONE, compiled, inlined, unshared


class State(NamedTuple):
    inventory: Inventory
    outages: Outages
    demand_due: np.ndarray  # the day of each hospital's next patient
    due: np.ndarray  # a tournament tree of the next events: node n holds the earlier of 2n and 2n + 1
    whose: np.ndarray  # the hospital of each node's event


def starting_state(facts: Facts, demand: Demand, outages: Outages, now: float) -> State:
    size = len(facts.stock)
    nodes = 2 << (size - 1).bit_length()
    state = State(
        inventory=inventory_of(starting_shelves(facts, demand, now), facts.stock, facts.stock),
        outages=outages,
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
    expiry = next_expiry(state.inventory, hospital, facts.shelf_life)
    arrival = next_arrival(state.inventory, hospital)
    set_due(state, hospital, min(state.demand_due[hospital], expiry, arrival))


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
