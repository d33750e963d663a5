"""The Mesa model's events, from a compiled loop.

The loop is compiled for each policy that a job uses, with that policy's choice built in.
"""

import numpy as np

from transship.engine import patients, rounds, single_units
from transship.engine.state import starting_state
from transship.engine.streams import Demand
from transship.engine.tally import new_tally
from transship.engine.work import Watch, nanoseconds_an_event, warm_up_days
from transship.jit import pinned
from transship.policies.rule import Rule, policy_of
from transship.policies.setting import scratch_for


class Simulation:
    """One replication. It warms up before day 0, and tallies and logs from then on."""

    def __init__(self, rule: Rule, demand: Demand, log_limit: int = 0) -> None:
        setting = rule.setting
        self.tally = new_tally(len(setting.stock), log_limit)
        self.events = 0  # warm-up included
        self._rule = rule
        self._demand = demand
        self._scratch = scratch_for(setting)
        self._state = starting_state(setting, demand, -warm_up_days(setting))
        self._calendar = None
        if setting.every:
            self._calendar = rounds.calendar_for(setting, -warm_up_days(setting))
        loop = (rounds if setting.every else single_units if setting.as_thesis else patients).loop_for(
            policy_of(rule)
        )
        calendar = (self._calendar,) if self._calendar else ()
        self._arguments = (*calendar, self._state, demand, rule, self._scratch, self.tally)
        self._loop = pinned(loop, *self._arguments, 0.0, 0)
        self._burst_days = np.inf  # rounds take time even where nothing happens
        if setting.every:
            self._burst_days = setting.every * max(3e7 / policy_of(rule).nanoseconds(rule), 1)
        self._burst = max(int(3e7 / nanoseconds_an_event(rule)), 1)  # short, so that Ctrl-C is felt at once

    def advance(self, day: float, most: int) -> int:
        """Run about so many events at most, before this day. Returns how many ran."""
        ran = self._loop(*self._arguments, day, most)
        self.events += ran
        return ran

    def run_until(self, day: float, watch: Watch | None = None) -> None:
        while self._due < day:
            ran = self.advance(min(float(day), self._due + self._burst_days), self._burst)
            if watch:
                watch(ran)

    @property
    def _due(self) -> float:
        if self._calendar is None:
            return self._state.due[1]
        return min(self._state.due[1], self._calendar.coming[0] * self._rule.setting.every)

    @property
    def bought(self) -> np.ndarray:
        return self._state.bought

    @property
    def log(self) -> np.ndarray:
        """Records of `EVENT`."""
        return self.tally.log[: self.tally.logged[0]]
