"""The value of a unit by its hospital, its place and its age, from a market in which places are rented.

A *place* is a position in a shelf's queue, and place 0 is used first. A *kind* is a group of similar
hospitals that share their values. A *value* is an expected cost, so lower is better. Money is in *losses*,
the loss on one expiry, and time is in shelf lives.

Each unit is treated as its own decision process. It pays a *rent* for its place, is used when a dose reaches
that place, and may move at a link's cost. Rents are set so that every place holds one unit on average, and so
that a new unit is worth nothing. That is the dual of a linear programme for the flow of units, and a soft
minimum makes it smooth enough to solve by raising the rents of crowded places.

The values are exact on a shelf of one, and rough for any one larger shelf. On single units, `myopic` with
them usually saved within 4% of what it saves with the exact h, but a third less on the worst of 16 random
networks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from transship.jit import is_interpreting, pinned
from transship.theory import fast_rents
from transship.theory.service import Doses, moves_up, units_used, use_by_place

STEPS = 48  # steps of age in a shelf life
EXPIRIES_AHEAD = 3  # a unit's chances in a shelf life to move up the queue other than by use or transfer
SOFTNESS = 0.01  # the scale of the soft minimum over hospitals, in losses
_PLACE_SOFTNESS = 3 * SOFTNESS  # the scale of the soft minimum over one hospital's places, as a rent
# The next six set how rents change in each pass. These values came nearest to converged rents in 60 passes,
# on cheap, dear and sparse networks.
_FIRST_STEP = 2.0  # the step shrinks, since a fixed one makes rents oscillate where shipping is dear
_LAST_STEP = 0.05
_MOMENTUM = 0.5
_BY_TURNOVER = 0.3  # a unit's stay at a busy hospital is short, so its rent must move further to be felt
_BOLDER = 1.15  # a place's step grows by this while it stays too full or too empty, and halves on a change
_BOLDEST = 5.0  # the limit of that growth
_TINY = 1e-300
_LEAST_EXPONENT = -100  # arithmetic is slow on numbers that underflow


# Given each place's rent, a pass returns the units that take it, a new unit's values, and `Market.resale`.
Passes = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]


class Shelves(NamedTuple):
    """The shelves in the market, with one entry for each kind of hospital."""

    demand: np.ndarray  # units a shelf life
    stock: np.ndarray
    members: np.ndarray  # the number of hospitals of the kind
    doses: Doses


class Market(NamedTuple):
    rents: np.ndarray  # [kind, place]
    resale: np.ndarray  # [age, kind]: a unit's value if it may take any place, there or elsewhere
    movable: int  # a unit may move during this many steps of age


def clear(shelves: Shelves, shipping: np.ndarray | None, passes: int, max_age: float = 1) -> Market:
    """Find the rents at which every place holds one unit on average.

    ``shipping`` is by [receiver, sender]. If it is None, each hospital is a market of its own. No unit moves
    once it is older than ``max_age``.
    """
    # Sums over a kind's few places are faster in column order.
    rates = np.asfortranarray(use_by_place(shelves.demand, shelves.doses, shelves.stock.max()) + 1e-9)
    exists = np.asfortranarray(np.arange(rates.shape[1]) < shelves.stock[:, None])
    survives = np.exp(-rates / STEPS)
    stays = -np.expm1(-rates / STEPS) / rates  # the time that a unit spends at a place in one step
    links = None if shipping is None else np.maximum(np.exp(-shipping / SOFTNESS), np.eye(len(shipping)))
    movable = 0 if links is None else round(max_age * STEPS)
    rents = np.zeros_like(rates)
    steps = _Steps(shelves, exists)
    one_pass = (plain_passes if is_interpreting() else compiled_passes)(
        survives, shelves.stock, links, movable
    )
    for done in range(passes):
        entering, new, resale = one_pass(np.where(exists, rents * stays, np.inf))
        units, new_value = _at_their_levels(entering * stays, new, shelves, is_shared=links is not None)
        crowding = np.log(units.sum(axis=1, keepdims=True) / shelves.stock[:, None] + 1e-9)
        uneven = (np.log(units + 1e-4) - crowding).clip(-2, 2)
        if links is None:
            rents += exists * _PLACE_SOFTNESS / 2 * uneven
        else:
            rents += steps.take(crowding.clip(-2, 2), uneven, left=1 - done / passes)
        rents -= new_value / 2
    return Market(np.ascontiguousarray(rents), resale, movable)


class _Steps:
    """The changes to the rents in each pass, where hospitals share one market.

    All the rents of a crowded hospital rise together. Those of a shelf that is unevenly filled move apart.
    """

    def __init__(self, shelves: Shelves, exists: np.ndarray) -> None:
        self._exists = exists
        self._stock = shelves.stock[:, None]
        self._pace = SOFTNESS * (1 + _BY_TURNOVER * shelves.demand[:, None] / self._stock)
        self._together = np.zeros(self._stock.shape)
        self._boldness = np.full(exists.shape, _PLACE_SOFTNESS / 2)
        self._was_uneven = np.zeros(exists.shape)

    def take(self, crowding: np.ndarray, uneven: np.ndarray, left: float) -> np.ndarray:
        """Return this pass's change to each rent. ``left`` is the share of the passes that remain."""
        step = _FIRST_STEP * left**2 + _LAST_STEP
        self._together = _MOMENTUM * self._together + step * self._pace * crowding
        has_turned = uneven * self._was_uneven < 0
        self._boldness = np.minimum(self._boldness * np.where(has_turned, 0.5, _BOLDER), _BOLDEST)
        self._was_uneven = uneven
        apart = self._exists * min(step, 1) * self._boldness * uneven
        return self._exists * (self._together + apart - apart.sum(axis=1, keepdims=True) / self._stock)


