"""A shelf's value while nothing can be bought. It is a cost in patients, so lower is better."""

from collections.abc import Iterable
from math import ceil

import numpy as np

from transship import limits
from transship.advice.lots import Lots, Unit
from transship.advice.shortage.terms import Terms
from transship.forecast.cover import Outlook, Use, short_patients

Shelf = list[Unit]


class Values:
    """The sum of a shelf's short patients, its expiries, and a penalty for being below its floor.

    Only the units that would expire during the shortage count as expiries. Ordinary rounds see to the rest.
    The floor is counted twice: for today, and for the units that last until the next round.
    """

    def __init__(self, lots: Lots, terms: Terms) -> None:
        self.terms = terms
        medicine = lots.medicine
        demand = lots.demand_on_shelves
        doses = medicine.dose_shares
        self.use_ahead = demand.units_by([terms.days_ahead])[:, 0]
        needed = np.maximum(lots.pars.on_hand, terms.floors) + 4 * (np.ceil(self.use_ahead) + max(doses))
        self.room = needed.clip(max=min(lots.pars.on_hand.sum(), limits.UNITS_IN_A_SHORTAGE)).astype(int)
        self._uses = [Use(demand, hospital, doses, room) for hospital, room in enumerate(self.room.tolist())]
        self._outlooks: dict[tuple, Outlook] = {}
        self.expiry = terms.expiry + _chance_of_need(lots, terms) / medicine.mean_dose
        # A floor comes before all else, so a unit towards it outweighs whatever the unit could otherwise do.
        fares = terms.fares[terms.fares < np.inf]
        penalty = 10 * (1 + self.expiry + 2 * fares.max(initial=0) + 2 * terms.handling)
        self._below_floor = [
            penalty * _gap_to_floor(floor, min(doses), np.arange(room + 1))
            for floor, room in zip(terms.floors, self.room, strict=True)
        ]

    def outlook(self, hospital: int, shelf: Iterable[Unit]) -> Outlook:
        expiring = sorted(unit.days_left for unit in shelf if unit.days_left < self.terms.last_day)
        key = hospital, *expiring
        if key not in self._outlooks:
            self._outlooks[key] = self._uses[hospital].outlook(np.array(expiring), self.terms.days_ahead)
        return self._outlooks[key]

    def lasts(self, unit: Unit) -> bool:
        """Return whether a unit will still be in date at the next round."""
        return unit.days_left >= self.terms.days_ahead

    def by_level(self, hospital: int, shelf: Shelf) -> np.ndarray:
        """Return the shelf's value at each level, if only units that last came or went."""
        short, expiries = self.outlook(hospital, shelf)
        below = self._below_floor[hospital]
        lasting = np.maximum(np.arange(len(short)) - sum(not self.lasts(unit) for unit in shelf), 0)
        return short + self.expiry * expiries + below + below[lasting]

    def of(self, hospital: int, shelf: Shelf) -> float:
        return self.by_level(hospital, shelf)[len(shelf)] if len(shelf) <= self.room[hospital] else np.inf


def _gap_to_floor(floor: int, dose: int, units: np.ndarray) -> np.ndarray:
    """Measure the gap to a floor. A first dose counts only whole, and before any second."""
    first = min(floor, dose)
    return 2 * first * (units < first) + floor - units.clip(first, floor)


def _chance_of_need(lots: Lots, terms: Terms) -> float:
    """Return the chance that one more dose would serve a patient before supply returns."""
    doses = lots.medicine.dose_shares
    everyone = lots.demand_on_shelves.for_shelves(np.ones((1, len(lots.network))))
    stock = np.sort(np.concatenate(lots.days_left))
    added = max(len(stock) // 20, ceil(lots.medicine.mean_dose))
    more = np.r_[stock, np.full(added, np.inf)]
    before, after = (short_patients(everyone, 0, each, doses, terms.last_day) for each in (stock, more))
    return float(np.clip((before - after) * lots.medicine.mean_dose / added, 0, 1))
