"""The model: hospitals, a coordinator and a clock that jumps from event to event."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import mesa
import numpy as np

from transship.agents.common import Common
from transship.agents.conventions import NOT_GIVEN, batch_replication, whole_seed
from transship.agents.coordinator import Coordinator, Supply
from transship.agents.decision import Policy
from transship.agents.hospital import Hospital
from transship.engine.streams import demand_for, starting_shelves
from transship.engine.tally import new_tally
from transship.engine.work import warm_up_days
from transship.errors import InputError
from transship.events import Event
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies.rule import Rule
from transship.records import Patients
from transship.values.facts import is_thesis_model

_MODEL_COLUMNS = ("day", "cost", "expired", "transfers", "short_patients")
_HOSPITAL_COLUMNS = ("id", "ages", "bought", "used", "expired", "sent", "received")


class TransshipModel(Common):
    """A network of hospitals in continuous time. One step is one patient, expiry, arrival or round.

    Shelves start in the long-run state without transfers.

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
        collect: Record every step from day 0 in ``datacollector``.
        recorded: Each hospital's demand days, or a log's ``patients()``, which are replayed from day 0.
        no_tuning: Take priced's values from the solver alone, with no trial by simulation.
        rule: The policy's own, if it has been prepared already.
    """

    hospitals: list[Hospital]
    coordinator: Coordinator
    hospital_class: type[Hospital] = Hospital
    coordinator_class: type[Coordinator] = Coordinator

    def __init__(
        self,
        network: Network,
        medicine: Medicine,
        policy: str | Policy | None = None,
        *,
        every: float | None = None,
        moves: str = "both",
        seed: Any = 0,
        rng: Any = NOT_GIVEN,
        replication: int | None = None,
        warm_up: bool = False,
        collect: bool = True,
        recorded: Sequence[np.ndarray | Patients] | None = None,
        no_tuning: bool = False,
        rule: Rule | None = None,
    ) -> None:
        super().__init__(whole_seed(seed, rng))
        batch = batch_replication()
        in_batch = batch is not None
        if in_batch:
            _check_batch(network, medicine)
        if replication is None:
            replication = batch or 0
        choosing = Choosing.among({"every": every, "moves": moves, "no_tuning": no_tuning})

        self.network = network
        self.medicine = medicine
        self.collect = collect
        # A user's function is shown myopic scores.
        self._adopt("myopic" if callable(policy) else policy or choosing.policy[0], choosing, rule)
        self.day = -warm_up_days(self.facts) if warm_up else 0.0
        self.demand = demand_for(network.ids, self.facts, self.seed, replication, recorded)
        self.shelves = starting_shelves(self.facts, self.demand, self.day)
        self.tally = new_tally(self.facts)
        self.due = np.empty(len(network))
        self.hospitals = [self.hospital_class(self, each) for each in network.ids]
        self.coordinator = self.coordinator_class(self, self.rule, policy if callable(policy) else None)
        self.last_events: list[Event] = []  # one for each unit of the last step
        self.last_event: Event | None = None
        self.datacollector = _collector(self.hospital_class, in_batch)

        if in_batch:  # its steps are rows of results, so none may fall in the warm-up
            self.run_until_day(0)
            self.steps = 0
            self.time = 0.0
        if collect and self.day >= 0:
            self.datacollector.collect(self)

    @property
    def next_day(self) -> float:
        """The day of the next step."""
        return min(self.due.item(self.due.argmin()), self._next_round)

    @property
    def _next_round(self) -> float:
        rounds = self.coordinator.rounds
        return rounds.next_day if rounds else np.inf

    def step(self) -> None:
        """Run what happens next. Ties go to a round, and then to the earlier hospital."""
        hospital = self.hospitals[self.due.argmin()]
        self.day = self.due.item(hospital.position)
        if self.facts.every and self._next_round <= self.day:
            self.day = self._next_round
            self.last_events = self.coordinator.hold_round()
        else:
            self.last_events = [
                Event(self.day, kind, hospital.id, donor.id if donor else None, age, cost)
                for kind, (donor, age, cost) in self._visit(hospital)
            ]
        self.last_event = self.last_events[-1] if self.last_events else None
        if self.collect and self.day >= 0:
            self.datacollector.collect(self)

    def _visit(self, hospital: Hospital) -> list[tuple[str, Supply]]:
        """What happens to each unit at this hospital now."""
        if is_thesis_model(self.facts):
            kind = hospital.lose_oldest()
            return [(kind, self.coordinator.resupply(hospital))]
        if hospital.demand_due > self.day:
            return self._deliver(hospital, "expiry", hospital.discard_expired())
        if hospital.has_an_arrival:  # which is in time for the patient
            return self._deliver(hospital, "arrival", 0)
        return self._treat(hospital)

    def _treat(self, hospital: Hospital) -> list[tuple[str, Supply]]:
        """A patient takes a dose, and the hospital borrows what it lacks."""
        dose = hospital.admit_patient()
        own = len(hospital.give_up(dose))
        found = self.coordinator.borrow(hospital, dose - own) if own < dose else []
        happened = [("loan" if each.donor else "unmet", each) for each in found]
        if self.medicine.lead_time:
            return happened + [("use", Supply())] * own
        return happened + self._deliver(hospital, "use", own)

    def _deliver(self, hospital: Hospital, kind: str, gone: int) -> list[tuple[str, Supply]]:
        """What arrives now replaces first the units that have just ``gone``. A surplus is not replaced."""
        supplies = self.coordinator.deliver(hospital)
        supplies += [Supply()] * (gone - len(supplies))
        return [(kind if nth < gone else "arrival", each) for nth, each in enumerate(supplies)]

    def run_until_day(self, day: float) -> None:
        """Run every event before this ``day``."""
        while self.next_day < day:
            self.step()
        self.day = max(self.day, float(day))

    def run_until(self, end_time: float) -> None:
        """Run every event up to and including the day ``end_time``."""
        while self.next_day <= end_time:
            self.step()
        self.day = max(self.day, float(end_time))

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
    def cost(self) -> float:
        """Purchases and shipping since day 0, less the credit for expired units."""
        purchases = self.medicine.price * sum(hospital.bought for hospital in self.hospitals)
        shipping = float(self.tally.hospitals["shipping"].sum())
        return purchases - self.medicine.expiry_credit * self.expired + shipping


def _check_batch(network: Any, medicine: Any) -> None:
    if not isinstance(network, Network) or not isinstance(medicine, Medicine):
        raise InputError(
            "batch_run takes apart whatever it can iterate over. "
            'Give lists: {"network": [network], "medicine": [medicine]}.'
        )


def _collector(hospital_class: type[Hospital], in_batch: bool) -> mesa.DataCollector:
    reporters = {name: attrgetter(name) for name in _HOSPITAL_COLUMNS}
    if in_batch:  # it puts the model's columns and a hospital's in one row
        reporters["hospital_expired"] = reporters.pop("expired")
    return mesa.DataCollector(
        model_reporters={name: name for name in _MODEL_COLUMNS},
        agenttype_reporters={hospital_class: reporters},
    )
