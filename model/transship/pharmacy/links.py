"""Shipping costs between hospitals, by position. A pair that cannot ship costs infinity."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from transship import limits

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return these places as points on the unit sphere, one in each column."""
    lat = np.radians(lat)
    lon = np.radians(lon)
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def great_circle_km(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the distances between columns of unit vectors."""
    chord = np.sqrt(((a - b) ** 2).sum(axis=0))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


class Distances(NamedTuple):
    """The distances between hospitals, which --cost-rate multiplies and a reach is measured in."""

    inbound: np.ndarray  # [receiver, sender]
    are_straight: bool  # km in a straight line, rather than the links' own values


@dataclass(frozen=True, eq=False)
class Tariff:
    """Links between every pair, at a fixed cost plus a rate for each km. Costs are computed on demand."""

    lat: np.ndarray
    lon: np.ndarray
    fixed: float
    rate: float
    max_cost: float = np.inf

    @cached_property
    def points(self) -> np.ndarray:
        return unit_vectors(np.nan_to_num(self.lat), np.nan_to_num(self.lon))  # a flat tariff needs none

    @cached_property
    def distances(self) -> Distances | None:
        if len(self.lat) > limits.REACH_HOSPITALS or np.isnan(self.lat + self.lon).any():
            return None
        return Distances(Tariff(self.lat, self.lon, fixed=0, rate=1).matrix(), are_straight=True)

    def into(self, receiver: int) -> np.ndarray:
        return self.between(np.array([receiver]), np.arange(len(self.lat)))

    out_of = into

    def between(self, receivers: np.ndarray, senders: np.ndarray) -> np.ndarray:
        km = great_circle_km(self.points.take(senders, axis=1), self.points.take(receivers, axis=1))
        costs = self.fixed + self.rate * km
        costs[(costs > self.max_cost) | (receivers == senders)] = np.inf
        return costs

    def cheapest(self) -> np.ndarray:
        """Return the cost of each hospital's link from its nearest neighbour."""
        from scipy.spatial import KDTree

        everyone = np.arange(len(self.lat))
        first, second = KDTree(self.points.T).query(self.points.T, k=2)[1].T
        return self.between(everyone, np.where(first == everyone, second, first))

    def matrix(self) -> np.ndarray:
        size = len(self.lat)
        return np.fromiter(map(self.into, range(size)), np.dtype((float, (size,))), size)

    def scaled(self, factor: float) -> "Tariff":
        if factor == 0 and self.max_cost < np.inf:
            factor = 1e-300  # a factor of 0 would link the pairs that max_cost leaves out
        limit = self.max_cost * factor if self.max_cost < np.inf else np.inf
        return Tariff(self.lat, self.lon, self.fixed * factor, self.rate * factor, limit)


@dataclass(frozen=True, eq=False)
class Listed:
    """Costs given link by link, as ``inbound[receiver, sender]``."""

    inbound: np.ndarray
    distances: Distances | None = None

    def into(self, receiver: int) -> np.ndarray:
        return self.inbound[receiver]

    def out_of(self, sender: int) -> np.ndarray:
        return self.inbound[:, sender]

    def between(self, receivers: np.ndarray, senders: np.ndarray) -> np.ndarray:
        return self.inbound[receivers, senders]

    def matrix(self) -> np.ndarray:
        return self.inbound

    def scaled(self, factor: float) -> "Listed":
        linked = np.isfinite(self.inbound)
        return Listed(
            np.multiply(self.inbound, factor, out=self.inbound.copy(), where=linked), self.distances
        )


Links = Tariff | Listed
