"""Find a round's moves in a shortage.

Units that would expire go first, to where they will be used. Then all the levels are chosen together, and
sends are found that reach them. Last, any other move that gains is made, as where a route was closed.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np

from transship.advice.lots import Unit
from transship.advice.shortage.knapsack import best_changes
from transship.advice.shortage.shelves import Move, Shelves

LEAST_GAIN = 1e-10  # in patients; less is rounding
LEAST_EXPIRIES = 1e-3  # a shelf that expects fewer is not searched for a unit to save
ROUNDS_AHEAD = 4  # a unit that expires later can wait for a later round to save it
RECEIVERS_TRIED = 4  # for units that would expire, those with most use to spare
SHARE_OF_FARE = 0.6  # that the levels charge to each end of a send. A hospital may need several.


def spread(shelves: Shelves, swaps: bool, sends: bool) -> None:
    _save_expiring_units(shelves, swaps, sends=False)
    if sends:
        _send_to_best_levels(shelves)
        _send_what_still_gains(shelves)
        _save_expiring_units(shelves, swaps, sends)


def _best(shelves: Shelves, moves: Iterable[Move]) -> tuple[float, Move | None]:
    """Return the allowed move that gains most, with its gain. Ties go to the earlier."""
    found: tuple[float, Move | None] = -np.inf, None
    for move in filter(shelves.allows, moves):
        if (gain := shelves.gain(move)) > found[0] + LEAST_GAIN:
            found = gain, move
    return found


def _make_best(shelves: Shelves, moves: Iterable[Move]) -> bool:
    """Make the best of these moves if it gains. Return whether it did."""
    gain, move = _best(shelves, moves)
    if move and gain > LEAST_GAIN:
        shelves.make(move)
    return gain > LEAST_GAIN


def _lasting(shelves: Shelves, sender: int, receiver: int | None = None) -> list[Unit]:
    return [unit for unit in shelves.free(sender, receiver) if shelves.values.lasts(unit)]


def _sends_of(shelves: Shelves, sender: int, receiver: int, units: int) -> list[Move]:
    """Return a send of the oldest lasting units, and one of the youngest. The busier prefers the older."""
    free = _lasting(shelves, sender, receiver)
    sends = [Move(sender, receiver, given) for given in (free[:units], free[-units:]) if len(free) >= units]
    is_busier = shelves.values.use_ahead[receiver] >= shelves.values.use_ahead[sender]
    return sends if is_busier else sends[::-1]


def _costs_of_changes(shelves: Shelves, hospital: int) -> dict[int, float]:
    """Return what each change of level would add to a shelf's value, before shipping."""
    level = len(shelves[hospital])
    values = shelves.values.by_level(hospital, shelves[hospital])
    free = _lasting(shelves, hospital)
    falls = [
        -units
        for units in range(1, min(len(free), shelves.spare[hospital]) + 1)
        if shelves.are_whole(free[:units]) or shelves.are_whole(free[-units:])
    ]
    is_lower = np.diff(values[level:]) < -LEAST_GAIN
    rises = (np.flatnonzero(is_lower) + 1).tolist() if shelves.may_receive[hospital] else []
    return {change: values[level + change] - values[level] for change in (0, *falls, *rises)}


def _with_shipping(shelves: Shelves, hospital: int) -> dict[int, float]:
    """Return the `_costs_of_changes` with a guess at their shipping, less those that have no route."""
    fares = {True: shelves.fares(receiver=hospital).min(), False: shelves.fares(sender=hospital).min()}
    handling = shelves.values.terms.handling / 2
    return {
        change: cost + SHARE_OF_FARE * fares[change > 0] + handling * abs(change) if change else 0
        for change, cost in _costs_of_changes(shelves, hospital).items()
        if not change or fares[change > 0] < np.inf
    }


def _send_to_best_levels(shelves: Shelves) -> None:
    """Send units so as to reach the best levels. If the routes cannot carry those, narrow the choice."""
    costs = [_with_shipping(shelves, hospital) for hospital in range(len(shelves))]
    while True:
        changes = best_changes(costs)
        left = changes.copy()
        sends = list(_make_sends(shelves, left))
        if not left.any():
            break
        for move in sends:
            shelves.take_back(move)
        may_send = np.array([min(own) < 0 for own in costs]) & (changes >= 0) & (left == 0)
        has_another_sender = (shelves.fares()[left > 0][:, may_send] < np.inf).any()
        for hospital in np.flatnonzero(left < 0 if has_another_sender else left > 0).tolist():
            reached = changes[hospital] - left[hospital]
            own = costs[hospital]
            costs[hospital] = {each: own[each] for each in own if (each - reached) * left[hospital] <= 0}
    for move in reversed(sends):  # the levels only guessed at the shipping
        shelves.take_back(move)
        _make_best(shelves, [move])


