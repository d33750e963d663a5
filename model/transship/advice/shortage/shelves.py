"""The shelves during a round in a shortage: which moves are allowed, and what each would gain."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.advice.lots import SPOKEN_FOR, Lots, Unit
from transship.advice.shortage.values import Shelf, Values


class Move(NamedTuple):
    sender: int
    receiver: int
    given: list[Unit]
    returned: Sequence[Unit] = ()  # as many, in a swap

    @property
    def legs(self) -> list[tuple[int, int, Sequence[Unit]]]:
        """The sender, the receiver and the units of each direction."""
        there = self.sender, self.receiver, self.given
        return [there, (self.receiver, self.sender, self.returned)][: 1 + bool(self.returned)]


class Shelves:
    """No unit moves twice, and no send leaves a shelf below its floor, even for a moment. So none need wait.

    A shelf that has neither its floor nor a whole dose may give up what it has, since that serves nobody.
    """

    def __init__(self, lots: Lots, units: list[Shelf], values: Values, is_paid: np.ndarray) -> None:
        self.values = values
        self.moves: list[Move] = []
        self._lots = lots
        self._units = [own.copy() for own in units]
        earliest = max(lots.medicine.min_days_left, 1)
        self._free = [
            [unit for unit in own if unit.lot != SPOKEN_FOR and unit.days_left >= earliest]
            for own in self._units
        ]
        held = np.array([len(own) for own in self._units])
        floors = values.terms.floors
        is_useless = held < np.minimum(floors, min(lots.medicine.dose_shares))
        self.spare = np.where(is_useless, held, np.maximum(held - floors, 0))  # what each may still send
        self.may_receive = (lots.pars.level > 0) & ~lots.pars.is_run_down
        self._journeys = Counter[tuple]()  # the units, by sender, receiver, lot and expiry
        self._moves_on = is_paid.astype(int)  # [receiver, sender]; another medicine's count as one

    def __len__(self) -> int:
        return len(self._units)

    def __getitem__(self, hospital: int) -> Shelf:
        return self._units[hospital]

    def fares(self, receiver: int | slice = slice(None), sender: int | slice = slice(None)) -> np.ndarray:
        """Return the cost of opening each route, which is nothing where a shipment goes already."""
        fares = self.values.terms.fares[receiver, sender]
        return np.where((self._moves_on[receiver, sender] > 0) & (fares < np.inf), 0, fares)

    def free(self, sender: int, receiver: int | None = None) -> list[Unit]:
        """Return the units that a hospital may give, oldest first: to anyone, or to this receiver."""
        if receiver is None:
            return self._free[sender]
        return [
            unit
            for unit in self._free[sender]
            if not self._lots.is_refused(unit, receiver)
            and not self._journeys[self._journey(receiver, sender, unit)]
        ]

    def _journey(self, sender: int, receiver: int, unit: Unit) -> tuple:
        return sender, receiver, self._lots.rows[unit.lot].lot, unit.days_left

    def are_whole(self, units: Sequence[Unit]) -> bool:
        return self._lots.are_whole([unit.lot for unit in units])

    def allows(self, move: Move) -> bool:
        """Return whether a move of free units is within the rules."""
        if move.returned:
            is_older = move.given[-1].days_left < move.returned[0].days_left
            is_open = is_older and len(move.returned) == len(move.given) and self._keeps_what_lasts(move)
        else:
            is_open = 0 < len(move.given) <= self.spare[move.sender]
        return is_open and all(self.may_receive[to] and self.are_whole(units) for _, to, units in move.legs)

    def _keeps_what_lasts(self, swap: Move) -> bool:
        """Return whether the receiver keeps what it has towards its floor in units that last the round."""
        lasts = self.values.lasts
        lost = sum(map(lasts, swap.returned)) - sum(map(lasts, swap.given))
        return (
            not lost or sum(map(lasts, self[swap.receiver])) - lost >= self.values.terms.floors[swap.receiver]
        )

    def gain(self, move: Move) -> float:
        """Return the fall in the two shelves' values, less the move's costs."""
        gain = 0.0
        for hospital, out, into in (
            (move.sender, move.given, move.returned),
            (move.receiver, move.returned, move.given),
        ):
            after = [*(Counter(self[hospital]) - Counter(out)).elements(), *into]
            gain += self.values.of(hospital, self[hospital]) - self.values.of(hospital, after)
        for sender, receiver, units in move.legs:
            gain -= float(self.fares(receiver, sender)) + len(units) * self.values.terms.handling
        return gain

    def make(self, move: Move) -> None:
        self.moves.append(move)
        self._count(move, 1)
        for sender, receiver, units in move.legs:
            for unit in units:
                self._free[sender].remove(unit)
                self._units[sender].remove(unit)
                self._units[receiver].append(unit)

    def take_back(self, move: Move) -> None:
        self.moves.remove(move)
        self._count(move, -1)
        for sender, receiver, units in move.legs:
            self._free[sender] = sorted([*self._free[sender], *units])
            for unit in units:
                self._units[receiver].remove(unit)
                self._units[sender].append(unit)

    def _count(self, move: Move, times: int) -> None:
        self.spare[move.sender] -= times * (len(move.given) - len(move.returned))
        for sender, receiver, units in move.legs:
            self._moves_on[receiver, sender] += times
            for unit in units:
                self._journeys[self._journey(sender, receiver, unit)] += times
