"""`myopic` and `priced` in rounds: again and again, make the move that gains most after its shipping.

`pairs.propose` says which move two hospitals would make, and `pairs.list_worthwhile` tries every pair. This
is a fast path for taking the best of those.

No unit is credited with more than it would gain as a move's first, so the sum of such gains bounds the
move's. Curves of value against age give them at once, and few pairs need `propose`. Where sends pile up
a surplus the bound is loose, so what `propose` finds is also kept.
"""

import numpy as np

from transship.fast.proposals import copy_shelf, lots_offered, propose, value_after
from transship.jit import apart, compiled, inlined
from transship.rounds.board import NO_MOVE, Board, Move, is_free, shipping, youngest_free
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
def _take_notes(rule: ByTables, board: Board, hospital: int) -> None:
    now = board.now[0]
    days = board.days[hospital]
    units = board.units[hospital]
    value = shelf_value(rule.tables, hospital, days, units, now)
    if rule.sends:
        _fill_curve(rule.tables, hospital, days, units, now, value, board.taking[hospital])
    lots = 0
    for rank in range(youngest_free(board, hospital, board.held[hospital]) + 1):
        if not is_free(board, hospital, rank):
            continue
        if lots and days[rank] == board.lots[hospital, lots - 1]["day"]:
            board.lots[hospital, lots - 1]["units"] += 1
            continue
        lot = board.lots[hospital, lots]
        lot["day"] = days[rank]
        lot["position"] = _position(rule, board, days[rank])
        lot["units"] = 1
        if rule.sends:
            lot["sending"] = (
                value_after(rule.tables, board, hospital, days, units, days[rank], NO_UNIT) - value
            )
        if rule.swaps:
            others = board.work[2]
            copy_shelf(days, units, others)
            exchange(others, units, days[rank], NO_UNIT)
            _fill_curve(rule.tables, hospital, others, units - 1, now, value, board.replacing[hospital, lots])
        lots += 1
    note = board.notes[hospital]
    note["lots"] = lots
    note["stale"] = True
    note["best"] = np.inf
    note["version"] += 1


@inlined
def _bound(rule: ByTables, board: Board, sender: int, receiver: int, swap: bool) -> float:
    theirs = board.notes[receiver]["lots"]
    total = 0.0
    for each in range(board.notes[sender]["lots"]):
        old = board.lots[sender, each]
        change = _SLACK
        if not swap:
            change = min(old["sending"] + _read(board.taking[receiver], old["position"]), change)
        for other in range(max(theirs - lots_offered(rule.facts), 0), theirs if swap else 0):
            young = board.lots[receiver, other]
            if young["day"] > old["day"]:
                giving = _read(board.replacing[sender, each], young["position"])
                change = min(giving + _read(board.replacing[receiver, other], old["position"]), change)
        total += old["units"] * (_SLACK - change)
    if total == 0:
        return 0.0
    cost = rule.cost_weight * shipping(board, rule.facts, sender, receiver, swap)
    return rule.facts.expiry_loss * total - cost


@inlined
def _gain(rule: ByTables, board: Board, sender: int, receiver: int, swap: bool) -> float:
    """What `propose` finds. That holds until one of the two shelves changes."""
    # Versions only rise, so their sum changes whenever either does.
    versions = board.notes[sender]["version"] + board.notes[receiver]["version"]
    kept = board.proposals[sender, int(swap), receiver % board.proposals.shape[2]]
    if kept["receiver"] != receiver or kept["versions"] != versions:
        kept["receiver"] = receiver
        kept["versions"] = versions
        kept["gain"] = propose(rule, board, sender, receiver, swap).gain
    return kept["gain"]


@apart
def _find_best(rule: ByTables, board: Board, sender: int) -> None:
    note = board.notes[sender]
    best = 0.0
    for swap in (True, False):
        for receiver in range(len(board.notes) if (rule.swaps if swap else rule.sends) else 0):
            if _bound(rule, board, sender, receiver, swap) > best:
                gain = _gain(rule, board, sender, receiver, swap)
                if gain > best:
                    best = gain
                    note["receiver"] = receiver
                    note["swap"] = swap
    note["best"] = best
    note["stale"] = False


@inlined
def _note_change(rule: ByTables, board: Board, changed: int) -> None:
    """Any sender's best move may now be to this hospital, or may no longer be."""
    for sender in range(len(board.notes)):
        note = board.notes[sender]
        bound = _bound(rule, board, sender, changed, True) if rule.swaps else 0.0
        if rule.sends:
            bound = max(bound, _bound(rule, board, sender, changed, False))
        note["stale"] |= bound > note["best"] or (note["best"] > 0 and note["receiver"] == changed)
        note["best"] = max(note["best"], bound)


@compiled
def next_move(rule: ByTables, board: Board, last: Move) -> Move:
    notes = board.notes
    for hospital in range(len(notes)):
        if not last.units or hospital in (last.sender, last.receiver):
            _take_notes(rule, board, hospital)
            if last.units:
                _note_change(rule, board, hospital)
    while True:
        top = 0
        for sender in range(len(notes)):
            if notes[sender]["best"] > notes[top]["best"]:
                top = sender
            if notes[top]["best"] == np.inf:
                break
        if notes[top]["best"] <= 0:
            return NO_MOVE
        if not notes[top]["stale"]:
            return propose(rule, board, top, notes[top]["receiver"], notes[top]["swap"])
        _find_best(rule, board, top)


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
