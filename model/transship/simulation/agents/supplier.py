"""The supplier, which fills the hospitals' orders."""

from numbers import Integral

import mesa
import numpy as np

from transship.errors import InputError
from transship.simulation.agents.base import ModelBase
from transship.simulation.agents.hospital import Hospital


class Supplier(mesa.Agent):
    """Delivers each order after the lead time, with its whole shelf life.

    To delay, withhold or short-date deliveries, override `arrival_day` or `days_left`, and name the subclass
    as the model's ``supplier_class``. The policy is not told, and still expects the usual supply.

    Args:
        model: The model that it belongs to.
    """

    model: ModelBase

    def __init__(self, model: ModelBase) -> None:
        super().__init__(model)

    def arrival_day(self, hospital: Hospital, due: float) -> float:
        """Return the day of delivery of a unit that a ``hospital`` orders now, and expects on day ``due``.

        Return ``math.inf`` to withhold it until `release`.
        """
        return due

    def days_left(self, hospital: Hospital) -> float:
        """Return the days to expiry of one unit that is delivered to a ``hospital`` now."""
        return self.model.medicine.shelf_life

    def release(self, hospital: Hospital, units: int | None = None) -> int:
        """Deliver now so many ``units`` that were withheld from a ``hospital``, or all. Return how many."""
        is_a_count = units is None or (isinstance(units, Integral) and units >= 0)
        if not isinstance(hospital, Hospital) or not is_a_count:
            raise InputError("release takes one of model.hospitals, and a whole number of units or None.")
        withheld = np.flatnonzero(hospital.shelf == np.inf)[:units]
        hospital.shelf[withheld] = self.model.day
        hospital.shelf.sort()
        hospital.schedule()
        return len(withheld)

    @property
    def lead_time(self) -> float:
        """The days that an order usually takes. A new value holds for the orders from then on."""
        return self.model.medicine.lead_time

    @lead_time.setter
    def lead_time(self, days: float) -> None:
        medicine = self.model.medicine
        self.model.medicine = medicine.among(medicine.model_dump() | {"lead_time": days})
