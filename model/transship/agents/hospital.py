"""A hospital: its aged units and its demand."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mesa

from transship.engine.streams import next_demand
from transship.errors import InputError

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Hospital(mesa.Agent):
    """Always holds ``stock`` units and uses the oldest first. Its counters start at day 0."""

    model: "TransshipModel"

    def __init__(self, model: "TransshipModel", id: str) -> None:
        super().__init__(model)
        node = model.network.nodes[id]
        self.id = id
        self.position = model.network.position[id]
        self.name: str = node["name"]
        self.demand_per_day: float = node["demand_per_day"]
        self.stock: int = node["stock"]
        self.bought = self.used = self.expired = self.sent = self.received = 0
        self.shipping = self.h_jumps = 0.0
        self.demand_due = self.next_demand()
        self._shelve(model.shelves[: self.stock, self.position].tolist())

    @property
    def ages(self) -> list[float]:
        """Each unit's age in days, oldest first. Assign to it to study a chosen state."""
        return [min(self.model.day - day, self.model.medicine.shelf_life) for day in self._purchases]

    @ages.setter
    def ages(self, ages: Sequence[float]) -> None:
        if len(ages) != self.stock or not all(0 <= age <= self.model.medicine.shelf_life for age in ages):
            raise InputError(f"'{self.id}' needs {self.stock} ages, each from 0 to the shelf life.")
        self._shelve([self.model.day - age for age in ages])

    def next_demand(self) -> float:
        """The day of the next demand, from this hospital's own stream."""
        return next_demand(self.model.demand, self.position, self.model.day)

    def lose_oldest(self) -> str:
        """Use or discard the oldest unit, and order a new one. Returns the kind of event."""
        used = self.demand_due <= self.model.day
        counted = self.model.day >= 0
        if used:
            self.demand_due = self.next_demand()
        self.used += used and counted
        self.expired += not used and counted
        self._reorder(0)
        return "use" if used else "expiry"

    def take_from(self, donor: "Hospital", rank: int) -> None:
        """Cancel the order just placed and take one of the donor's units instead. The donor reorders."""
        self._shelve([*self._purchases[:-1], donor._purchases[rank]])
        donor._reorder(rank)
        if self.model.day >= 0:
            self.bought -= 1
            self.received += 1
            donor.sent += 1

    def _reorder(self, rank: int) -> None:
        self.bought += self.model.day >= 0
        self._shelve([*self._purchases[:rank], *self._purchases[rank + 1 :], self.model.day])

    def _shelve(self, purchases: list[float]) -> None:
        """Keep these units, and tell the model what the coordinator and the clock need to know."""
        model = self.model
        self._purchases = sorted(purchases)
        model.shelves[: self.stock, self.position] = self._purchases
        model.due[self.position] = min(self.demand_due, self._purchases[0] + model.medicine.shelf_life)
