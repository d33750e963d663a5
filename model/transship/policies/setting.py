"""A network and a medicine as plain arrays, and how compiled code reads a shelf.

Shelves are one array, ``bought[rank, hospital]``: the day of each unit's purchase, oldest first.
At a decision the receiver's shelf already ends in a new unit, so a transfer exchanges that new
unit for the donor's.
"""

from typing import NamedTuple

import numpy as np

from transship.errors import InputError
from transship.jit import inlined, unshared
from transship.network import Network
from transship.options import Medicine
from transship.theory.pair import pair_terms
from transship.theory.values import workspace

FLOOR_BANDS = 64


class Setting(NamedTuple):
    """What every policy may know."""

    shelf_life: float
    expiry_loss: float
    max_age: float  # no older unit is transferred
    demand: np.ndarray
    stock: np.ndarray
    costs: np.ndarray  # [receiver, sender]
    all_pairs: bool  # every hospital holds two units
    terms: np.ndarray  # for the burdens of two units


def setting_for(network: Network, medicine: Medicine) -> Setting:
    if not isinstance(network, Network):
        raise InputError("A network is needed. Make one from a graph or a file with load_network.")
    life = float(medicine.shelf_life)
    return Setting(
        shelf_life=life,
        expiry_loss=float(medicine.expiry_loss),
        max_age=life - medicine.min_days_left,
        demand=network.demand_per_day,
        stock=network.stock,
        costs=network.inbound_costs,
        all_pairs=bool((network.stock == 2).all()),
        terms=pair_terms(network.demand_per_day, life),
    )


def set_demand(setting: Setting, hospital: int, per_day: float) -> None:
    setting.demand[hospital] = per_day
    setting.terms[:, hospital] = pair_terms(np.array(per_day), setting.shelf_life)


def best_gain(setting: Setting) -> float:
    """The most that one transfer could save."""
    return max(setting.expiry_loss - setting.costs.min(), 0.0) if setting.max_age > 0 else 0.0


def share_linked(setting: Setting) -> float:
    """Roughly, the share of pairs that can ship."""
    every = max(len(setting.stock) // 50, 1)
    return float(np.isfinite(setting.costs[::every]).mean())


class Scratch(NamedTuple):
    """Room for the scoring code, which never allocates. One for each simulation."""

    ages: np.ndarray
    giving: np.ndarray
    taking: np.ndarray
    floors: np.ndarray
    room: np.ndarray


def scratch_for(setting: Setting) -> Scratch:
    most = max(int(setting.stock.max()), 2)
    ages, giving, taking = unshared(np.empty((3, most)))
    return Scratch(ages, giving, taking, unshared(np.empty(FLOOR_BANDS + 1)), unshared(workspace(most)))


@inlined
def age_of(setting: Setting, bought: np.ndarray, now: float, hospital: int, rank: int) -> float:
    return min(now - bought[rank, hospital], setting.shelf_life)


@inlined
def read_shelf(setting: Setting, bought: np.ndarray, now: float, hospital: int, ages: np.ndarray) -> None:
    for rank in range(setting.stock[hospital]):
        ages[rank] = age_of(setting, bought, now, hospital, rank)


@inlined
def read_shelf_with(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, age: float, ages: np.ndarray
) -> int:
    """The receiver's ages if it took a unit of this age. Returns that unit's rank."""
    read_shelf(setting, bought, now, receiver, ages)
    rank = setting.stock[receiver] - 1
    while rank > 0 and ages[rank - 1] < age:
        ages[rank] = ages[rank - 1]
        rank -= 1
    ages[rank] = age
    return rank
