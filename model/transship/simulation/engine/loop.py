"""Run a simulation in a compiled loop, which gives the same events as the Mesa model.

The loop is compiled for each policy that a job uses, with that policy's choice built in.
"""

from typing import Any

import numpy as np
from scipy import sparse

from transship.inventory.demand import Demand
from transship.inventory.facts import scratch_for
from transship.inventory.outages import Outages, no_outages
from transship.jit import pinned
from transship.policies.rule import Rule, module_of, policy_of
from transship.simulation.engine import accelerator, calendar, patients
from transship.simulation.engine.state import starting_state
from transship.simulation.engine.tally import new_tally
from transship.simulation.engine.work import Watch, nanoseconds_an_event, warm_up_days

_BURST_NANOSECONDS = 3e7  # short, so that Ctrl-C is felt at once


class Simulation:
    """One replication. It warms up before day 0, and tallies and logs from then on."""

    def __init__(
        self, rule: Rule, demand: Demand, log_limit: int = 0, outages: Outages | None = None
    ) -> None:
        facts = rule.facts
        policy = policy_of(rule)
        self.events = 0  # warm-up included
        self._rule = policy.for_one_simulation(rule)
        self._burst = max(int(_BURST_NANOSECONDS / nanoseconds_an_event(rule)), 1)
        self._burst_days = np.inf  # rounds take time even where nothing happens
        self.tally = new_tally(facts, log_limit, most_trips=self._burst)
        self._trips: Any = (
            sparse.csr_array((1, len(facts.stock) ** 2), dtype=np.int64) if len(self.tally.trips) else None
        )
        self._state = starting_state(facts, demand, outages or no_outages(), -warm_up_days(facts))
        self._calendar = None
        self._arguments: tuple[Any, ...] = self._state, demand, self._rule, scratch_for(facts), self.tally
        if facts.every:
            self._calendar = calendar.calendar_for(rule, -warm_up_days(facts))
            self._arguments = self._calendar, *self._arguments
            self._burst_days = facts.every * max(_BURST_NANOSECONDS / policy.nanoseconds(rule), 1)
            loop = calendar.loop_for(module_of(rule))
        elif accelerator.suits(facts):
            loop = accelerator.loop_for(rule)
        else:
            loop = patients.loop_for(module_of(rule))
        self._loop = pinned(loop, *self._arguments, 0.0, 0)

    def advance(self, day: float, most: int) -> int:
        """Run up to about ``most`` events before this day. Return how many ran."""
        ran = self._loop(*self._arguments, day, min(most, self._burst))
        self.events += ran
        trips = self.tally.trips[: self.tally.tripped[0]]
        if len(trips):
            self._trips += sparse.csr_array(
                (np.ones_like(trips), (np.zeros_like(trips), trips)), self._trips.shape
            )
            self.tally.tripped[0] = 0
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
        return min(self._state.due[1], self._calendar.coming[0] * self._rule.facts.every)

    def routes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the receiver, the sender and the units moved, for each route that was used."""
        if self._trips is None:
            places = np.flatnonzero(self.tally.routes)
            units = self.tally.routes.ravel()[places]
        else:
            places = self._trips.indices
            units = self._trips.data
        return *np.divmod(places, len(self.tally.hospitals)), units

    @property
    def shelves(self) -> np.ndarray:
        return self._state.inventory.shelves

    @property
    def log(self) -> np.ndarray:
        """The events logged so far, as records of `EVENT`."""
        return self.tally.log[: self.tally.logged[0]]
