"""One medicine's plan in a shortage: its moves as rows, and what they do for patients."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.advice.lots import Lots, Unit
from transship.advice.rows import PlannedMove
from transship.advice.shared_round import SharedRound
from transship.advice.shortage.shelves import Move, Shelves
from transship.advice.shortage.spreading import spread
from transship.advice.shortage.terms import Terms, terms_of
from transship.advice.shortage.values import Values
from transship.advice.waits import Leg
from transship.inventory.saving import Part
from transship.pharmacy.records import ROUND_COLUMNS, SPREADS


class Expected(NamedTuple):
    """What each shelf can expect."""

    short_patients: np.ndarray  # before the next round
    expiries: np.ndarray  # before supply returns

    @classmethod
    def of(cls, shelves: Shelves) -> "Expected":
        outlooks = [shelves.values.outlook(each, shelves[each]) for each in range(len(shelves))]
        short = [outlook.short_patients[len(shelves[each])] for each, outlook in enumerate(outlooks)]
        return cls(np.array(short), np.array([outlook.expiries for outlook in outlooks]))


class ShortagePlan:
    """The moves of one medicine that cannot be bought. The next round is in ``every`` days."""

    def __init__(
        self, lots: Lots, units: list[list[Unit]], every: float, swaps: bool, sends: bool, shared: SharedRound
    ) -> None:
        self._units = units
        self.lots = lots
        self.terms = terms_of(lots, every)
        self._kinds = swaps, sends
        self._shared = shared
        self._is_paid = shared.shipped > 0
        shelves = self._shelves(self.terms)
        self.before = Expected.of(shelves)
        spread(shelves, swaps, sends)
        self.after = Expected.of(shelves)
        self.days_left = [np.sort([unit.days_left for unit in shelves[each]]) for each in range(len(shelves))]
        self._moved = Counter[int]()  # the units that each hospital gives or takes
        for move in shelves.moves:
            self._moved.update(dict.fromkeys((move.sender, move.receiver), len(move.given)))
        self._so_far = [Counter(unit.days_left for unit in own) for own in units]  # as the moves are added
        self._moves = [self._add(move) for move in shelves.moves]

    @cached_property
    def lasting(self) -> np.ndarray:
        """The units on each shelf after the moves that will still be in date at the next round."""
        return np.array([(own >= self.terms.days_ahead).sum() for own in self.days_left])

    def _shelves(self, terms: Terms) -> Shelves:
        return Shelves(self.lots, self._units, Values(self.lots, terms), self._is_paid)

    @cached_property
    def cost_of_floors(self) -> float:
        """How many more patients will go short before the next round than if there were no floors."""
        if not self.terms.floors.any():
            return 0.0
        shelves = self._shelves(self.terms._replace(floors=0 * self.terms.floors))
        spread(shelves, *self._kinds)
        return max(self.after.short_patients.sum() - Expected.of(shelves).short_patients.sum(), 0.0)

    def _shares(self, changes: np.ndarray, sender: int, receiver: int, units: int) -> list[float]:
        """Return a move's share of the change at each end. It is by units, as moves may help together."""
        return [changes[each] * units / self._moved[each] for each in (sender, receiver)]

    def _expiries(self, hospital: int) -> float:
        """Return the units that would expire on a shelf, in the shortage or after it, if no more moved."""
        shelf = sorted((+self._so_far[hospital]).items())
        if not shelf:
            return 0.0
        return float(self.lots.risks(hospital, *map(np.array, zip(*shelf, strict=True))).expiries.sum())

    def _added_expiries(self, move: Move) -> list[float]:
        """Make a move after the earlier ones. Return the expiries that it adds at each end."""
        ends = move.sender, move.receiver
        before = [self._expiries(each) for each in ends]
        for sender, receiver, units in move.legs:
            self._so_far[sender].subtract(unit.days_left for unit in units)
            self._so_far[receiver].update(unit.days_left for unit in units)
        return [self._expiries(each) - was for each, was in zip(ends, before, strict=True)]

    def _add(self, move: Move) -> PlannedMove:
        lots = self.lots
        shared = self._shared
        costs = lots.network.routine_costs
        fares = [0.0 if shared.shipped[to, sender] else costs.item(to, sender) for sender, to, _ in move.legs]
        units = len(move.given)
        at_ends = self._added_expiries(move)
        saving = -lots.medicine.expiry_loss * sum(at_ends) - len(move.legs) * units * lots.medicine.handling
        planned = PlannedMove(
            number=shared.next_number,
            sender=move.sender,
            receiver=move.receiver,
            given=[unit.lot for unit in move.given],
            returned=[unit.lot for unit in move.returned],
            fare=fares[0],
            fare_back=sum(fares[1:]),
            parts=[Part(list(range(units)), at_ends[0], at_ends[1], saving)],
            gain=None,
            purpose=SPREADS,
        )
        route = move.sender, move.receiver
        shared.add(Leg(planned.number, lots.item, route, units, bool(move.returned)), is_urgent=True)
        return planned

    def table(self) -> pd.DataFrame:
        """Return the moves' rows. ``patients`` is how many fewer go short; in a swap, by the older units."""
        spared = self.before.short_patients - self.after.short_patients
        rows = []
        for move in self._moves:
            for row in self._shared.rows(move, self.lots):
                units = row["units"] * (row["from"] == self.lots.network.ids[move.sender])
                patients = sum(self._shares(spared, move.sender, move.receiver, units))
                rows.append(row | {"order_first": 0, "patients": patients})
        return pd.DataFrame(rows, columns=ROUND_COLUMNS)
