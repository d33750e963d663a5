"""`myopic` and `priced` in rounds, which repeatedly make the move that gains most after its shipping.

This is a fast path for proposing a move for every pair, and taking the best.

No unit is credited with more than it would gain alone, so the sum of those gains is an upper bound on a
move's gain. They are read from curves of each shelf's value against a unit's age. Only the move with the
highest bound is proposed, and its true gain then replaces the bound until one of its two shelves changes.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.board import NO_MOVE, Board, Proposal, is_free, lots_offered, shipping, youngest_free
from transship.inventory.facts import ByTables
from transship.inventory.tables import (
    NO_UNIT,
    POINTS,
    Tables,
    across,
    exchange,
    point_at,
    point_of,
    row_of,
    shelf_value,
    unit_value,
)
from transship.jit import ONE, compiled, indices, inlined, not_inlined, place_of_highest, unshared
from transship.policies.fast.proposals import Trial, copy_shelf, handling_of, propose, trial_for, value_after
from transship.policies.fast.savings import Workspace, workspace_for

_SLACK = 2e-3  # added to each unit's bound, in losses, to cover the error of interpolating the curves
_LOT = np.dtype([("day", float), ("below", np.uint64), ("share", float), ("units", int), ("sending", float)])


class Notes(NamedTuple):
    """The curves and bounds that are kept between the moves of a round."""

    lots: np.ndarray  # [hospital, lot]
    counts: np.ndarray  # the number of lots at each hospital
    replacing: np.ndarray  # [hospital, lot, age]: the change in value if a unit of that age replaced one
    taking: np.ndarray  # [hospital, age]: the change in value if a unit of that age were added
    bounds: np.ndarray  # [sender, move]: swaps by receiver and then sends, the order that settles ties
    highest: np.ndarray  # by sender: at least the highest of its bounds
    trial: Trial
    workspace: Workspace


def notes_for(rule: ByTables, board: Board) -> Notes:
    """Allocate notes large enough for the shelves on the board, and any that the rule could lead to."""
    size = len(board.units)
    lots = max(board.units.max(), rule.facts.most_stock + rule.tables.surplus)
    return Notes(
        lots=np.zeros((size, lots), _LOT),
        counts=unshared(np.zeros(size, np.int64)),
        replacing=np.zeros((size, lots, POINTS)),
        taking=np.zeros((size, POINTS)),
        bounds=np.zeros((size, 2 * size)),
        highest=unshared(np.zeros(size)),
        trial=trial_for(board),
        workspace=workspace_for(rule.facts, board),
    )


@inlined
def _read(curve: np.ndarray, lot: np.void) -> float:
    below = lot["below"]
    return curve[below] + lot["share"] * (curve[below + ONE] - curve[below])


@not_inlined
def _take_notes(rule: ByTables, board: Board, notes: Notes, hospital: int) -> None:
    """List a hospital's lots that are free to move, and compute its curves."""
    now = board.now[0]
    days = board.days[hospital]
    units = board.units[hospital]
    value = shelf_value(rule.tables, hospital, days, units, now)
    if rule.sends:
        _fill_curve(rule.tables, hospital, days, units, now, value, notes.taking[hospital])
    lots = 0
    for rank in range(youngest_free(board, hospital, board.held[hospital]) + 1):
        if not is_free(board, hospital, rank):
            continue
        if lots and days[rank] == notes.lots[hospital, lots - 1]["day"]:
            notes.lots[hospital, lots - 1]["units"] += 1
            continue
        lot = notes.lots[hospital, lots]
        lot["day"] = days[rank]
        lot["below"], _, lot["share"] = point_of(rule.tables, days[rank], now)
        lot["units"] = 1
        if rule.sends:
            lot["sending"] = (
                value_after(rule.tables, board, notes.trial, hospital, days, units, days[rank], NO_UNIT)
                - value
            )
        if rule.swaps:
            others = notes.trial.changed
            copy_shelf(days, units, others)
            exchange(others, units, days[rank], NO_UNIT)
            _fill_curve(rule.tables, hospital, others, units - 1, now, value, notes.replacing[hospital, lots])
        lots += 1
    notes.counts[hospital] = lots