class _Plan(NamedTuple):
    """The best choices of a unit at given rents, by [age, kind]."""

    staying: np.ndarray  # a unit's value at that hospital
    resale: np.ndarray  # its value if it may move first
    places: np.ndarray  # [age, kind, place]: the share of units that take the place


def _backwards(
    rent: np.ndarray, survives: np.ndarray, stock: np.ndarray, links: np.ndarray | None, movable: int
) -> _Plan:
    """Solve a unit's decision process backwards, from expiry to age 0.

    This loop is most of the solver's time. So it counts *merit*, which is a value divided by minus the
    softness, and needs no scaling for a soft minimum.
    """
    softness = _PLACE_SOFTNESS / STEPS
    scale = softness / SOFTNESS
    charge = rent.T / softness + np.log(stock)  # by [place, kind]
    kept = survives.T
    weights = np.empty((STEPS, *charge.shape))
    staying = np.full((STEPS + 1, len(stock)), -1 / softness)
    resale = staying.copy()
    for age in reversed(range(STEPS)):
        by_place = kept * resale[age + 1] - charge
        most = np.maximum.reduce(by_place)
        weight = np.exp(np.maximum(by_place - most, _LEAST_EXPONENT), out=weights[age])
        staying[age] = resale[age] = merit = most + np.log(np.add.reduce(weight))
        if age < movable:
            best = merit[merit.argmax()]
            resale[age] = best + np.log(np.exp(scale * (merit - best)).dot(links) + _TINY) / scale
    weights /= weights.sum(axis=1, keepdims=True)
    return _Plan(-softness * staying, -softness * resale, weights.transpose(0, 2, 1))


def _appeal(values: np.ndarray) -> np.ndarray:
    """Return the soft minimum's weight on each value, scaled so that the lowest value has weight 1."""
    return np.exp((values.min(axis=-1, keepdims=True) - values) / SOFTNESS)


def _forwards(plan: _Plan, survives: np.ndarray, links: np.ndarray | None, movable: int) -> np.ndarray:
    """Run the flow of units forwards under the plan. Return how many take each [kind, place]."""
    appeal = _appeal(plan.staying)
    offers = None if links is None else appeal @ links + _TINY
    going_on = (plan.places * survives).sum(axis=2)
    flows = np.empty_like(going_on)
    flow = np.ones(len(survives)) if links is None else appeal[0]
    for age in range(STEPS):
        if 0 < age < movable and offers is not None:
            flow = appeal[age] * (links @ (flow / offers[age]))
        flows[age] = flow
        flow = flow * going_on[age]
    return (flows[:, :, None] * plan.places).sum(axis=0)


def _at_their_levels(
    units: np.ndarray, new: np.ndarray, shelves: Shelves, is_shared: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean units at each [kind, place] of one hospital, and the value of a new unit.

    ``units`` are up to a factor, and ``new`` is the value of a new unit at each kind.
    """
    if not is_shared:
        return units * (shelves.stock / units.sum(axis=1))[:, None], new[:, None]
    new_value = new.min() - SOFTNESS * np.log(_appeal(new).mean())
    return units * (shelves.stock @ shelves.members / units.sum()) / shelves.members[:, None], new_value


def plain_passes(survives: np.ndarray, stock: np.ndarray, links: np.ndarray | None, movable: int) -> Passes:
    def one_pass(rent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        plan = _backwards(rent, survives, stock, links, movable)
        return _forwards(plan, survives, links, movable), plan.staying[0], plan.resale

    return one_pass


def compiled_passes(
    survives: np.ndarray, stock: np.ndarray, links: np.ndarray | None, movable: int
) -> Passes:
    kinds = len(stock)
    softness = _PLACE_SOFTNESS / STEPS
    work = fast_rents.Pass(
        np.ascontiguousarray(survives),
        stock,
        np.eye(kinds) if links is None else links,
        movable,
        links is not None,
        softness,
        SOFTNESS,
        staying=np.empty((STEPS + 1, kinds)),
        resale=np.empty((STEPS + 1, kinds)),
        places=np.empty((STEPS, *survives.shape)),
        appeal=np.empty((STEPS, kinds)),
        flow=np.empty(kinds),
        offered=np.empty(kinds),
        entering=np.zeros(survives.shape),
    )
    run = pinned(fast_rents.run, work, work.survives)

    def one_pass(rent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        run(work, np.ascontiguousarray(rent))
        return work.entering, -softness * work.staying[0], -softness * work.resale

    return one_pass


def unit_values(shelves: Shelves, market: Market, chances: float = EXPIRIES_AHEAD) -> np.ndarray:
    """Return the values by [kind, place, age] of a unit that must wait its turn in the queue.

    The market lets any unit take the front place at once, but queueing is what makes a crowded shelf costly.
    Here a unit may take any place only ``chances`` times in a shelf life, on average.
    """
    places = market.rents.shape[1]
    used = np.array([units_used(each / STEPS, shelves.doses, places) for each in shelves.demand])
    step = moves_up(used)

    def a_step_on(values: np.ndarray) -> np.ndarray:
        return np.einsum("kpq,kq->kp", step, values)

    rent = (market.rents + a_step_on(market.rents)) / (2 * STEPS)
    values = np.ones((*rent.shape, STEPS + 1))
    for age in reversed(range(STEPS)):
        free = -np.expm1(-(chances if age < market.movable else EXPIRIES_AHEAD) / STEPS)
        later = (1 - free) * values[:, :, age + 1] + free * market.resale[age + 1, :, None]
        values[:, :, age] = rent + a_step_on(later)
    return values
