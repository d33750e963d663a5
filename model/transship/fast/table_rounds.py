"""`myopic` and `priced` in rounds: again and again, make the move that gains most after its shipping.

This is a fast path for proposing a move for every pair, and taking the best.

No unit is credited with more than it would gain as a move's first, so the sum of such gains bounds the
move's. Curves of value against age give them at once, and few pairs need `propose`. Where sends pile up
a surplus the bound is loose, so what `propose` finds is also kept.
"""

from typing import NamedTuple

import numpy as np

from transship.fast.proposals import Trial, copy_shelf, handling_of, propose, trial_for, value_after
from transship.jit import apart, compiled, inlined, unshared
from transship.rounds.board import NO_MOVE, Board, Proposal, is_free, lots_offered, shipping, youngest_free
from transship.values.facts import ByTables
from transship.values.tables import (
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

_SLACK = 2e-3  # of the loss on one expiry, for what the curves lose between the points of their grid
_PROPOSALS_KEPT = 128  # of each kind for each sender, so that memory does not grow with the pairs
_HOSPITAL = np.dtype(
    [
        ("lots", int),
        ("best", float),  # the gain of its best move as a sender, or a bound on it while that is stale
        ("stale", bool),
        ("receiver", int),
        ("swap", bool),
        ("version", int),  # rises whenever its shelf changes
    ],
    align=True,
)
_LOT = np.dtype([("day", float), ("position", float), ("units", int), ("sending", float)])
_PROPOSAL = np.dtype([("receiver", int), ("versions", int), ("gain", float)])


class Notes(NamedTuple):
    """What is kept between the moves of a round."""

    hospitals: np.ndarray
    lots: np.ndarray  # [hospital, lot]
    replacing: np.ndarray  # [hospital, lot, age]: its change in value if a unit of that age replaced one
    taking: np.ndarray  # [hospital, age]: its change in value if it took one more
    proposals: np.ndarray  # [sender, kind of move, slot]: receivers share the slots
    trial: Trial


def notes_for(rule: ByTables, board: Board) -> Notes:
    """For the shelves on the board, and any that the rule could lead to."""
    size = len(board.units)
    lots = max(board.units.max(), rule.facts.most_stock + rule.tables.surplus)
    return Notes(
        hospitals=unshared(np.zeros(size, _HOSPITAL)),
        lots=np.zeros((size, lots), _LOT),
        replacing=np.zeros((size, lots, POINTS)),
        taking=np.zeros((size, POINTS)),
        proposals=np.zeros((size, 2, min(size, _PROPOSALS_KEPT)), _PROPOSAL),
        trial=trial_for(board),
    )


@inlined
def _position(rule: ByTables, board: Board, day: float) -> float:
    """On the grid of ages."""
    below, _, share = point_of(rule.tables, day, board.now[0])
    return below + min(share, 1 - 1e-9)


@inlined
def _read(curve: np.ndarray, position: float) -> float:
    below = np.uint64(position)
    return curve[below] + (position - below) * (curve[below + np.uint64(1)] - curve[below])


@apart
def _take_notes(rule: ByTables, board: Board, notes: Notes, hospital: int) -> None:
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
        lot["position"] = _position(rule, board, days[rank])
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
    note = notes.hospitals[hospital]
    note["lots"] = lots
    note["stale"] = True
    note["best"] = np.inf
    note["version"] += 1


@inlined
def _bound(rule: ByTables, board: Board, notes: Notes, sender: int, receiver: int, swap: bool) -> float:
    theirs = notes.hospitals[receiver]["lots"]
    handling = handling_of(rule, swap)
    total = 0.0
    for each in range(notes.hospitals[sender]["lots"]):
        old = notes.lots[sender, each]
        change = _SLACK - handling
        if not swap:
            change = min(old["sending"] + _read(notes.taking[receiver], old["position"]), change)
        for other in range(max(theirs - lots_offered(rule.facts), 0), theirs if swap else 0):
            young = notes.lots[receiver, other]
            if young["day"] > old["day"]:
                giving = _read(notes.replacing[sender, each], young["position"])
                change = min(giving + _read(notes.replacing[receiver, other], old["position"]), change)
        total += old["units"] * (_SLACK - handling - change)
    if total == 0:
        return 0.0
    cost = rule.cost_weight * shipping(board, rule.facts, sender, receiver, swap)
    return rule.facts.expiry_loss * total - cost


@inlined
def _gain(rule: ByTables, board: Board, notes: Notes, sender: int, receiver: int, swap: bool) -> float:
    """What `propose` finds. That holds until one of the two shelves changes."""
    # Versions only rise, so their sum changes whenever either does.
    versions = notes.hospitals[sender]["version"] + notes.hospitals[receiver]["version"]
    kept = notes.proposals[sender, int(swap), receiver % notes.proposals.shape[2]]
    if kept["receiver"] != receiver or kept["versions"] != versions:
        kept["receiver"] = receiver
        kept["versions"] = versions
        kept["gain"] = propose(rule, board, notes.trial, sender, receiver, swap).gain
    return kept["gain"]


@apart
def _find_best(rule: ByTables, board: Board, notes: Notes, sender: int) -> None:
    note = notes.hospitals[sender]
    best = 0.0
    for swap in (True, False):
        for receiver in range(len(notes.hospitals) if (rule.swaps if swap else rule.sends) else 0):
            if _bound(rule, board, notes, sender, receiver, swap) > best:
                gain = _gain(rule, board, notes, sender, receiver, swap)
                if gain > best:
                    best = gain
                    note["receiver"] = receiver
                    note["swap"] = swap
    note["best"] = best
    note["stale"] = False


@inlined
def _note_change(rule: ByTables, board: Board, notes: Notes, changed: int) -> None:
    """Any sender's best move may now be to this hospital, or may no longer be."""
    for sender in range(len(notes.hospitals)):
        note = notes.hospitals[sender]
        bound = _bound(rule, board, notes, sender, changed, True) if rule.swaps else 0.0
        if rule.sends:
            bound = max(bound, _bound(rule, board, notes, sender, changed, False))
        note["stale"] |= bound > note["best"] or (note["best"] > 0 and note["receiver"] == changed)
        note["best"] = max(note["best"], bound)


@compiled
def next_move(rule: ByTables, board: Board, notes: Notes, last: Proposal) -> Proposal:
    senders = notes.hospitals
    for hospital in range(len(senders)):
        if not last.units or hospital in (last.sender, last.receiver):
            _take_notes(rule, board, notes, hospital)
            if last.units:
                _note_change(rule, board, notes, hospital)
    while True:
        top = 0
        for sender in range(len(senders)):
            if senders[sender]["best"] > senders[top]["best"]:
                top = sender
            if senders[top]["best"] == np.inf:
                break
        if senders[top]["best"] <= 0:
            return NO_MOVE
        if not senders[top]["stale"]:
            return propose(rule, board, notes.trial, top, senders[top]["receiver"], senders[top]["swap"])
        _find_best(rule, board, notes, top)


@apart
def _fill_curve(
    tables: Tables, hospital: int, days: np.ndarray, units: int, now: float, less: float, out: np.ndarray
) -> None:
    """The shelf's value with one more unit, at each age of the grid, ``less`` a constant.

    It is a fast path for `shelf_value`: as the unit gets older, it overtakes the others one by one.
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
        for age in range(np.uint64(start), np.uint64(stop)):
            out[age] = level + row[age]
        if has_front and place < 2:
            below = tables.front[kind, oldest[0]]
            above = tables.front[kind, oldest[1]]
            for age in range(np.uint64(start), np.uint64(stop)):
                out[age] += below[age] + oldest[2] * (above[age] - below[age])
        if place:
            rest += unit_value(tables, hospital, place, before) - unit_value(
                tables, hospital, place - 1, before
            )
        start = stop
