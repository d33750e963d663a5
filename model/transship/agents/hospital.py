"""A hospital: its aged units and its demand."""

from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np

from transship import limits
from transship.agents.common import Common
from transship.engine.streams import next_demand, next_dose
from transship.errors import InputError
from transship.values.facts import own_demand


class _Counter:
    """One of a hospital's figures in the model's `Tally`."""

    def __init__(self, kind: type = int) -> None:
        self._kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, hospital: "Hospital | None", owner: type) -> Any:
        if hospital is None:
            return self
        return self._kind(hospital.model.tally.hospitals[self._name].item(hospital.position))

    def __set__(self, hospital: "Hospital", value: float) -> None:
        hospital.model.tally.hospitals[self._name][hospital.position] = value


class Hospital(mesa.Agent):
    """Keeps ``stock`` units on its shelf or on order, and uses the oldest first.

    Its counters start at day 0: the units ``bought``, ``used``, ``expired``, ``sent``, ``received``, ``lent``
    and ``borrowed``; its ``short_patients``, ``unmet_patients`` and ``beyond_reach_patients``; and the
    ``shipments`` and ``loans`` that came to it, with the ``shipping`` that they cost.

    Args:
        model: The model that it belongs to.
        id: Its node in the model's network.
    """

    model: Common
    used = _Counter()
    expired = _Counter()
    sent = _Counter()
    received = _Counter()
    lent = _Counter()
    borrowed = _Counter()
    short_patients = _Counter()
    unmet_patients = _Counter()
    beyond_reach_patients = _Counter()
    shipments = _Counter()
    loans = _Counter()
    shipping = _Counter(float)
    h_jumps = _Counter(float)
    compensation = _Counter(float)

    def __init__(self, model: Common, id: str) -> None:
        super().__init__(model)
        node = model.network.nodes[id]
        self.id = id
        self.position = model.network.position[id]
        self.name: str = node["name"]
        self._stock: int = node["stock"]
        self.units = self._stock  # on the shelf and on order; a round may leave it more than its level
        self.held = self._stock  # on the shelf now
        self.all_expired = 0  # warm-up included
        self.bought = 0
        self.demand_due = self.next_demand()
        self._schedule()

    @property
    def stock(self) -> int:
        """Its level: it orders whenever its shelf and its orders come to less."""
        return self._stock

    @stock.setter
    def stock(self, units: int) -> None:
        if units != self._stock:
            raise InputError("A stock level cannot change in a model. Build one on network.replace(stock=…).")

    @property
    def demand_per_day(self) -> float:
        """Assign to it to change the demand from now on. The policy is then prepared anew."""
        return own_demand(self.model.facts).item(self.position)

    @demand_per_day.setter
    def demand_per_day(self, rate: float) -> None:
        model = self.model
        if not 0 <= rate <= limits.DEMAND_PER_DAY:
            raise InputError(f"demand_per_day is {rate}, but must be from 0 to {limits.DEMAND_PER_DAY:,}.")
        if len(model.demand.recorded):
            raise InputError("This model replays recorded demand. Change the records, or leave them out.")
        before = self.demand_per_day
        model.set_demand(self.position, float(rate))
        if before and rate:  # a Poisson wait has no memory, so what is left of it can be rescaled
            self.demand_due = model.day + (self.demand_due - model.day) * before / rate
        else:
            self.demand_due = next_demand(model.demand, self.position, model.day)
        self._schedule()

    @property
    def shelf(self) -> np.ndarray:
        """The day on which each unit arrived new, oldest first, and then the day on which each order will.

        This is the stock's only home. It is a column of the model's array, which compiled rules read.
        """
        return self.model.shelves[: self.units, self.position]

    @property
    def ages(self) -> list[float]:
        """Each shelved unit's age in days, oldest first. Assign a full shelf to study that state."""
        days = self.shelf[: self.held].tolist()
        return [min(self.model.day - day, self.model.medicine.shelf_life) for day in days]

    @ages.setter
    def ages(self, ages: Sequence[float]) -> None:
        facts = self.model.facts
        most = self._stock + (facts.h.surplus if facts.every else 0)
        if not self._stock <= len(ages) <= most or not all(0 <= age <= facts.shelf_life for age in ages):
            raise InputError(f"'{self.id}' needs {self.stock} ages, each from 0 to the shelf life.")
        self.restock(sorted(self.model.day - age for age in ages), held=len(ages))

    def ages_after(self, out: Sequence[float] = (), into: Sequence[float] = ()) -> list[float]:
        """Its ages if those ``out`` left and those ``into`` came. An order or a gap counts as new."""
        ages = [*self.ages, *into, *[0.0] * (self.units - self.held)]
        for age in out:
            ages.remove(age)
        return sorted(ages, reverse=True) + [0.0] * (self._stock - len(ages))

    def restock(self, days: Sequence[float], held: int) -> None:
        """Make these ``days`` its `shelf`, with so many of them ``held`` and the rest on order."""
        self.units = len(days)
        self.held = held
        self.shelf[:] = days
        self._schedule()

    @property
    def orders(self) -> list[float]:
        """The day on which each unit on order arrives."""
        return self.shelf[self.held :].tolist()

    @property
    def has_an_arrival(self) -> bool:
        """Whether an order is due now."""
        return self.held < self.units and self.shelf.item(self.held) <= self.model.day

    def next_demand(self) -> float:
        """The day of the next demand, from this hospital's own stream."""
        return next_demand(self.model.demand, self.position, self.model.day)

    def lose_oldest(self) -> str:
        """Use or discard the oldest unit, and order a new one. Returns the kind of event."""
        used = self.demand_due <= self.model.day
        if used:
            self.demand_due = self.next_demand()
        self._exchange(rank=0, bought_on=self.model.day)
        if self.model.day >= 0:
            self.bought += 1
            self.model.tally.hospitals["used" if used else "expired"][self.position] += 1
        return "use" if used else "expiry"

    def admit_patient(self) -> int:
        """Returns the dose of the patient who has come."""
        dose = next_dose(self.model.demand, self.position, self.model.day)
        self.demand_due = self.next_demand()
        self._schedule()
        if self.model.day >= 0:
            self.used += dose
        return dose

    def give_up(self, units: int) -> list[float]:
        """Take so many of the oldest ``units`` off the shelf, or all that there are. Returns their ages.

        Below the level each is ordered again, to come after the lead time or by its expiry day.
        """
        medicine = self.model.medicine
        ages = []
        for _ in range(min(units, self.held)):
            expiry = self.shelf.item(0) + medicine.shelf_life
            self.held -= 1
            if self.units > self._stock:
                day = self.shelf.item(0)
                self.restock(self.shelf[1:].tolist(), self.held)
            else:
                day = self._exchange(rank=0, bought_on=min(self.model.day + medicine.lead_time, expiry))
            ages.append(self.model.day - day)
        return ages

    def discard_expired(self) -> int:
        """Returns how many units have expired."""
        expiries = self.shelf[: self.held] + self.model.medicine.shelf_life
        units = len(self.give_up(int((expiries <= self.model.day).sum())))
        self.all_expired += units
        if self.model.day >= 0:
            self.expired += units
        return units

    def shelve_arrival(self) -> None:
        """Put a unit that has arrived on the shelf."""
        self.held += 1
        self._schedule()
        if self.model.day >= 0:
            self.bought += 1

    def take_from(self, donor: "Hospital", rank: int) -> None:
        """Cancel the order just placed and take the donor's unit of this rank. The donor reorders."""
        unit = donor._exchange(rank, bought_on=self.model.day)
        self._exchange(rank=self.held - 1, bought_on=unit)
        if self.model.day >= 0:
            self.bought -= 1
            donor.bought += 1

    def _exchange(self, rank: int, bought_on: float) -> float:
        """Put a unit on the shelf in place of the one of this rank, and return that one's day."""
        shelf = self.shelf
        taken = shelf.item(rank)
        shelf[rank] = bought_on
        shelf.sort()
        self._schedule()
        return taken

    def _schedule(self) -> None:
        """Tell the clock when the next patient, expiry or arrival is."""
        model = self.model
        day = self.demand_due
        if self.held:
            day = min(day, model.shelves.item(0, self.position) + model.medicine.shelf_life)
        if self.held < self.units:
            day = min(day, model.shelves.item(self.held, self.position))
        model.due[self.position] = day
