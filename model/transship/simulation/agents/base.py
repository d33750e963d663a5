"""The state that every agent reads from its model. `TransshipModel` fills it in, and runs the clock."""

from typing import Any

import numpy as np

from transship.errors import InputError
from transship.inventory.demand import Demand
from transship.inventory.facts import Facts, own_demand, with_own_demand, with_supply
from transship.inventory.outages import Outages
from transship.inventory.shelf import Inventory
from transship.inventory.supply import Supply
from transship.options import Choosing, Medicine
from transship.pharmacy.network import Network
from transship.policies.rule import Rule
from transship.simulation.agents.conventions import EventModel
from transship.simulation.engine.tally import Tally
from transship.simulation.tuning import prepare


class ModelBase(EventModel):
    network: Network
    facts: Facts
    day: float
    demand: Demand
    outages: Outages
    inventory: Inventory
    due: np.ndarray  # the day of each hospital's next event
    tally: Tally
    hospitals: list[Any]
    coordinator: Any
    supplier: Any
    _medicine: Medicine
    _rule: Rule | None

    @property
    def shelves(self) -> np.ndarray:
        """The units' dates by [rank, hospital], as `inventory.shelf` describes them."""
        return self.inventory.shelves

    @property
    def medicine(self) -> Medicine:
        """What the hospitals hold. Assign one with another lead time to change that from now on."""
        return self._medicine

    @medicine.setter
    def medicine(self, medicine: Medicine) -> None:
        before = vars(self).get("_medicine", medicine)
        if medicine.model_dump(exclude={"lead_time"}) != before.model_dump(exclude={"lead_time"}):
            raise InputError("Only a medicine's lead time can change in a model. Build another for the rest.")
        self._medicine = medicine
        if medicine.lead_time != before.lead_time:
            # The orders that are under way keep their days, so not all will take the new lead time.
            self.facts = with_supply(self.facts, Supply(float(medicine.lead_time), is_reliable=False))
            self._rule = None

    @property
    def rule(self) -> Rule:
        """The built-in policy's data. After a change of demand or lead time, it is prepared again."""
        if self._rule is None:
            network = self.network.replace(demand_per_day=own_demand(self.facts))
            self._follow(prepare(self._policy, network, self.medicine, self._choosing), self.facts.supply)
        assert self._rule
        return self._rule

    def _adopt(self, policy: str, choosing: Choosing, rule: Rule | None, is_reliable: bool) -> None:
        """Follow a built-in policy, whose ``rule`` may have been prepared already."""
        self._policy = policy
        self._choosing = choosing
        rule = rule or prepare(policy, self.network, self.medicine, choosing)
        supply = rule.facts.supply
        self._follow(rule, supply if is_reliable else supply._replace(is_reliable=False))

    def _follow(self, rule: Rule, supply: Supply) -> None:
        demand = own_demand(rule.facts).copy()  # a hospital may change its own
        self.facts = with_supply(with_own_demand(rule.facts, demand), supply)
        self._rule = rule._replace(facts=self.facts)

    def expect_demand(self, position: int, per_day: float) -> None:
        """Make the policy plan on this demand at one hospital."""
        if per_day != own_demand(self.facts)[position]:
            own_demand(self.facts)[position] = per_day
            self._rule = None
