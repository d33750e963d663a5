"""Tables of values by a unit's place on the shelf and its age, and the code that reads them.

A shelf is a list of the days on which its units arrived new, oldest first. A unit's *place* is its position
in that list. A unit on order counts as new, and so does an empty place. The units beyond the level are a
*surplus*: replacements that have come early. A shelf's *value* is the cost that its units' ages will bring:

    front[oldest age, next age] + Σ places[place, age].

The *front* table values the two oldest units together, which a sum over single units cannot do.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from transship.jit import Index, compiled, inlined

POINTS = 65  # ages, from new to expired. Finer grids saved no more.
NO_FRONT = np.zeros((0, POINTS, POINTS))
OLDER = np.maximum.outer(*[np.arange(POINTS)] * 2)  # the greater of two grid ages
YOUNGER = np.minimum.outer(*[np.arange(POINTS)] * 2)


class Tables(NamedTuple):
    """Values in units of the loss on one expiry. Similar hospitals form a *kind*, and share their tables."""

    shelf_life: float
    stock: np.ndarray
    kind: np.ndarray  # by hospital
    places: np.ndarray  # [kind, place, age]
    front: np.ndarray = NO_FRONT  # [kind, oldest age, next age]; empty if there is no such term
    surplus: int = 0  # the number of places, at the end of `places`, that are for surplus units


NO_TABLES = Tables(1.0, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0, 0)))

Point = tuple[np.uint64, np.uint64, float]  # the grid ages below and above, and the share of the way up


@inlined
def locate(age: float, shelf_life: float, points: int) -> Point:
    position = age * ((points - 1) / shelf_life)
    below = min(int(position), points - 2)
    return np.uint64(below), np.uint64(below + 1), position - below  # unsigned indices need no wrap-around


@inlined
def along(table: np.ndarray, group: Index, row: Index, at: Point) -> float:
    """Interpolate ``table[group, row]`` at one age."""
    below, above, share = at
    return table[group, row, below] + share * (table[group, row, above] - table[group, row, below])


@inlined
def across(table: np.ndarray, group: Index, first: Point, second: Point) -> float:
    """Interpolate ``table[group]`` at two ages."""
    below, above, share = first
    low = along(table, group, below, second)
    return low + share * (along(table, group, above, second) - low)


NO_UNIT = np.inf


@inlined
def exchange(days: np.ndarray, units: int, out: float, into: float) -> int:
    """Remove a unit that arrived on day ``out``, add one of day ``into``, and return the number of units.

    Either day may be `NO_UNIT`. ``days`` is changed in place, and stays sorted.
    """
    if out != NO_UNIT:
        units -= 1
        for place in range(units):
            if days[place] >= out:
                days[place] = days[place + 1]
    if into != NO_UNIT:
        place = units
        while place > 0 and days[place - 1] > into:
            days[place] = days[place - 1]
            place -= 1
        days[place] = into
        units += 1
    return units


@inlined
def point_of(tables: Tables, day: float, now: float) -> Point:
    age = min(max(now - day, 0.0), tables.shelf_life)
    return locate(age, tables.shelf_life, tables.places.shape[2])


@inlined
def point_at(tables: Tables, days: np.ndarray, units: int, place: int, now: float) -> Point:
    return point_of(tables, days[place] if place < units else now, now)


@inlined
def row_of(tables: Tables, hospital: int, place: int) -> np.uint64:
    beyond = place - tables.stock[hospital]
    last = tables.places.shape[1] - 1
    return np.uint64(place if beyond < 0 else min(last + 1 - tables.surplus + beyond, last))


@inlined
def unit_value(tables: Tables, hospital: int, place: int, at: Point) -> float:
    return along(tables.places, np.uint64(tables.kind[hospital]), row_of(tables, hospital, place), at)


@inlined
def surplus_value(tables: Tables, hospital: int, days: np.ndarray, units: int, now: float) -> float:
    total = 0.0
    for place in range(tables.stock[hospital], units):
        total += unit_value(tables, hospital, place, point_of(tables, days[place], now))
    return total


@compiled
def shelf_value(tables: Tables, hospital: int, days: np.ndarray, units: int, now: float) -> float:
    """Return the value of the shelf ``days[:units]``."""
    kind = np.uint64(tables.kind[hospital])
    total = surplus_value(tables, hospital, days, units, now)
    for place in range(tables.stock[hospital]):
        total += along(tables.places, kind, np.uint64(place), point_at(tables, days, units, place, now))
    if len(tables.front):
        oldest = point_at(tables, days, units, 0, now)
        total += across(tables.front, kind, oldest, point_at(tables, days, units, 1, now))
    return total


def value_of(tables: Tables, hospital: int, ages: Sequence[float]) -> float:
    """Return the value of a shelf, given its units' ages in any order."""
    return shelf_value(tables, hospital, np.sort(-np.array(ages, float)), len(ages), 0.0)


def on_the_grid(places: np.ndarray) -> np.ndarray:
    """Interpolate tables of any number of ages onto the grid of `POINTS` ages."""
    return places @ reading(places.shape[-1], later=0)


@lru_cache(maxsize=64)
def reading(points: int, later: float) -> np.ndarray:
    """Return the matrix that interpolates a table of ``points`` ages at each grid age plus ``later``.

    ``later`` is a share of the shelf life.
    """
    ages = np.linspace(0, 1, POINTS) + later
    return np.array([np.interp(ages, np.linspace(0, 1, points), each) for each in np.eye(points)])
