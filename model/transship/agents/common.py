"""What every agent reads of its model. `TransshipModel` fills it in, and runs the clock."""

from typing import Any

import numpy as np

from transship.agents.conventions import EventModel
from transship.engine.streams import Demand
from transship.engine.tally import Tally
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies.rule import Rule
from transship.tuning import prepare
from transship.values.facts import Facts, own_demand, with_own_demand


class Common(EventModel):
    network: Network
    medicine: Medicine
    facts: Facts
    day: float
    demand: Demand
    shelves: np.ndarray  # purchase days by [rank, hospital]
    due: np.ndarray  # each hospital's next event
    tally: Tally
    hospitals: list[Any]
    coordinator: Any

    def _adopt(self, policy: str, choosing: Choosing, rule: Rule | None) -> None:
        """Follow a built-in policy, whose ``rule`` may have been prepared already."""
        self._policy = policy
        self._choosing = choosing
        rule = rule or prepare(policy, self.network, self.medicine, choosing)
        self.facts = with_own_demand(rule.facts, own_demand(rule.facts).copy())  # which a hospital may change
        self._rule: Rule | None = rule._replace(facts=self.facts)

    @property
    def rule(self) -> Rule:
        """The built-in policy's data. After a change of demand it is prepared anew, when next needed."""
        if self._rule is None:
            network = self.network.replace(demand_per_day=own_demand(self.facts))
            rule = prepare(self._policy, network, self.medicine, self._choosing)
            self.facts = with_own_demand(rule.facts, own_demand(self.facts))
            self._rule = rule._replace(facts=self.facts)
        return self._rule

    def set_demand(self, position: int, per_day: float) -> None:
        if per_day != own_demand(self.facts)[position]:
            own_demand(self.facts)[position] = per_day
            self._rule = None