@inlined
def _swapping(rule: ByTables, notes: Notes, sender: int, receiver: int) -> float:
    """Return an upper bound on a swap's gain before shipping, in losses."""
    theirs = notes.counts[receiver]
    allowance = _SLACK - handling_of(rule, True)
    total = 0.0
    for each in indices(0, notes.counts[sender]):
        old = notes.lots[sender, each]
        most = 0.0
        for other in indices(max(theirs - lots_offered(rule.facts), 0), theirs):
            young = notes.lots[receiver, other]
            change = _read(notes.replacing[sender, each], young)
            change += _read(notes.replacing[receiver, other], old)
            most = max(most, (allowance - change) * (young["day"] > old["day"]))
        total += old["units"] * most
    return total


@inlined
def _sending(rule: ByTables, notes: Notes, sender: int, receiver: int) -> float:
    """Return an upper bound on a send's gain before shipping, in losses."""
    allowance = _SLACK - handling_of(rule, False)
    total = 0.0
    for each in indices(0, notes.counts[sender]):
        old = notes.lots[sender, each]
        total += old["units"] * max(allowance - old["sending"] - _read(notes.taking[receiver], old), 0.0)
    return total


@not_inlined
def _bound_moves(rule: ByTables, board: Board, notes: Notes, senders: range, receivers: range) -> None:
    facts = rule.facts
    for sender in senders:
        highest = notes.highest[sender]
        for receiver in receivers:
            if rule.swaps:
                cost = rule.cost_weight * shipping(board, facts, sender, receiver, True)
                bound = facts.expiry_loss * _swapping(rule, notes, sender, receiver) - cost
                notes.bounds[sender, receiver] = bound
                highest = max(highest, bound)
            if rule.sends:
                cost = rule.cost_weight * shipping(board, facts, sender, receiver, False)
                bound = facts.expiry_loss * _sending(rule, notes, sender, receiver) - cost
                notes.bounds[sender, len(board.units) + receiver] = bound
                highest = max(highest, bound)
        notes.highest[sender] = highest


@compiled
def next_move(rule: ByTables, board: Board, notes: Notes, last: Proposal) -> Proposal:
    size = len(board.units)
    everyone = indices(0, size)
    if last.units:
        for changed in (last.sender, last.receiver):
            _take_notes(rule, board, notes, changed)
            _bound_moves(rule, board, notes, indices(changed, changed + 1), everyone)
            _bound_moves(rule, board, notes, everyone, indices(changed, changed + 1))
    elif last.sender != last.receiver:  # the last move was passed over
        notes.bounds[last.sender, last.receiver + size * (not last.swap)] = 0.0
    else:
        for hospital in range(size):
            _take_notes(rule, board, notes, hospital)
            notes.highest[hospital] = 0.0
        _bound_moves(rule, board, notes, everyone, everyone)
    while True:
        sender = place_of_highest(notes.highest)
        if notes.highest[sender] <= 0:
            return NO_MOVE
        bounds = notes.bounds[sender]
        top = place_of_highest(bounds)
        if bounds[top] < notes.highest[sender]:
            notes.highest[sender] = bounds[top]
            continue
        move = propose(rule, board, notes.trial, sender, top % size, top < size)
        if move.gain >= bounds[top]:
            return move
        bounds[top] = move.gain


@not_inlined
def _fill_curve(
    tables: Tables, hospital: int, days: np.ndarray, units: int, now: float, less: float, out: np.ndarray
) -> None:
    """Write to ``out`` the shelf's value with one more unit of each grid age, minus ``less``.

    This is faster than calling `shelf_value` at each age, since the unit overtakes the others one by one.
    """
    others = max(units, tables.stock[hospital] - 1)
    kind = np.uint64(tables.kind[hospital])
    has_front = len(tables.front) > 0
    oldest = point_at(tables, days, units, 0, now)
    rest = -less
    for place in range(others):
        rest += unit_value(tables, hospital, place, point_at(tables, days, units, place, now))
    start = 0
    for place in range(others, -1, -1):
        before = point_at(tables, days, units, max(place - 1, 0), now)
        stop = int(before[1]) if place else POINTS
        row = tables.places[kind, row_of(tables, hospital, place)]
        level = rest
        if has_front and place >= 2:
            level += across(tables.front, kind, oldest, point_at(tables, days, units, 1, now))
        for age in indices(start, stop):
            out[age] = level + row[age]
        if has_front and place < 2:
            below = tables.front[kind, oldest[0]]
            above = tables.front[kind, oldest[1]]
            for age in indices(start, stop):
                out[age] += below[age] + oldest[2] * (above[age] - below[age])
        if place:
            rest += unit_value(tables, hospital, place, before) - unit_value(
                tables, hospital, place - 1, before
            )
        start = stop
