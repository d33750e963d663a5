"""Values read from tables on an even grid of ages, from new to expired."""

import numpy as np

from transship.jit import inlined

Place = int | np.uint64
Point = tuple[np.uint64, np.uint64, float]  # the grid ages either side, and how far along between them


@inlined
def locate(age: float, shelf_life: float, points: int) -> Point:
    position = age * ((points - 1) / shelf_life)
    below = min(int(position), points - 2)
    return np.uint64(below), np.uint64(below + 1), position - below  # unsigned indices need no wrap-around


@inlined
def along(table: np.ndarray, group: Place, row: Place, at: Point) -> float:
    below, above, share = at
    return table[group, row, below] + share * (table[group, row, above] - table[group, row, below])


@inlined
def across(table: np.ndarray, group: Place, first: Point, second: Point) -> float:
    below, above, share = first
    low = along(table, group, below, second)
    return low + share * (along(table, group, above, second) - low)
