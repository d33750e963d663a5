"""The model: hospitals, a coordinator, a supplier, and a clock that jumps from event to event."""

from collections.abc import Sequence
from math import ceil, floor, nextafter
from numbers import Real
from typing import Any

import mesa
import numpy as np

from transship.errors import InputError
from transship.inventory.demand import demand_for, starting_shelves
from transship.inventory.facts import is_thesis_model
from transship.inventory.outages import outages_for
from transship.inventory.shelf import inventory_of
from transship.options import Choosing, Medicine
from transship.pharmacy.events import Event
from transship.pharmacy.network import Network
from transship.pharmacy.records import Patients
from transship.policies.rule import Rule
from transship.simulation.agents.base import ModelBase
from transship.simulation.agents.conventions import NOT_GIVEN, Batch, collector_for, current_batch, whole_seed
from transship.simulation.agents.coordinator import Coordinator, Source
from transship.simulation.agents.decision import OwnPolicy
from transship.simulation.agents.hospital import Hospital
from transship.simulation.agents.supplier import Supplier
from transship.simulation.engine.tally import new_tally
from transship.simulation.engine.work import warm_up_days

BY_DAY = "day"


class TransshipModel(ModelBase):
    """A network of hospitals in continuous time. One step is one patient, expiry, arrival or round.

    Shelves start in the long-run state without transfers. If any agent has a ``step`` of its own, or any
    hospital a `Hospital.demand_on`, those are called at the start of each day, which is then a step too.

    Args:
        network: The hospitals and their links.
        medicine: What they hold.
        policy: A built-in policy's name, or a function from a `Decision` or a `Round` to one of its actions.
            By default myopic, or priced in rounds.
        every: Move units in rounds, so many days apart from day 0, rather than on need.
        moves: The kinds of move in a round: swap, send or both.
        seed: A whole number, a NumPy generator, or None for fresh entropy. ``model.seed`` is what was used.
        rng: The same, under Mesa's newer name.
        replication: Which of the seed's histories this is; by default the first, which is 0.
        warm_up: Start the clock before day 0, as `run` does, and count nothing until then.
        days: The day on which the model stops running, so that runs can be compared; by default none.
        collect: Record every step from day 0 in ``datacollector``. With "day", a step is one whole day.
        recorded: Each hospital's demand days, or a log's ``patients()``, which are replayed from day 0.
        no_tuning: Take priced's values from the solver alone, with no trial by simulation.
        least_saving: In a round, priced and myopic make no move that saves less; by default they make any.
        rule: The policy's own, if it has been prepared already.
    """

    hospitals: list[Hospital]
    coordinator: Coordinator
    supplier: Supplier
    hospital_class: type[Hospital] = Hospital
    coordinator_class: type[Coordinator] = Coordinator
    supplier_class: type[Supplier] = Supplier

    def __init__(
        self,
        network: Network,
        medicine: Medicine,
        policy: str | OwnPolicy | None = None,
        *,
        every: float | None = None,
        moves: str = "both",
        seed: Any = 0,
        rng: Any = NOT_GIVEN,
        replication: int | None = None,
        warm_up: bool = False,
        days: float | None = None,
        collect: bool | str = True,
        recorded: Sequence[np.ndarray | Patients] | None = None,
        no_tuning: bool = False,
        least_saving: float | str | None = None,
        rule: Rule | None = None,
    ) -> None:
        super().__init__(whole_seed(seed, rng))
        batch = current_batch()
        if batch:
            _check_batch(network, medicine)
        _check_clock(days, collect)
        if replication is None:
            replication = batch.replication if batch else 0
        choosing = Choosing.among(
            {"every": every, "moves": moves, "no_tuning": no_tuning, "least_saving": least_saving}
        )

        self.replication = replication
        self.network = network
        self.medicine = medicine
        self.collect: bool | str = False
        self._batch: Batch | None = None
        self._last_day = np.inf if days is None else float(days)
        # A user's function is shown myopic scores.
        name = "myopic" if callable(policy) else policy or choosing.policy[0]
        is_reliable = self.supplier_class is Supplier and not medicine.has_outages
        self._adopt(name, choosing, rule, is_reliable)
        self.day = -warm_up_days(self.facts) if warm_up else 0.0
        self.demand = demand_for(network.ids, self.facts, self.seed, replication, recorded, network.season)
        self.outages = outages_for(medicine, self.seed, replication, self.day)
        shelves = starting_shelves(self.facts, self.demand, self.day)
        self.inventory = inventory_of(shelves, network.stock, network.stock)
        self.tally = new_tally(self.facts)
        self.due = np.empty(len(network))
        self._next_morning = np.inf  # until an agent acts daily
        self._is_built = False
        self.hospitals = [self.hospital_class(self, each) for each in network.ids]
        self.coordinator = self.coordinator_class(self, self.rule, policy if callable(policy) else None)
        self.supplier = self.supplier_class(self)
        self._is_built = True
        self.last_events: list[Event] = []  # one for each unit of the last step
        self.last_event: Event | None = None
        self.datacollector = collector_for(self.hospital_class, in_batch=bool(batch))

        if batch:  # its steps are rows of results, so none may fall in the warm-up
            self.run_until_day(0)
            self.steps = 0
            self.time = 0.0
        self.collect = collect
        self._batch = batch
        if collect and self.day >= 0:
            self.datacollector.collect(self)

    @property
    def next_day(self) -> float:
        """The day of whatever happens next."""
        return min(self.due.item(self.due.argmin()), self._next_round, self._next_morning)

    @property
    def _next_round(self) -> float:
        rounds = self.coordinator.rounds
        return rounds.next_day if rounds else np.inf

    def register_agent(self, agent: mesa.Agent) -> None:
        """Make an ``agent`` part of the model. Mesa calls this for each new one."""
        if self._is_built and isinstance(agent, Hospital | Supplier):
            raise InputError(
                "A model makes its own hospitals, from its network, and its own supplier. "
                "Set hospital_class or supplier_class on a subclass of TransshipModel."
            )
        super().register_agent(agent)
        if _acts_daily(agent):
            first_day = float(ceil(self.day)) if self._is_built else self.day
            self._next_morning = first_day if self._next_morning == np.inf else self._next_morning

    def step(self) -> None:
        """Run what happens next, or the rest of the day if data is collected by the day."""
        if self._batch and self._last_day < np.inf and self.steps >= self._batch.max_steps:
            self.last_events = self._run_before(self._last_day)  # or the runs would end on different days
        elif self.collect == BY_DAY:
            self.last_events = self._run_before(self._end_of_day)
        elif self.next_day < self._last_day:
            self.last_events = self._run_next()
        else:
            self.last_events = []
            self.day = self.day if self._last_day == np.inf else self._last_day
            self.running = False
        self.last_event = self.last_events[-1] if self.last_events else None
        if self.collect and self.day >= 0:
            self.datacollector.collect(self)
        if self.day >= self._last_day:
            self.running = False
            self.steps += bool(self._batch)  # Mesa 3.3 reports a run as it was one step before the end

    @property
    def _end_of_day(self) -> float:
        return min(floor(self.day) + 1.0, self._last_day)

    def _run_before(self, day: float) -> list[Event]:
        events = []
        while self.next_day < day:
            events += self._run_next()
        self.day = max(self.day, float(day))
        return events

    def _run_next(self) -> list[Event]:
        """Run the next event. Ties go to the start of a day, then a round, then the earlier hospital."""
        hospital = self.hospitals[self.due.argmin()]
        next_round = self._next_round
        self.day = min(self.due.item(hospital.position), next_round, self._next_morning)
        if self.day == self._next_morning:
            self._begin_day()
            return []
        if self.day == next_round:
            return self.coordinator.hold_round()
        return [
            Event(self.day, kind, hospital.id, donor.id if donor else None, age, cost)
            for kind, (donor, age, cost) in self._visit(hospital)
        ]

    def _begin_day(self) -> None:
        self._next_morning = floor(self.day) + 1.0
        for agent in list(self.agents):
            agent.step()
        for hospital in filter(_follows_the_day, self.hospitals):
            hospital.set_todays_demand(hospital.demand_on(self.day))

    def _visit(self, hospital: Hospital) -> list[tuple[str, Source]]:
        """Run this hospital's event. Return its kind and its source for each unit."""
        if is_thesis_model(self.facts):
            kind = hospital.lose_oldest()
            return [(kind, self.coordinator.resupply(hospital))]
        if hospital.demand_due > self.day:
            return self._deliver(hospital, "expiry", hospital.discard_expired())
        if hospital.has_an_arrival:  # an order due at the same moment is in time for the patient
            return self._deliver(hospital, "arrival", 0)
        return self._treat(hospital)

    def _treat(self, hospital: Hospital) -> list[tuple[str, Source]]:
        """Give a patient a dose, and borrow the units that the hospital lacks."""
        dose = hospital.admit_patient()
        own = len(hospital.give_up(dose))
        found = self.coordinator.borrow(hospital, dose - own) if own < dose else []
        happened = [("loan" if each.donor else "unmet", each) for each in found]
        if self.medicine.lead_time:
            return happened + [("use", Source())] * own
        return happened + self._deliver(hospital, "use", own)

    def _deliver(self, hospital: Hospital, kind: str, gone: int) -> list[tuple[str, Source]]:
        """Deliver the orders that are due. The first ``gone`` replace the units that have just left."""
        sources = self.coordinator.deliver(hospital)
        sources += [Source()] * (gone - len(sources))  # a surplus is not replaced, and an order may be late
        return [(kind if nth < gone else "arrival", each) for nth, each in enumerate(sources)]

    def run_until_day(self, day: float) -> None:
        """Run every event before this ``day``, or before the model's last."""
        day = min(day, self._last_day)
        while self.day < day and (self._end_of_day <= day if self.collect == BY_DAY else self.next_day < day):
            self.step()
        if self.day < day == self._last_day:
            self.step()
        self._run_before(day)

    def run_until(self, end_time: float) -> None:
        """Run every event up to and including the day ``end_time``."""
        before = self.day
        self.run_until_day(nextafter(end_time, np.inf))
        self.day = max(before, min(self.day, float(end_time)))

    def run_for(self, duration: float) -> None:
        """Run for ``duration`` more days."""
        self.run_until(self.day + duration)

    @property
    def expired(self) -> int:
        """Units that have expired since day 0."""
        return int(self.tally.hospitals["expired"].sum())

    @property
    def transfers(self) -> int:
        """Units that have moved since day 0."""
        return int(self.tally.hospitals["sent"].sum())

    @property
    def short_patients(self) -> int:
        """Patients since day 0 whose dose was not on the shelf."""
        return int(self.tally.hospitals["short_patients"].sum())

    @property
    def unmet_patients(self) -> int:
        """Short patients whose dose no hospital could lend."""
        return int(self.tally.hospitals["unmet_patients"].sum())

    @property
    def on_hand(self) -> int:
        """The units on all the shelves."""
        return int(self.inventory.held.sum())

    @property
    def on_order(self) -> int:
        """The units that have been ordered and have not arrived."""
        return int(self.inventory.units.sum()) - self.on_hand

    @property
    def cost(self) -> float:
        """Purchases, shipping and shortages since day 0, less the credit for expired units."""
        purchases = self.medicine.price * sum(hospital.bought for hospital in self.hospitals)
        shipping = float(self.tally.hospitals["shipping"].sum())
        shortages = self.medicine.shortage_cost * self.short_patients
        return purchases - self.medicine.expiry_credit * self.expired + shipping + shortages


def _follows_the_day(agent: mesa.Agent) -> bool:
    return isinstance(agent, Hospital) and type(agent).demand_on is not Hospital.demand_on


def _acts_daily(agent: mesa.Agent) -> bool:
    return type(agent).step is not mesa.Agent.step or _follows_the_day(agent)


def _check_batch(network: Any, medicine: Any) -> None:
    if not isinstance(network, Network) or not isinstance(medicine, Medicine):
        raise InputError(
            "batch_run takes apart whatever it can iterate over. "
            'Give lists: {"network": [network], "medicine": [medicine]}.'
        )


def _check_clock(days: Any, collect: Any) -> None:
    if days is not None and not (isinstance(days, Real) and 0 < float(days) < np.inf):
        raise InputError(f"days is {days!r}, but must be a number over 0.")
    if isinstance(collect, str) and collect != BY_DAY:
        raise InputError(f'collect is {collect!r}, but must be True, False or "{BY_DAY}".')
