"""A hospital: its aged units and its demand."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mesa
import numpy as np

from transship import limits
from transship.engine.streams import next_demand
from transship.errors import InputError
from transship.policies.setting import set_demand

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Hospital(mesa.Agent):
    """Always holds ``stock`` units and uses the oldest first.

    Its counters start at day 0: the units ``bought``, ``used``, ``expired``, ``sent`` and ``received``,
    and the ``shipping`` that it paid.

    Args:
        model: The model that it belongs to.
        id: Its node in the model's network.
    """

    model: "TransshipModel"

    def __init__(self, model: "TransshipModel", id: str) -> None:
        super().__init__(model)
        node = model.network.nodes[id]
        self.id = id
        self.position = model.network.position[id]
        self.name: str = node["name"]
        self._stock: int = node["stock"]
        self.bought = self.used = self.expired = self.sent = self.received = 0
        self.shipping = 0.0
        self.h_jumps = 0.0  # what transfers have done to its h, from which savings are estimated
        self.demand_due = self.next_demand()
        self._schedule()

    @property
    def stock(self) -> int:
        """The units that it holds."""
        return self._stock

    @stock.setter
    def stock(self, units: int) -> None:
        if units != self._stock:
            raise InputError("A stock level cannot change in a model. Build one on network.replace(stock=…).")

    @property
    def demand_per_day(self) -> float:
        """Assign to it to change the demand from now on. Policies see the change, but none is tuned again."""
        return self.model.setting.demand.item(self.position)

    @demand_per_day.setter
    def demand_per_day(self, rate: float) -> None:
        model = self.model
        if not 0 <= rate <= limits.DEMAND_PER_DAY:
            raise InputError(f"demand_per_day is {rate}, but must be from 0 to {limits.DEMAND_PER_DAY:,}.")
        if len(model.demand.recorded):
            raise InputError("This model replays recorded demand. Change the records, or leave them out.")
        before = self.demand_per_day
        set_demand(model.setting, self.position, float(rate))
        if before and rate:  # a Poisson wait has no memory, so what is left of it can be rescaled
            self.demand_due = model.day + (self.demand_due - model.day) * before / rate
        else:
            self.demand_due = next_demand(model.demand, self.position, model.day)
        self._schedule()

    @property
    def shelf(self) -> np.ndarray:
        """The day on which each unit was bought, oldest first.

        This is the stock's only home. It is a column of the model's array, which compiled rules read.
        """
        return self.model.shelves[: self._stock, self.position]

    @property
    def ages(self) -> list[float]:
        """Each unit's age in days, oldest first. Assign to it to study a chosen state."""
        return [min(self.model.day - day, self.model.medicine.shelf_life) for day in self.shelf.tolist()]

    @ages.setter
    def ages(self, ages: Sequence[float]) -> None:
        if len(ages) != self.stock or not all(0 <= age <= self.model.medicine.shelf_life for age in ages):
            raise InputError(f"'{self.id}' needs {self.stock} ages, each from 0 to the shelf life.")
        self.shelf[:] = sorted(self.model.day - age for age in ages)
        self._schedule()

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
            self.used += used
            self.expired += not used
        return "use" if used else "expiry"

    def take_from(self, donor: "Hospital", rank: int) -> None:
        """Cancel the order just placed and take the donor's unit of this rank. The donor reorders."""
        unit = donor._exchange(rank, bought_on=self.model.day)
        self._exchange(rank=self.stock - 1, bought_on=unit)
        if self.model.day >= 0:
            self.bought -= 1
            self.received += 1
            donor.bought += 1
            donor.sent += 1

    def _exchange(self, rank: int, bought_on: float) -> float:
        """Put a unit on the shelf in place of the one of this rank, and return that one's day."""
        shelf = self.shelf
        taken = shelf.item(rank)
        shelf[rank] = bought_on
        shelf.sort()
        self._schedule()
        return taken

    def _schedule(self) -> None:
        """Tell the clock when the next demand or expiry is."""
        model = self.model
        expiry = model.shelves.item(0, self.position) + model.medicine.shelf_life
        model.due[self.position] = min(self.demand_due, expiry)
