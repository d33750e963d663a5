"""The accounts of routine moves."""

from collections import Counter

from transship.agents.hospital import Hospital
from transship.engine.tally import AGE_BANDS, age_band
from transship.options import Medicine
from transship.values.exact import compensation


class Books:
    def __init__(self, medicine: Medicine) -> None:
        self._medicine = medicine
        self.routes = Counter[tuple[int, int]]()  # units, by the positions of receiver and donor
        self.shipments = Counter[tuple[int, int]]()
        self.returned = Counter[tuple[int, int]]()  # the younger units, which come back in swaps
        self.age_bands = [0] * AGE_BANDS  # units, by their age

    def enter_unit(self, receiver: Hospital, donor: Hospital, age: float, cost: float, alone: bool) -> None:
        """``alone`` says that it joins no shipment. The receiver pays for a new one."""
        route = receiver.position, donor.position
        if alone:
            receiver.shipments += 1
            receiver.shipping += cost
            self.shipments[route] += 1
        self.routes[route] += 1
        self.age_bands[age_band(age, self._medicine.shelf_life)] += 1

    def enter_jumps(
        self, giver: Hospital, taker: Hospital, at_giver: float, at_taker: float, shipping: float
    ) -> None:
        """The arguments are those of `compensation`."""
        owed = compensation(self._medicine.expiry_loss, at_giver, at_taker, shipping)
        giver.h_jumps += at_giver
        taker.h_jumps += at_taker
        giver.compensation -= owed
        taker.compensation += owed
