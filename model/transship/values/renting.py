"""Tables from `theory.rents`: a market in which each unit pays rent for its place. Nothing is simulated."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from transship.theory import rents
from transship.values.facts import Facts, dose_shares, mean_dose
from transship.values.kinds import group, mean_by
from transship.values.tables import Tables

PASSES = 60  # after which more change the saving by less than its noise
PASSES_ALONE = 40  # where each hospital is a market of its own
SAMPLED_MEMBERS = 8


def kinds_of(facts: Facts) -> tuple[np.ndarray, rents.Shelves]:
    """Each hospital's kind, and the kinds' shelves. An empty shelf is valued as if it had one place."""
    size = len(facts.stock)
    kind = np.arange(size) if size <= facts.most_kinds else group(facts, facts.stock, facts.most_kinds)
    shelves = rents.Shelves(
        demand=mean_by(kind, facts.demand * facts.shelf_life),
        stock=np.maximum(np.rint(mean_by(kind, facts.stock)), 1).astype(int),
        members=np.bincount(kind),
        doses=dose_shares(facts),
    )
    return kind, shelves


def alone(facts: Facts) -> Tables:
    """An approximate h: the values if no transfer ever follows."""
    kind, shelves = kinds_of(facts)
    places = _places_alone(tuple(shelves.demand), tuple(shelves.stock), tuple(shelves.doses.items()))
    return Tables(facts.shelf_life, facts.stock, kind, places.copy())


@lru_cache(maxsize=64)  # the page asks again after every change, for every medicine
def _places_alone(
    demand: tuple[float, ...], stock: tuple[int, ...], doses: tuple[tuple[int, float], ...]
) -> np.ndarray:
    shelves = rents.Shelves(np.array(demand), np.array(stock), np.ones(len(stock), int), dict(doses))
    return rents.unit_values(shelves, rents.clear(shelves, shipping=None, passes=PASSES_ALONE))


def rented(facts: Facts, chances: Sequence[float]) -> list[Tables]:
    """Values that expect transfers, for each number of ``chances`` to move in a shelf life."""
    market = market_for(facts)
    return [values_in(facts, market, each) for each in chances]


def market_for(facts: Facts) -> rents.Market:
    kind, shelves = kinds_of(facts)
    a_unit = _shipping(facts, kind) / travelling_together(facts) + facts.handling
    return rents.clear(shelves, a_unit / facts.expiry_loss, PASSES, facts.max_age / facts.shelf_life)


def travelling_together(facts: Facts) -> float:
    """The units in a shipment, roughly."""
    return (1 + mean_dose(facts)) / 2


def values_in(facts: Facts, market: rents.Market, chances: float) -> Tables:
    kind, shelves = kinds_of(facts)
    return Tables(facts.shelf_life, facts.stock, kind, rents.unit_values(shelves, market, chances))


def sway(facts: Facts, market: rents.Market) -> float:
    """How far the hope of a transfer shifts a unit's burden, in losses: the mean over places and ages."""
    kind, shelves = kinds_of(facts)
    shift = rents.unit_values(shelves, market) - alone(facts).places
    by_place = abs(shift - shift[..., :1]).mean(axis=2)[kind]
    return float(by_place[np.arange(by_place.shape[1]) < facts.stock[:, None]].mean())


def _shipping(facts: Facts, kind: np.ndarray) -> np.ndarray:
    """By [receiving kind, sending kind]: what a typical sender pays to reach the nearest of that kind."""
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
