"""The Mesa model's events, from one compiled loop.

The next event is the earliest demand or expiry. Ties go to the earlier hospital, and to the demand.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from transship.engine.streams import Demand, next_demand, starting_shelves
from transship.engine.tally import EVENT, Tally, count_transfer, new_tally
from transship.engine.work import Watch, nanoseconds_an_event, warm_up_days
from transship.events import KINDS
from transship.jit import compiled, inlined, unshared
from transship.policies.rule import BUY_NEW, Rule, policy_of
from transship.policies.setting import Scratch, scratch_for

USE = KINDS.index("use")
EXPIRY = KINDS.index("expiry")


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


@cache
def _loop_for(policy: ModuleType) -> Callable[..., tuple[int, int]]:
    """The loop is compiled for each policy that a job uses, with that policy's choice built in."""

    def advance(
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
        setting = rule.setting
        bought = state.bought
        logged = 0
        for count in range(most):
            now = state.due[1]
            hospital = state.whose[1]
            if now >= until:
                return count, logged
            used = state.demand_due[hospital] <= now
            if used:
                state.demand_due[hospital] = next_demand(demand, hospital, now)
            _replace_with_new(bought, hospital, setting.stock[hospital], 0, now)

            donor, rank = policy.choose(rule, bought, now, hospital, scratch)
            day = now
            cost = 0.0
            if donor != BUY_NEW:
                if now >= 0:
                    count_transfer(tally, setting, bought, now, hospital, donor, rank, scratch)
                day = bought[rank, donor]
                cost = setting.costs[hospital, donor]
                _replace_with_new(bought, donor, setting.stock[donor], rank, now)
                _replace_newest(bought, hospital, setting.stock[hospital], day)
                _schedule(state, donor, setting.shelf_life)
            _schedule(state, hospital, setting.shelf_life)

            if now < 0:
                continue
            tally.hospitals[hospital]["used"] += used
            tally.hospitals[hospital]["expired"] += not used
            if logged < len(log):
                event = log[logged]
                event["time"] = now
                event["kind"] = USE if used else EXPIRY
                event["hospital"] = hospital
                event["donor"] = donor
                event["age"] = now - day
                event["cost"] = cost
                logged += 1
        return most, logged

    return compiled(advance, policy)


class Simulation:
    """One replication. It warms up before day 0, and tallies and logs from then on."""

    def __init__(self, rule: Rule, demand: Demand, log_limit: int = 0) -> None:
        setting = rule.setting
        size = len(setting.stock)
        start = -warm_up_days(setting)
        nodes = 2 << (size - 1).bit_length()
        self.bought = starting_shelves(setting, demand, start)
        self.tally = new_tally(size)
        self.events = 0  # warm-up included
        self._rule = rule
        self._demand = demand
        self._scratch = scratch_for(setting)
        self._state = State(
            bought=self.bought,
            demand_due=unshared(np.empty(size)),
            due=unshared(np.full(nodes, np.inf)),
            whose=unshared(np.zeros(nodes, np.int64)),
        )
        self._log = np.empty(log_limit, EVENT)
        self._logged = 0
        self._burst = max(int(3e7 / nanoseconds_an_event(rule)), 1)  # short, so that Ctrl-C is felt at once
        _begin(self._state, demand, start, setting.shelf_life)

    def advance(self, day: float, most: int) -> int:
        """Run at most so many events before this day, and return how many ran."""
        loop = _loop_for(policy_of(self._rule))
        room = self._log[self._logged :]
        ran, written = loop(self._state, self._demand, self._rule, self._scratch, self.tally, day, most, room)
        self.events += ran
        self._logged += written
        return ran

    def run_until(self, day: float, watch: Watch | None = None) -> None:
        while self._state.due[1] < day:
            ran = self.advance(float(day), self._burst)
            if watch:
                watch(ran)

    @property
    def log(self) -> np.ndarray:
        """Records of `EVENT`."""
        return self._log[: self._logged]
