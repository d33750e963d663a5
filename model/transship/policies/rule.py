"""A policy as plain arrays, which both engines hand to the same compiled scoring code.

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

NONE, MYOPIC, SHORT_DATED, PRICED, OPTIMAL = range(5)
BUY_NEW = -1
FLOOR_BANDS = 64
TIE = 1e-12  # of the loss on one expiry: a smaller difference is rounding


class Rule(NamedTuple):
    kind: int
    shelf_life: float
    expiry_loss: float
    max_age: float
    demand: np.ndarray
    stock: np.ndarray
    costs: np.ndarray  # [receiver, sender]
    all_pairs: bool  # every hospital holds two units
    terms: np.ndarray
    short_dated_days: float = 0.0
    cost_weight: float = 1.0  # priced may count shipping for more than it costs
    group: np.ndarray = np.zeros(1, np.int64)  # priced: each hospital's place in the two tables
    front: np.ndarray = np.zeros((1, 1, 1))  # priced: [group, oldest age, next age]
    behind: np.ndarray = np.zeros((1, 1, 1))  # priced: [group, rank, age]
    outlook: np.ndarray = np.zeros((1, 1, 1, 1))  # optimal: by all four ages


def plain_rule(kind: int, network: Network, medicine: Medicine) -> Rule:
    if not isinstance(network, Network):
        raise InputError("A network is needed. Make one from a graph or a file with load_network.")
    life = float(medicine.shelf_life)
    return Rule(
        kind=kind,
        shelf_life=life,
        expiry_loss=float(medicine.expiry_loss),
        max_age=life - medicine.min_days_left,
        demand=network.demand_per_day,
        stock=network.stock,
        costs=network.inbound_costs,
        all_pairs=bool((network.stock == 2).all()),
        terms=pair_terms(network.demand_per_day, life),
    )


class Scratch(NamedTuple):
    """Room for the scoring code, which never allocates. One for each simulation."""

    ages: np.ndarray
    giving: np.ndarray
    taking: np.ndarray
    floors: np.ndarray
    room: np.ndarray


def scratch_for(rule: Rule) -> Scratch:
    most = max(int(rule.stock.max()), 2)
    ages, giving, taking = unshared(np.empty((3, most)))
    return Scratch(ages, giving, taking, unshared(np.empty(FLOOR_BANDS + 1)), unshared(workspace(most)))


@inlined
def age_of(rule: Rule, bought: np.ndarray, now: float, hospital: int, rank: int) -> float:
    return min(now - bought[rank, hospital], rule.shelf_life)


@inlined
def read_shelf(rule: Rule, bought: np.ndarray, now: float, hospital: int, ages: np.ndarray) -> None:
    for rank in range(rule.stock[hospital]):
        ages[rank] = age_of(rule, bought, now, hospital, rank)


@inlined
def read_shelf_with(
    rule: Rule, bought: np.ndarray, now: float, receiver: int, age: float, ages: np.ndarray
) -> int:
    """The receiver's ages if it took a unit of this age. Returns that unit's rank."""
    read_shelf(rule, bought, now, receiver, ages)
    rank = rule.stock[receiver] - 1
    while rank > 0 and ages[rank - 1] < age:
        ages[rank] = ages[rank - 1]
        rank -= 1
    ages[rank] = age
    return rank
