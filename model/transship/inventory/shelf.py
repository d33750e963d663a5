"""The hospitals' shelves, and all that can happen to one. The agents and the engine share these operations.

A unit is stored as its *date*: its expiry less the shelf life, which for a fresh unit is the day it arrived.
So its age is today less its date. A unit on order is stored as the day on which it will arrive.
"""

from typing import NamedTuple

import numpy as np

from transship.jit import jitable, unshared


class Inventory(NamedTuple):
    shelves: np.ndarray  # [rank, hospital]: the units on hand, oldest first, and then those on order
    units: np.ndarray  # on hand and on order: the level, unless a round has left more
    held: np.ndarray  # on hand
    expired: np.ndarray  # so far, warm-up included


def inventory_of(shelves: np.ndarray, units: np.ndarray, held: np.ndarray) -> Inventory:
    return Inventory(shelves, unshared(units), unshared(held), unshared(np.zeros(len(units))))


@jitable
def next_expiry(inventory: Inventory, hospital: int, shelf_life: float) -> float:
    return inventory.shelves[0, hospital] + shelf_life if inventory.held[hospital] else np.inf


@jitable
def next_arrival(inventory: Inventory, hospital: int) -> float:
    held = inventory.held[hospital]
    return inventory.shelves[held, hospital] if held < inventory.units[hospital] else np.inf


@jitable
def take_oldest(inventory: Inventory, hospital: int) -> float:
    """Take the oldest unit off the shelf, and return its date."""
    date = inventory.shelves[0, hospital]
    replace_with_new(inventory.shelves, hospital, inventory.units[hospital], 0, date)
    inventory.units[hospital] -= 1
    inventory.held[hospital] -= 1
    return date


@jitable
def add_order(inventory: Inventory, hospital: int, arrival: float) -> None:
    inventory.units[hospital] += 1
    replace_newest(inventory.shelves, hospital, inventory.units[hospital], arrival)


@jitable
def exchange_new_unit(inventory: Inventory, receiver: int, donor: int, rank: int, now: float) -> float:
    """Give the receiver's new unit to the donor, for its unit of this rank. Return that unit's date."""
    date = inventory.shelves[rank, donor]
    replace_with_new(inventory.shelves, donor, inventory.held[donor], rank, now)
    replace_newest(inventory.shelves, receiver, inventory.held[receiver], date)
    return date


@jitable
def replace_with_new(shelves: np.ndarray, hospital: int, units: int, rank: int, now: float) -> None:
    """Among a shelf's first so many ``units``, remove the one of this rank, and put a new one last."""
    for place in range(rank, units - 1):
        shelves[place, hospital] = shelves[place + 1, hospital]
    shelves[units - 1, hospital] = now


@jitable
def replace_newest(shelves: np.ndarray, hospital: int, units: int, date: float) -> None:
    """Among a shelf's first so many ``units``, remove the last, and put one of this date in its due place."""
    for place in range(units - 1, 0, -1):
        before = shelves[place - 1, hospital]
        shelves[place, hospital] = max(before, date)
        date = min(before, date)
    shelves[0, hospital] = date
