"""The one form in which values are kept: tables by a unit's place on the shelf and its age.

A shelf is the day on which each unit arrived new, oldest first. A unit on order counts as new, and so does
an empty place. The units beyond the level are a *surplus*: replacements that have come early. Its value is

    front[oldest age, next age] + Σ places[place, age].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.jit import Index, compiled, inlined

POINTS = 65  # ages, from new to expired. Finer grids saved no more.
NO_FRONT = np.zeros((0, POINTS, POINTS))
OLDER = np.maximum.outer(*[np.arange(POINTS)] * 2)  # of two ages
YOUNGER = np.minimum.outer(*[np.arange(POINTS)] * 2)


class Tables(NamedTuple):
    """In units of the loss on one expiry. Like hospitals form a kind, and share their tables."""

    shelf_life: float
    stock: np.ndarray
    kind: np.ndarray  # each hospital's
    places: np.ndarray  # [kind, place, age]
    front: np.ndarray = NO_FRONT  # [kind, oldest age, next age]: what those two add together
    surplus: int = 0  # so many of the last places are those beyond a level


NO_TABLES = Tables(1.0, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0, 0)))

Point = tuple[np.uint64, np.uint64, float]  # the grid ages either side, and how far along between them


@inlined
def locate(age: float, shelf_life: float, points: int) -> Point:
    position = age * ((points - 1) / shelf_life)
    below = min(int(position), points - 2)
    return np.uint64(below), np.uint64(below + 1), position - below  # unsigned indices need no wrap-around


@inlined
def along(table: np.ndarray, group: Index, row: Index, at: Point) -> float:
    below, above, share = at
    return table[group, row, below] + share * (table[group, row, above] - table[group, row, below])


@inlined
def across(table: np.ndarray, group: Index, first: Point, second: Point) -> float:
    below, above, share = first
    low = along(table, group, below, second)
    return low + share * (along(table, group, above, second) - low)


NO_UNIT = np.inf


@inlined
def exchange(days: np.ndarray, units: int, out: float, into: float) -> int:
    """Take a unit of the day ``out`` and add one of the day ``into``, or NO_UNIT. Returns the count."""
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
    """For a shelf of the first so many ``units`` of ``days``."""
    kind = np.uint64(tables.kind[hospital])
    total = surplus_value(tables, hospital, days, units, now)
    for place in range(tables.stock[hospital]):
        total += along(tables.places, kind, np.uint64(place), point_at(tables, days, units, place, now))
    if len(tables.front):
        oldest = point_at(tables, days, units, 0, now)
        total += across(tables.front, kind, oldest, point_at(tables, days, units, 1, now))
    return total


def value_of(tables: Tables, hospital: int, ages: Sequence[float]) -> float:
    """Likewise by the units' ages, in any order."""
    return shelf_value(tables, hospital, np.sort(-np.array(ages, float)), len(ages), 0.0)


def on_the_grid(places: np.ndarray) -> np.ndarray:
    return places @ reading(places.shape[-1], later=0)


def reading(points: int, later: float) -> np.ndarray:
    """The matrix that reads a table of so many ages on the grid, ``later`` by a share of the shelf life."""
    ages = np.linspace(0, 1, POINTS) + later
    return np.array([np.interp(ages, np.linspace(0, 1, points), each) for each in np.eye(points)])
