"""Values *by place*, in which a shelf's value is the sum of its units', each by its place and age.

They come from the market of `theory.rents`, in which each unit pays rent for its place. Nothing is simulated.
In a large network, similar hospitals are grouped into *kinds*, each of which shares one set of tables.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from transship.inventory.facts import Facts, dose_shares, mean_dose
from transship.inventory.tables import Tables
from transship.theory import rents

PASSES = 60  # of the market's solver; more change the saving by less than its noise
PASSES_ALONE = 40  # where each hospital is a market of its own
SAMPLED_MEMBERS = 8  # the hospitals of a kind from which its shipping costs are taken


def group(facts: Facts, levels: np.ndarray, most: int) -> np.ndarray:
    """Return each hospital's kind.

    Hospitals are split by level, and then by demand and cheapest inbound link as finely as ``most`` kinds
    allow. That limit is raised to eight kinds a level if it is lower.
    """
    shipping = np.minimum(facts.cheapest / max(facts.expiry_loss, 1e-300), 1)
    traits = np.column_stack([np.log(facts.demand * facts.shelf_life + 0.3), np.log(shipping + 0.02) / 4])
    most = max(most, 8 * len(np.unique(levels)))
    width = 0.01
    while True:
        keys = np.column_stack([np.round(traits / width), levels])
        kind = np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
        if kind.max() < most:
            return kind
        width *= 1.1


def mean_by(kind: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the mean of the hospitals' values within each kind."""
    return np.bincount(kind, values) / np.bincount(kind)


def kinds_of(facts: Facts) -> tuple[np.ndarray, rents.Shelves]:
    """Return each hospital's kind, and the kinds' shelves. A level of 0 is valued as a level of 1."""
    size = len(facts.stock)
    kind = np.arange(size) if size <= facts.most_kinds else group(facts, facts.stock, facts.most_kinds)
    shelves = rents.Shelves(
        demand=mean_by(kind, facts.demand * facts.shelf_life),
        stock=np.maximum(np.rint(mean_by(kind, facts.stock)), 1).astype(int),
        members=np.bincount(kind),
        doses=dose_shares(facts),
    )
    return kind, shelves


def values_without_transfers(facts: Facts) -> Tables:
    """Return the values by place if no transfer ever follows, which approximate h."""
    kind, shelves = kinds_of(facts)
    places = _places_without_transfers(
        tuple(shelves.demand), tuple(shelves.stock), tuple(shelves.doses.items())
    )
    return Tables(facts.shelf_life, facts.stock, kind, places.copy())


@lru_cache(maxsize=64)  # the page asks again after every change, for every medicine
def _places_without_transfers(
    demand: tuple[float, ...], stock: tuple[int, ...], doses: tuple[tuple[int, float], ...]
) -> np.ndarray:
    shelves = rents.Shelves(np.array(demand), np.array(stock), np.ones(len(stock), int), dict(doses))
    return rents.unit_values(shelves, rents.clear(shelves, shipping=None, passes=PASSES_ALONE))


def values_with_transfers(facts: Facts, chances: Sequence[float]) -> list[Tables]:
    """Return values that expect transfers, for each number of ``chances`` to move in a shelf life."""
    market = market_for(facts)
    return [values_in(facts, market, each) for each in chances]


def market_for(facts: Facts) -> rents.Market:
    kind, shelves = kinds_of(facts)
    a_unit = _shipping(facts, kind) / travelling_together(facts) + facts.handling
    return rents.clear(shelves, a_unit / facts.expiry_loss, PASSES, facts.max_age / facts.shelf_life)


def travelling_together(facts: Facts) -> float:
    """Return a rough number of units in a shipment, among which its cost is shared."""
    return (1 + mean_dose(facts)) / 2


def values_in(facts: Facts, market: rents.Market, chances: float) -> Tables:
    kind, shelves = kinds_of(facts)
    return Tables(facts.shelf_life, facts.stock, kind, rents.unit_values(shelves, market, chances))


def sway(facts: Facts, market: rents.Market) -> float:
    """Return the *sway*: how far the prospect of transfers shifts a unit's burden, in losses.

    The shift is averaged over hospitals, places and ages. Where it is small, h is nearly the true value.
    """
    kind, shelves = kinds_of(facts)
    shift = rents.unit_values(shelves, market) - values_without_transfers(facts).places
    by_place = abs(shift - shift[..., :1]).mean(axis=2)[kind]
    return float(by_place[np.arange(by_place.shape[1]) < facts.stock[:, None]].mean())


def _shipping(facts: Facts, kind: np.ndarray) -> np.ndarray:
    """Return the median sender's cost to its nearest receiver, by [receiving kind, sending kind]."""
    kinds = kind.max() + 1
    in_order = np.argsort(kind, kind="stable")
    starts = np.searchsorted(kind[in_order], np.arange(kinds))
    has_a_shelf = facts.stock[in_order, None] > 0
    shipping = np.empty((kinds, kinds))
    for sending in range(kinds):
        senders = np.flatnonzero(kind == sending)[:SAMPLED_MEMBERS]
        costs = np.where(has_a_shelf & (facts.stock[senders] > 0), facts.costs[:, senders][in_order], np.inf)
        nearest = np.minimum.reduceat(costs, starts)
        shipping[:, sending] = np.sort(nearest, axis=1)[:, len(senders) // 2]
    return shipping
