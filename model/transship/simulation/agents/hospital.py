"""A hospital: its aged units and its demand."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import mesa
import numpy as np

from transship import limits
from transship.errors import InputError
from transship.inventory.demand import change_rate, next_demand, next_dose
from transship.inventory.facts import own_demand
from transship.inventory.outages import delivery_day
from transship.inventory.shelf import (
    add_order,
    exchange_new_unit,
    next_arrival,
    next_expiry,
    replace_newest,
    replace_with_new,
    take_oldest,
)
from transship.inventory.supply import arrival_day
from transship.simulation.agents.base import ModelBase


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

    model: ModelBase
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

    def __init__(self, model: ModelBase, id: str) -> None:
        if type(self).demand_per_day is not Hospital.demand_per_day:
            raise InputError("demand_per_day cannot be overridden. Assign to it, or override demand_on(day).")
        super().__init__(model)
        node = model.network.nodes[id]
        self.id = id
        self.position = model.network.position[id]
        self.name: str = node["name"]
        self._stock: int = node["stock"]
        self.bought = 0
        self.demand_due = self.next_demand()
        self.schedule()

    @property
    def stock(self) -> int:
        """Its level: it orders whenever its shelf and its orders come to less."""
        return self._stock

    @stock.setter
    def stock(self, units: int) -> None:
        if units != self._stock:
            raise InputError("A stock level cannot change in a model. Build one on network.replace(stock=…).")

    @property
    def held(self) -> int:
        """The units on hand."""
        return self.model.inventory.held.item(self.position)

    @property
    def units(self) -> int:
        """The units on hand and on order. That is its level, unless a round has left it more."""
        return self.model.inventory.units.item(self.position)

    on_hand = held

    @property
    def on_order(self) -> int:
        """The units that it has ordered and that have not arrived."""
        return self.units - self.held

    @property
    def demand_per_day(self) -> float:
        """The demand that the policy plans on. Assign to it to change both the demand and the plan."""
        return own_demand(self.model.facts).item(self.position)

    @demand_per_day.setter
    def demand_per_day(self, rate: float) -> None:
        self.set_todays_demand(rate)
        self.model.expect_demand(self.position, float(rate))

    def demand_on(self, day: float) -> float:
        """Return the mean units used on this ``day``. Override it for a season. The policy is not told."""
        return self.demand_per_day

    def set_todays_demand(self, rate: float) -> None:
        """Let patients come at this ``rate``, in units a day, without telling the policy."""
        model = self.model
        if not isinstance(rate, Real) or not 0 <= float(rate) <= limits.DEMAND_PER_DAY:
            raise InputError(
                f"The demand at '{self.id}' on day {model.day:g} is {rate!r}, but must be from 0 to "
                f"{limits.DEMAND_PER_DAY:,}.{' A warm-up runs before day 0.' * (model.day < 0)}"
            )
        if len(model.demand.recorded):
            raise InputError("This model replays recorded demand. Change the records, or leave them out.")
        self.demand_due = change_rate(model.demand, self.position, float(rate), model.day, self.demand_due)
        self.schedule()

    @property
    def shelf(self) -> np.ndarray:
        """Each unit's expiry less the shelf life, oldest first, and then each order's day of arrival."""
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
        """Return its ages if those ``out`` left and those ``into`` came. An order or a gap counts as new."""
        ages = [*self.ages, *into, *[0.0] * (self.units - self.held)]
        for age in out:
            ages.remove(age)
        return sorted(ages, reverse=True) + [0.0] * (self._stock - len(ages))

    def restock(self, days: Sequence[float], held: int) -> None:
        """Set its `shelf` to these ``days``. The first ``held`` are on hand, and the rest on order."""
        self.model.inventory.units[self.position] = len(days)
        self.model.inventory.held[self.position] = held
        self.shelf[:] = days
        self.schedule()

    @property
    def orders(self) -> list[float]:
        """The day on which each unit on order arrives, which is infinite for one that is withheld."""
        return self.shelf[self.held :].tolist()

    @property
    def has_an_arrival(self) -> bool:
        """Whether an order is due now."""
        return next_arrival(self.model.inventory, self.position) <= self.model.day

    def next_demand(self) -> float:
        """Draw the day of the next demand from this hospital's own random stream."""
        return next_demand(self.model.demand, self.position, self.model.day)

    def lose_oldest(self) -> str:
        """Use or discard the oldest unit, and order a new one. Return the kind of event."""
        used = self.demand_due <= self.model.day
        if used:
            self.demand_due = self.next_demand()
        replace_with_new(self.model.shelves, self.position, self._stock, 0, self.model.day)
        self.schedule()
        if self.model.day >= 0:
            self.bought += 1
            self.model.tally.hospitals["used" if used else "expired"][self.position] += 1
        return "use" if used else "expiry"

    def admit_patient(self) -> int:
        """Count the patient who has come, and return the dose."""
        dose = next_dose(self.model.demand, self.position, self.model.day)
        self.demand_due = self.next_demand()
        self.schedule()
        if self.model.day >= 0:
            self.used += dose
        return dose

    def give_up(self, units: int) -> list[float]:
        """Take up to ``units`` of the oldest units off the shelf, and return their ages.

        Each that leaves the hospital below its level is reordered, to arrive after the lead time or on its
        expiry day, whichever is sooner.
        """
        model = self.model
        ages = []
        for _ in range(min(units, self.held)):
            date = float(take_oldest(model.inventory, self.position))
            if self.units < self._stock:
                self.order(due=arrival_day(model.facts.supply, model.day, date + model.facts.shelf_life))
            ages.append(model.day - date)
        self.schedule()
        return ages

    def order(self, due: float) -> None:
        """Order one unit from the supplier, to come on the day ``due``."""
        model = self.model
        arrival = model.supplier.arrival_day(self, due)
        if not isinstance(arrival, Real) or not float(arrival) >= model.day:
            raise InputError(
                f"A supplier's arrival_day gave {arrival!r}, but must be today, {model.day:g}, or later."
            )
        if model.medicine.has_outages:
            arrival = delivery_day(model.outages, float(model.day), float(arrival))
        add_order(model.inventory, self.position, float(arrival))
        self.schedule()

    def date_new_unit(self) -> None:
        """Give the unit that has just been delivered the expiry that the supplier says it has."""
        model = self.model
        life = model.facts.shelf_life
        days_left = model.supplier.days_left(self)
        if not isinstance(days_left, Real) or not 0 < float(days_left) <= life:
            raise InputError(
                f"A supplier's days_left gave {days_left!r}, but must be over 0, and {life:g} at most."
            )
        if days_left != life:
            replace_newest(model.shelves, self.position, self.held, model.day - (life - float(days_left)))
            self.schedule()

    def discard_expired(self) -> int:
        """Discard the units that have expired, and return how many."""
        expiries = self.shelf[: self.held] + self.model.medicine.shelf_life
        units = len(self.give_up(int((expiries <= self.model.day).sum())))
        self.model.inventory.expired[self.position] += units
        if self.model.day >= 0:
            self.expired += units
        return units

    def shelve_arrival(self) -> None:
        """Put a unit that has arrived on the shelf."""
        self.model.inventory.held[self.position] += 1
        self.schedule()
        if self.model.day >= 0:
            self.bought += 1

    def take_from(self, donor: "Hospital", rank: int) -> None:
        """Cancel the order just placed and take the donor's unit of this rank. The donor reorders."""
        exchange_new_unit(self.model.inventory, self.position, donor.position, rank, self.model.day)
        self.schedule()
        donor.schedule()
        if self.model.day >= 0:
            self.bought -= 1
            donor.bought += 1

    def schedule(self) -> None:
        """Tell the model's clock the day of this hospital's next patient, expiry or arrival."""
        model = self.model
        expiry = next_expiry(model.inventory, self.position, model.facts.shelf_life)
        arrival = next_arrival(model.inventory, self.position)
        model.due[self.position] = min(self.demand_due, expiry, arrival)
