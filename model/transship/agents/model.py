"""The model: hospitals, a coordinator and a clock that jumps from event to event."""

from collections.abc import Sequence
from operator import attrgetter
from typing import cast

import mesa
import numpy as np

from transship.agents.coordinator import Coordinator
from transship.agents.decision import Policy
from transship.agents.hospital import Hospital
from transship.engine.streams import demand_for, starting_shelves
from transship.engine.work import warm_up_days
from transship.events import Event
from transship.network import Network
from transship.options import Medicine
from transship.policies.rule import Rule
from transship.tuning import prepare


class TransshipModel(mesa.Model):
    """A network of hospitals in continuous time. One step is one use or one expiry.

    ``policy`` is a built-in policy's name, or a function from a `Decision` to one of its actions.
    Shelves start in the long-run state without transfers. With ``warm_up`` the clock starts before day 0,
    as in `run`, and nothing is counted until then. With ``collect``, ``datacollector`` records every step.
    ``recorded`` holds each hospital's demand days, which replace Poisson demand from day 0.
    """

    hospital_class: type[Hospital] = Hospital
    coordinator_class: type[Coordinator] = Coordinator

    def __init__(
        self,
        network: Network,
        medicine: Medicine,
        policy: str | Policy | Rule = "myopic",
        *,
        seed: int = 0,
        replication: int = 0,
        warm_up: bool = False,
        collect: bool = True,
        recorded: Sequence[np.ndarray] | None = None,
    ) -> None:
        super().__init__(rng=seed)
        own = policy if callable(policy) else None
        named = policy if isinstance(policy, str) else "myopic"
        rule = cast(Rule, policy) if isinstance(policy, tuple) else prepare(named, network, medicine)
        self.network = network
        self.medicine = medicine
        self.collect = collect
        self.day = -warm_up_days(rule.setting) if warm_up else 0.0
        self.demand = demand_for(network.ids, network.demand_per_day, seed, replication, recorded)
        self.shelves = starting_shelves(
            rule.setting, self.demand, self.day
        )  # purchase days by [rank, hospital]
        self.due = np.empty(len(network))  # each hospital's next event
        self.hospitals = [self.hospital_class(self, each) for each in network.ids]
        self.coordinator = self.coordinator_class(self, rule, own)
        self.last_event: Event | None = None
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # or Mesa 3.3 would keep this model for ever
        self.datacollector = mesa.DataCollector(
            model_reporters={name: name for name in ("day", "cost", "expired", "transfers")},
            agenttype_reporters={
                self.hospital_class: {
                    name: attrgetter(name)
                    for name in ("id", "ages", "bought", "used", "expired", "sent", "received")
                }
            },
        )
        if collect and not warm_up:
            self.datacollector.collect(self)

    def step(self) -> None:
        """Run the next event. Ties go to the earlier hospital."""
        hospital = self.hospitals[self.due.argmin()]
        self.day = self.due.item(hospital.position)
        kind = hospital.lose_oldest()
        donor, age, cost = self.coordinator.resupply(hospital)
        self.last_event = Event(self.day, kind, hospital.id, donor.id if donor else None, age, cost)
        if self.collect and self.day >= 0:
            self.datacollector.collect(self)

    def run_until_day(self, day: float) -> None:
        """Run every event before this day."""
        while self.due.min() < day:
            self.step()
        self.day = max(self.day, float(day))

    @property
    def expired(self) -> int:
        return sum(hospital.expired for hospital in self.hospitals)

    @property
    def transfers(self) -> int:
        return sum(hospital.sent for hospital in self.hospitals)

    @property
    def cost(self) -> float:
        """Purchases and shipping since day 0, less the credit for expired units."""
        purchases = self.medicine.price * sum(hospital.bought for hospital in self.hospitals)
        shipping = sum(hospital.shipping for hospital in self.hospitals)
        return purchases - self.medicine.expiry_credit * self.expired + shipping
