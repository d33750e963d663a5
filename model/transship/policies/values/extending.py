"""Adapt tables of values to rounds, in which a shelf must wait for its next move, and may hold a surplus."""

import numpy as np

from transship.inventory.facts import Facts, dose_shares, in_single_units
from transship.inventory.tables import NO_FRONT, POINTS, YOUNGER, Tables, on_the_grid, reading
from transship.policies.values.market import kinds_of, mean_by, values_without_transfers
from transship.theory.grids import single_grid, value_grid
from transship.theory.service import moves_up, units_used

LEAST_SURPLUS_PLACES = 24  # room for two of the largest doses in the real cases


def with_h(facts: Facts) -> Facts:
    """Add tables of h to the facts, if a shelf can arise that the exact h does not cover."""
    if in_single_units(facts) and not facts.every:
        return facts
    return facts._replace(h=with_surplus(facts, tabulated_h(facts)))


def tabulated_h(facts: Facts) -> Tables:
    """Return tables of h: exact at the grid ages for one or two single units, and by place otherwise."""
    kind, shelves = kinds_of(facts)
    exact = (shelves.stock <= 2) & (shelves.doses == {1: 1.0})
    places = np.zeros((len(exact), shelves.stock.max(), POINTS))
    if not exact.all():
        places = on_the_grid(values_without_transfers(facts).places)
    front = np.zeros((len(exact), POINTS, POINTS)) if exact.any() else NO_FRONT
    for each in np.flatnonzero(exact):
        places[each] = 0
        if shelves.stock[each] == 1:
            places[each, 0] = single_grid(shelves.demand[each], POINTS)
        else:
            front[each] = value_grid(shelves.demand[each], POINTS)
    return Tables(facts.shelf_life, facts.stock, kind, places, front)


def _used(facts: Facts, kind: np.ndarray, days: float, size: int) -> np.ndarray:
    """Return the chance that n units are used in ``days``, by [kind, n]."""
    return np.array(
        [units_used(rate * days, dose_shares(facts), size) for rate in mean_by(kind, facts.demand)]
    )


def _burdens(values: Tables) -> np.ndarray:
    """Return a unit's value over that of a new one, by [kind, place, age]."""
    burdens = on_the_grid(values.places)
    if len(values.front) and burdens.shape[1] >= 2:
        ages = np.arange(POINTS)
        ahead = (ages + POINTS - 1) // 2  # a typical age for the unit in front of one of each age
        burdens[:, 0] += values.front[:, :, 0]
        burdens[:, 1] += values.front[:, ahead, ages] - values.front[:, ahead, 0]
    return burdens - burdens[:, :, :1]


def left_alone(facts: Facts, values: Tables, days: float) -> Tables:
    """Return the values of shelves that must first go ``days`` without a transfer."""
    later = reading(POINTS, days / facts.shelf_life)
    used = _used(facts, values.kind, days, max(values.places.shape[1], 2))
    length = values.places.shape[1]
    places = moves_up(used[:, :length]) @ _burdens(values) @ later
    if not len(values.front):
        return values._replace(places=places)
    places[values.front.any(axis=(1, 2)), :2] = 0
    front = values.front - values.front[:, :1, :1]
    after_a_use = (front[:, :, 0] @ later)[:, YOUNGER]
    front = used[:, :1, None] * (later.T @ front @ later) + used[:, 1:2, None] * after_a_use
    return values._replace(places=places, front=front)


def with_surplus(facts: Facts, values: Tables, rent: float | np.ndarray = 0.0) -> Tables:
    """Add places for surplus units to the tables.

    A surplus unit ages until use moves it up to a regular place, where its value is what it adds over a new
    unit. Until then it is charged ``rent``, in losses a shelf life: one figure, or one for each kind.
    """
    rent = np.reshape(rent, (-1, 1))
    levels = np.rint(mean_by(values.kind, facts.stock)).astype(int)
    most = levels.max()
    extra = int(max(most, LEAST_SURPLUS_PLACES))
    queue = np.zeros((len(levels), most + extra, POINTS))  # each level ends where the surplus begins
    for own, burdens, level in zip(queue, _burdens(values), levels, strict=True):
        own[most - level : most] = burdens[:level]
    step = moves_up(_used(facts, values.kind, facts.shelf_life / (POINTS - 1), most + extra))
    queue[:, most:, -1] = 1
    for age in reversed(range(POINTS - 1)):
        queue[:, most:, age] = np.einsum("kpq,kq->kp", step[:, most:], queue[:, :, age + 1])
        queue[:, most:, age] += rent / (POINTS - 1) * step[:, most:, most:].sum(axis=2)
    places = np.ascontiguousarray(np.hstack([on_the_grid(values.places), queue[:, most:]]))
    return values._replace(places=places, front=np.ascontiguousarray(values.front), surplus=extra)
