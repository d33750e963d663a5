"""What a unit is worth at each place on each shelf, by its age. Money is in losses, and time in shelf lives.

Each unit is treated as its own decision process. It pays a *rent* for its place, is used when a dose
reaches that place, and may move at a link's cost. Rents are set so that every place holds one unit on
average, and so that a new unit is worth nothing. That is the dual of a linear programme for the flow of
units, and a soft minimum makes it smooth enough to solve by raising the rents of crowded places.
"""

from typing import NamedTuple

import numpy as np

from transship.theory.service import Doses, units_used, use_by_place

STEPS = 48
SOFTNESS = 0.01  # of the choice among hospitals
_PLACE_SOFTNESS = 3 * SOFTNESS  # of the choice among one hospital's places, as a rent
# Where shipping is dear, rents swing for ever under a fixed step. A long one that shrinks settles them.
_FIRST_STEP = 8.0
_LAST_STEP = 0.05
_TINY = 1e-300


class Shelves(NamedTuple):
    """By kind of hospital."""

    demand: np.ndarray  # units a shelf life
    stock: np.ndarray
    members: np.ndarray
    doses: Doses


class Market(NamedTuple):
    rents: np.ndarray  # [kind, place]
    resale: np.ndarray  # [age, kind]: a unit's value if it may take any place, there or elsewhere


def clear(shelves: Shelves, shipping: np.ndarray | None, passes: int) -> Market:
    """``shipping`` is by [receiver, sender]; with none, each hospital is a market of its own."""
    rates = use_by_place(shelves.demand, shelves.doses, shelves.stock.max()) + 1e-9
    exists = np.arange(rates.shape[1]) < shelves.stock[:, None]
    survives = np.exp(-rates / STEPS)
    stays = -np.expm1(-rates / STEPS) / rates  # the time that a unit spends at a place in one step
    links = None if shipping is None else np.maximum(np.exp(-shipping / SOFTNESS), np.eye(len(shipping)))
    rents = np.zeros(rates.shape)
    for done in range(passes):
        plan = _backwards(np.where(exists, rents * stays, np.inf), survives, shelves.stock, links)
        units, new_value = _forwards(plan, survives, stays, shelves, links)
        crowding = np.log(units.sum(axis=1, keepdims=True) / shelves.stock[:, None] + 1e-9)
        uneven = np.log(units + 1e-4) - crowding
        step = 1 if links is None else _FIRST_STEP * (1 - done / passes) ** 2 + _LAST_STEP
        rents += exists * step * SOFTNESS * crowding.clip(-2, 2)
        rents += exists * min(step, 1) * _PLACE_SOFTNESS / 2 * uneven.clip(-2, 2)
        rents -= new_value / 2
    return Market(rents, plan.resale)


class _Plan(NamedTuple):
    """By age, then by kind."""

    staying: np.ndarray  # a unit's value at that hospital
    resale: np.ndarray  # the same, if it may move first
    places: np.ndarray  # and by place: the share of units that take it


def _backwards(rent: np.ndarray, survives: np.ndarray, stock: np.ndarray, links: np.ndarray | None) -> _Plan:
    plan = _Plan(
        np.ones((STEPS + 1, len(rent))), np.ones((STEPS + 1, len(rent))), np.empty((STEPS, *rent.shape))
    )
    softness = _PLACE_SOFTNESS / STEPS
    for age in reversed(range(STEPS)):
        by_place = rent + survives * plan.resale[age + 1, :, None]
        least = by_place.min(axis=1)
        weights = np.exp((least[:, None] - by_place) / softness)
        plan.places[age] = weights / weights.sum(axis=1, keepdims=True)
        plan.staying[age] = least - softness * np.log(weights.sum(axis=1) / stock)
        plan.resale[age] = plan.staying[age]
        if links is not None:
            plan.resale[age] = plan.staying[age].min() - SOFTNESS * np.log(
                _appeal(plan.staying[age]) @ links + _TINY
            )
    return plan


def _appeal(values: np.ndarray) -> np.ndarray:
    return np.exp((values.min() - values) / SOFTNESS)


def _forwards(
    plan: _Plan, survives: np.ndarray, stays: np.ndarray, shelves: Shelves, links: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The mean units at each [kind, place] of one hospital, and what a new unit is worth."""
    flow = np.ones(len(stays)) if links is None else _appeal(plan.staying[0])
    units = np.zeros(stays.shape)
    for age in range(STEPS):
        if age and links is not None:
            appeal = _appeal(plan.staying[age])
            flow = appeal * (links @ (flow / (appeal @ links + _TINY)))
        placed = flow[:, None] * plan.places[age]
        units += placed * stays
        flow = (placed * survives).sum(axis=1)
    if links is None:
        return units * (shelves.stock / units.sum(axis=1))[:, None], plan.staying[0, :, None]
    new_value = plan.staying[0].min() - SOFTNESS * np.log(_appeal(plan.staying[0]).mean())
    return units * (shelves.stock @ shelves.members / units.sum()) / shelves.members[:, None], new_value


def unit_values(shelves: Shelves, market: Market, chances: float) -> np.ndarray:
    """By [kind, place, age], for a unit that keeps to its queue but for so many ``chances`` a shelf life.

    The market lets any unit take the front place at once. Queueing is what makes a crowded shelf dear.
    """
    places = market.rents.shape[1]
    used = np.array([units_used(each / STEPS, shelves.doses, places) for each in shelves.demand])
    ahead = np.subtract.outer(np.arange(places), np.arange(places))
    moves_up = np.where(ahead >= 0, used[:, ahead.clip(0)], 0)  # [kind, from place, to place]

    def a_step_on(values: np.ndarray) -> np.ndarray:
        return np.einsum("kpq,kq->kp", moves_up, values)

    rent = (market.rents + a_step_on(market.rents)) / (2 * STEPS)
    free = -np.expm1(-chances / STEPS)
    values = np.ones((*rent.shape, STEPS + 1))
    for age in reversed(range(STEPS)):
        later = (1 - free) * values[:, :, age + 1] + free * market.resale[age + 1, :, None]
        values[:, :, age] = rent + a_step_on(later)
    return values
