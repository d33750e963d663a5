"""The cost of a set of holders. Patients are served by the nearest, which must be within reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transship.pharmacy.reach import NOBODY, farthest, nearest_first, needs_cover
from transship.study.holders.expiry_loss import ExpiryLoss


@dataclass(frozen=True, eq=False)
class Problem:
    """The data for a choice of holders. A set of holders is a boolean array, and costs are for a year."""

    demand: np.ndarray  # units a day
    distances: np.ndarray  # [hospital, holder]
    loans: np.ndarray  # [hospital, holder]: the cost of serving all that hospital's patients
    expiry_loss: ExpiryLoss
    must: np.ndarray
    may: np.ndarray
    reach: float

    @cached_property
    def covers(self) -> np.ndarray:
        """Whether each possible holder may serve each hospital, as [hospital, holder]."""
        return (self.distances <= farthest(self.reach)) & self.may

    @cached_property
    def needy(self) -> np.ndarray:
        """The positions of the hospitals that need a holder within reach."""
        return np.flatnonzero(needs_cover(self.demand))

    @cached_property
    def nearest_needy(self) -> np.ndarray:
        """For each place, itself if it needs a holder, or else the nearest one that does."""
        distances = self.distances - np.eye(len(self.demand))
        return self.needy[distances[self.needy].argmin(axis=0)]

    @cached_property
    def unserved(self) -> np.ndarray:
        """Whether each hospital needs a holder, but has no possible one within reach."""
        return needs_cover(self.demand) & ~self.covers.any(axis=1)

    @cached_property
    def choices(self) -> list[np.ndarray]:
        """Each hospital's possible holders, nearest first, up to the first that must be a holder."""
        choices = []
        for covers, order in zip(self.covers, nearest_first(self.distances), strict=True):
            own = order[covers[order]]
            choices.append(own[: np.append(self.must[own], True).argmax() + 1])
        return choices

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Two look-up tables for `choices`: ranks as [holder, hospital], and holders as [hospital, rank]."""
        size = len(self.demand)
        places = np.full((size, size), size, np.int16)
        holders = np.full((size, size + 1), NOBODY)
        for hospital, own in enumerate(self.choices):
            places[own, hospital] = np.arange(len(own))
            holders[hospital, : len(own)] = own
        return places, holders

    def served_by(self, is_holder: np.ndarray) -> np.ndarray:
        """Return each hospital's holder, or NOBODY if none is within reach."""
        places, holders = self._table
        size = len(is_holder)
        return holders[np.arange(size), places[is_holder].min(axis=0, initial=size)]

    def without_idle(self, is_holder: np.ndarray) -> np.ndarray:
        """Return the set without the holders that serve no patient, except those that must be holders."""
        return self.must | np.isin(np.arange(len(is_holder)), self.served_by(is_holder)[self.needy])

    def parts(self, is_holder: np.ndarray) -> tuple[float, float]:
        """Return the cost of expiries and the cost of loans. Both are infinite if a patient has no holder."""
        holder = self.served_by(is_holder)[self.needy]
        if holder.min() == NOBODY:
            return np.inf, np.inf
        served = np.bincount(holder, self.demand[self.needy], len(is_holder))
        loans = self.loans[self.needy, holder]
        return float(self.expiry_loss.at(served[is_holder]).sum()), float(loans.sum())

    def cost(self, is_holder: np.ndarray) -> float:
        return sum(self.parts(is_holder))