def _make_sends(shelves: Shelves, left: np.ndarray) -> Iterator[Move]:
    """Make and yield few and cheap sends towards these changes of level, and take them off ``left``."""
    for receiver in np.argsort(-left, kind="stable")[: (left > 0).sum()].tolist():
        fares = shelves.fares(receiver)
        senders = np.flatnonzero((left < 0) & (fares < np.inf))
        while left[receiver] and len(senders):
            units = np.minimum(-left[senders], left[receiver])
            mismatch = abs(left[senders] + left[receiver])
            nth = np.lexsort((mismatch, fares[senders] / units))[0]
            if move := _largest_send(shelves, int(senders[nth]), receiver, int(units[nth])):
                shelves.make(move)
                left[move.sender] += len(move.given)
                left[receiver] -= len(move.given)
                yield move
            senders = np.delete(senders, nth)


def _largest_send(shelves: Shelves, sender: int, receiver: int, most: int) -> Move | None:
    """Return the largest send that packs and refusals allow, of up to so many units."""
    sends = (_best(shelves, _sends_of(shelves, sender, receiver, units))[1] for units in range(most, 0, -1))
    return next(filter(None, sends), None)


def _send_what_still_gains(shelves: Shelves) -> None:
    """Make the best single send of lasting units, again and again until none gains."""
    counts = range(1, int(shelves.spare.max()) + 1)

    def by_count(hospital: int) -> np.ndarray:
        costs = _costs_of_changes(shelves, hospital)
        return np.array([[costs.get(sign * units, np.inf) for units in counts] for sign in (-1, 1)])

    giving, taking = np.stack([by_count(hospital) for hospital in range(len(shelves))], axis=1)
    handling = shelves.values.terms.handling * np.array(counts)
    fares = shelves.fares()
    for receiver in np.argsort(taking.min(axis=1, initial=np.inf), kind="stable").tolist():
        costs = giving + taking[receiver] + handling + fares[receiver, :, None]
        while costs.min(initial=0) < -LEAST_GAIN:
            sender, nth = divmod(int(costs.argmin()), len(counts))
            costs[sender, nth] = np.inf
            if _make_best(shelves, _sends_of(shelves, sender, receiver, counts[nth])):
                for hospital in (sender, receiver):
                    giving[hospital], taking[hospital] = by_count(hospital)
                costs = giving + taking[receiver] + handling + shelves.fares(receiver)[:, None]


def _save_expiring_units(shelves: Shelves, swaps: bool, sends: bool) -> None:
    """Move the units that would expire during the shortage, starting with the shelf that would lose most."""

    def expiries(hospital: int) -> float:
        return shelves.values.outlook(hospital, shelves[hospital]).expiries

    kinds = [False] * sends + [True] * swaps
    for sender in sorted(range(len(shelves)), key=expiries, reverse=True):
        while expiries(sender) > LEAST_EXPIRIES and _expiring(shelves, sender):
            ways = product(_likely_receivers(shelves, sender), kinds)
            rough = (move for way in ways for move in _rescues(shelves, sender, *way, _rough_counts))
            _, move = _best(shelves, rough)
            if not move or not _make_best(
                shelves, _rescues(shelves, sender, move.receiver, bool(move.returned), _fine_counts)
            ):
                break


def _expiring(shelves: Shelves, sender: int, receiver: int | None = None) -> list[Unit]:
    last_day = min(shelves.values.terms.last_day, ROUNDS_AHEAD * shelves.values.terms.days_ahead)
    return [unit for unit in shelves.free(sender, receiver) if unit.days_left < last_day]


def _rescues(
    shelves: Shelves, sender: int, receiver: int, swap: bool, counts: Callable[[list[Unit]], Iterable[int]]
) -> Iterator[Move]:
    """Yield moves of a shelf's oldest units. In a swap, the receiver's youngest come back."""
    youngest = shelves.free(receiver, sender)
    oldest = _expiring(shelves, sender, receiver)[: len(youngest) if swap else shelves.spare[sender]]
    for units in sorted(counts(oldest)) if oldest else ():
        yield Move(sender, receiver, oldest[:units], youngest[-units:] if swap else ())


def _rough_counts(units: list[Unit]) -> set[int]:
    """Return the counts by which a receiver is chosen: all of the oldest lot, and half of it."""
    lot = sum(unit.lot == units[0].lot for unit in units)
    return {lot, (lot + 1) // 2}


def _fine_counts(units: list[Unit]) -> set[int]:
    return {*range(1, len(units), len(units) // 12 + 1), len(units), *_rough_counts(units)}


def _likely_receivers(shelves: Shelves, sender: int) -> list[int]:
    """Return the hospitals that could use most of these units in time, less what the shipment costs."""
    values = shelves.values
    expiring = _expiring(shelves, sender)
    day = np.mean([unit.days_left for unit in expiring])
    ahead = np.array([sum(unit.days_left <= day for unit in shelves[each]) for each in range(len(shelves))])
    use = values.use_ahead * day / values.terms.days_ahead
    used = len(expiring) * use / (use + ahead + len(expiring))
    appeal = np.where(shelves.may_receive, values.expiry * used - shelves.fares(sender=sender), -np.inf)
    best = np.argsort(-appeal, kind="stable")[:RECEIVERS_TRIED]
    return best[appeal[best] > -np.inf].tolist()
