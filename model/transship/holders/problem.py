"""The cost of a set of holders. Each hospital is served by the nearest, which must be within reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transship.holders.shelf import Shelf
from transship.reach import farthest, nearest_first


@dataclass(frozen=True, eq=False)
class Problem:
    """A set of holders is a boolean array by hospital. Costs are a year's."""

    demand: np.ndarray  # units a day
    distances: np.ndarray  # [hospital, holder]
    loans: np.ndarray  # likewise: the cost of serving all that hospital's patients
    shelf: Shelf
    must: np.ndarray
    may: np.ndarray
    reach: float

    @cached_property
    def covers(self) -> np.ndarray:
        """[hospital, holder]: whether that one may serve it."""
        return (self.distances <= farthest(self.reach)) & self.may

    @cached_property
    def unserved(self) -> np.ndarray:
        return self.covers.sum(axis=1) == 0

    @cached_property
    def choices(self) -> list[np.ndarray]:
        """For each hospital, those that could serve it, nearest first, up to one that must hold."""
        choices = []
        for covers, order in zip(self.covers, nearest_first(self.distances), strict=True):
            own = order[covers[order]]
            choices.append(own[: np.append(self.must[own], True).argmax() + 1])
        return choices

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Each [holder, hospital]'s place among that hospital's choices, and the reverse."""
        size = len(self.demand)
        places = np.full((size, size), size, np.int16)
        holders = np.full((size, size + 1), -1)
        for hospital, own in enumerate(self.choices):
            places[own, hospital] = np.arange(len(own))
            holders[hospital, : len(own)] = own
        return places, holders

    def served_by(self, holds: np.ndarray) -> np.ndarray:
        """Each hospital's holder, or -1 if none is within reach."""
        places, holders = self._table
        size = len(holds)
        return holders[np.arange(size), places[holds].min(axis=0, initial=size)]

    def parts(self, holds: np.ndarray) -> tuple[float, float]:
        """The expiries and the loans."""
        holder = self.served_by(holds)
        if holder.min() < 0:
            return np.inf, np.inf
        served = np.bincount(holder, self.demand, len(holds))
        loans = self.loans[np.arange(len(holds)), holder]
        return float(self.shelf.loss(served[holds]).sum()), float(loans.sum())

    def cost(self, holds: np.ndarray) -> float:
        return sum(self.parts(holds))
