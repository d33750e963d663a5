"""The Mesa model's events, from one compiled loop.

The next event is the earliest demand or expiry. Ties go to the earlier hospital, and to the demand.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from transship.engine.streams import Demand, demand_for, next_demand, starting_shelves
from transship.engine.tally import EXPIRED, USED, Tally, count_transfer, new_tally
from transship.engine.work import nanoseconds_an_event, warm_up_days
from transship.jit import compiled, inlined, unshared
from transship.policies.rule import BUY_NEW, Rule, Scratch, scratch_for
from transship.policies.scoring import choose


class State(NamedTuple):
    bought: np.ndarray
    demand_due: np.ndarray
    due: np.ndarray  # a tournament tree of the next events: node n holds the earlier of 2n and 2n + 1
    whose: np.ndarray


@inlined
def _schedule(state: State, hospital: int, shelf_life: float) -> None:
    node = np.uint64(len(state.due) // 2 + hospital)
    state.due[node] = min(state.demand_due[hospital], state.bought[0, hospital] + shelf_life)
    state.whose[node] = hospital
    one = np.uint64(1)
    while node > one:
        left = node & ~one
        winner = left + np.uint64(state.due[left + one] < state.due[left])
        node >>= one
        state.due[node] = state.due[winner]
        state.whose[node] = state.whose[winner]


@inlined
def _replace_with_new(bought: np.ndarray, hospital: int, stock: int, rank: int, now: float) -> None:
    for place in range(rank, stock - 1):
        bought[place, hospital] = bought[place + 1, hospital]
    bought[stock - 1, hospital] = now


@inlined
def _replace_newest(bought: np.ndarray, hospital: int, stock: int, day: float) -> None:
    for place in range(stock - 1, 0, -1):
        before = bought[place - 1, hospital]
        bought[place, hospital] = max(before, day)
        day = min(before, day)
    bought[0, hospital] = day


@compiled
def _begin(state: State, demand: Demand, now: float, shelf_life: float) -> None:
    for hospital in range(len(state.demand_due)):
        state.demand_due[hospital] = next_demand(demand, hospital, now)
        _schedule(state, hospital, shelf_life)


@compiled
def _advance(
    state: State,
    demand: Demand,
    rule: Rule,
    scratch: Scratch,
    tally: Tally,
    until: float,
    most: int,
    log: np.ndarray,
) -> tuple[int, int]:
    """Run at most ``most`` events before day ``until``. Returns how many ran and how many were logged."""
    bought = state.bought
    logged = 0
    for count in range(most):
        now = state.due[1]
        hospital = state.whose[1]
        if now >= until:
            return count, logged
        expired = state.demand_due[hospital] > now
        if not expired:
            state.demand_due[hospital] = next_demand(demand, hospital, now)
        _replace_with_new(bought, hospital, rule.stock[hospital], 0, now)
        donor, rank = choose(rule, bought, now, hospital, scratch)
        day = now
        cost = 0.0
        if donor != BUY_NEW:
            if now >= 0:
                count_transfer(tally, rule, bought, now, hospital, donor, rank, scratch)
            day = bought[rank, donor]
            cost = rule.costs[hospital, donor]
            _replace_with_new(bought, donor, rule.stock[donor], rank, now)
            _replace_newest(bought, hospital, rule.stock[hospital], day)
            _schedule(state, donor, rule.shelf_life)
        _schedule(state, hospital, rule.shelf_life)
        if now >= 0:
            tally.hospitals[EXPIRED if expired else USED, hospital] += 1
            if logged < len(log):
                for column, value in enumerate(
                    (now, 1.0 * expired, 1.0 * hospital, 1.0 * donor, now - day, cost)
                ):
                    log[logged, column] = value
                logged += 1
    return most, logged


class Simulation:
    """One replication. It warms up before day 0, and tallies and logs from then on."""

    def __init__(self, rule: Rule, demand: Demand, log_limit: int = 0) -> None:
        size = len(rule.stock)
        start = -warm_up_days(rule)
        nodes = 2 << (size - 1).bit_length()
        self.bought = starting_shelves(rule, demand, start)
        self.tally = new_tally(size)
        self.events = 0  # warm-up included
        clocks = np.empty(size), np.full(nodes, np.inf), np.zeros(nodes, np.int64)
        self._state = State(self.bought, *map(unshared, clocks))
        self._parts = self._state, demand, rule, scratch_for(rule), self.tally
        self._log = np.empty((log_limit, 6))
        self._logged = 0
        self._burst = max(int(3e7 / nanoseconds_an_event(rule)), 1)  # short, so that Ctrl-C is felt at once
        _begin(self._state, demand, start, rule.shelf_life)

    def run_until(self, day: float, watch: Callable[[int], None] | None = None) -> None:
        """``watch`` hears how many events each burst ran, and may raise to stop the run."""
        while self._state.due[1] < day:
            ran, written = _advance(*self._parts, float(day), self._burst, self._log[self._logged :])
            self.events = self.events + ran
            self._logged = self._logged + written
            if watch:
                watch(ran)

    @property
    def log(self) -> np.ndarray:
        """Rows of time, kind, hospital, donor, age and cost."""
        return self._log[: self._logged]


def load_engine(rule: Rule, agents: bool = False) -> None:
    """Compile the kernels, or read them from the cache, before any thread or clock starts."""
    demand = demand_for(["id"] * len(rule.stock), rule.demand, 0, 0)
    parts = Simulation(rule, demand)._parts
    state, _, _, scratch, tally = parts
    if agents:
        next_demand(demand, 0, 0.0)
        choose(rule, state.bought, state.due[1], 0, scratch)
        count_transfer(tally, rule, state.bought, state.due[1], 0, 0, 0, scratch)
    else:
        _advance(*parts, 0.0, 0, np.empty((0, 6)))
