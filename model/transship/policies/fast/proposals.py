"""The compiled form of `Coordinator.propose`, which builds a move between two hospitals in a round."""

from typing import NamedTuple

import numpy as np

from transship.inventory.board import (
    LEAST_GAIN,
    Board,
    Proposal,
    is_free,
    lots_offered,
    may_take_part,
    shipping,
)
from transship.inventory.facts import ByTables
from transship.inventory.tables import NO_UNIT, Tables, exchange, shelf_value
from transship.jit import compiled, inlined, not_inlined, unshared


class Trial(NamedTuple):
    """Working arrays in which a move is tried out."""

    at_sender: np.ndarray  # the sender's shelf, after the units taken so far
    at_receiver: np.ndarray
    changed: np.ndarray  # either shelf, after one more unit
    as_first: np.ndarray  # what each of the sender's units would gain if it were the only one moved


def trial_for(board: Board) -> Trial:
    return Trial(*unshared(np.zeros((4, board.days.shape[1]))))


@compiled
def list_worthwhile(rule: ByTables, board: Board, trial: Trial, out: np.ndarray) -> int:
    """Write each gaining move's sender, receiver and swap flag to ``out``, and return their number.

    The moves are in the order that settles ties.
    """
    found = 0
    for sender in range(len(board.units)):
        for swap in (True, False):
            for receiver in range(len(board.units) if (rule.swaps if swap else rule.sends) else 0):
                if propose(rule, board, trial, sender, receiver, swap).gain > 0:
                    out[found, 0] = sender
                    out[found, 1] = receiver
                    out[found, 2] = swap
                    found += 1
    return found


@inlined
def handling_of(rule: ByTables, swap: bool) -> float:
    """Return the weighted cost, in losses, of handling one unit of a move and any that comes back for it."""
    return rule.cost_weight * (1 + swap) * rule.facts.handling / max(rule.facts.expiry_loss, 1e-300)


@compiled
def propose(rule: ByTables, board: Board, trial: Trial, sender: int, receiver: int, swap: bool) -> Proposal:
    """Build a move between two hospitals, and write its units on the board.

    The sender's units are taken in order of what each would gain alone, and each only if it still gains. None
    is credited with more than it would gain alone.
    """
    facts = rule.facts
    tables = rule.tables
    left = trial.at_sender
    right = trial.at_receiver
    as_first = trial.as_first
    on_left = board.units[sender]
    on_right = board.units[receiver]
    copy_shelf(board.days[sender], on_left, left)
    copy_shelf(board.days[receiver], on_right, right)
    value = shelf_value(tables, sender, left, on_left, board.now[0])
    value += shelf_value(tables, receiver, right, on_right, board.now[0])
    offered = lots_offered(facts) if swap else 0
    handling = handling_of(rule, swap)
    days = board.days[sender]
    for rank in range(board.held[sender]):
        if not is_free(board, sender, rank):
            as_first[rank] = 0.0
        elif rank and days[rank] == days[rank - 1] and is_free(board, sender, rank - 1):
            as_first[rank] = as_first[rank - 1]
        else:
            after, _ = _best_return(
                tables, board, trial, sender, receiver, on_left, on_right, days[rank], offered, 0
            )
            as_first[rank] = value - after - handling

    gain = 0.0
    units = 0
    refused = NO_UNIT
    allowed = board.held[sender] and may_take_part(facts, sender, receiver, swap)
    while allowed and (swap or on_right < facts.stock[receiver] + rule.surplus):
        rank = 0
        for other in range(board.held[sender]):
            if as_first[other] > as_first[rank]:
                rank = other
        most = as_first[rank]
        as_first[rank] = 0.0
        if most < LEAST_GAIN:
            break
        if days[rank] == refused:
            continue
        after, back = _best_return(
            tables, board, trial, sender, receiver, on_left, on_right, days[rank], offered, units
        )
        if value - after - handling < LEAST_GAIN:
            refused = days[rank]
            continue
        gain += min(value - after - handling, most)
        value = after
        young = board.days[receiver, back] if swap else NO_UNIT
        on_left = exchange(left, on_left, days[rank], young)
        on_right = exchange(right, on_right, young, days[rank])
        _insert(board.given, units, rank, 1)
        _insert(board.returned, units, back, -1)
        units += 1
    cost = rule.cost_weight * shipping(board, facts, sender, receiver, swap)
    return Proposal(sender, receiver, swap, units, facts.expiry_loss * gain - cost)


@not_inlined
def _best_return(
    tables: Tables,
    board: Board,
    trial: Trial,
    sender: int,
    receiver: int,
    on_left: int,
    on_right: int,
    old: float,
    offered: int,
    units: int,
) -> tuple[float, int]:
    """Try adding a unit of the day ``old`` to a move that already has ``units`` units.

    Return the least total value of the two shelves, and the rank of the unit that then comes back.
    ``offered`` is the number of the receiver's lots to try, which is 0 in a send.
    """
    least = np.inf
    best = back = board.held[receiver]
    young = NO_UNIT
    for _ in range(max(offered, 1)):
        if offered:
            back = _next_lot(board, receiver, back, young, units)
            if back < 0 or board.days[receiver, back] <= old:
                break
            young = board.days[receiver, back]
        after = value_after(tables, board, trial, sender, trial.at_sender, on_left, old, young)
        after += value_after(tables, board, trial, receiver, trial.at_receiver, on_right, young, old)
        if after < least:
            least = after
            best = back
    return least, best


@inlined
def _next_lot(board: Board, hospital: int, before: int, day: float, units: int) -> int:
    """Return the last rank below ``before`` that is older than ``day``, free and not yet returned; or -1."""
    for rank in range(before - 1, -1, -1):
        is_taken = False
        for unit in range(units):
            is_taken |= board.returned[unit] == rank
        if board.days[hospital, rank] < day and is_free(board, hospital, rank) and not is_taken:
            return rank
    return -1


@inlined
def _insert(ranks: np.ndarray, count: int, rank: int, sign: int) -> None:
    """Insert a rank among the first ``count``, which ascend if ``sign`` is 1 and descend if it is -1."""
    while count and sign * ranks[count - 1] > sign * rank:
        ranks[count] = ranks[count - 1]
        count -= 1
    ranks[count] = rank


@inlined
def copy_shelf(source: np.ndarray, units: int, target: np.ndarray) -> None:
    for place in range(units):
        target[place] = source[place]


@inlined
def value_after(
    tables: Tables,
    board: Board,
    trial: Trial,
    hospital: int,
    days: np.ndarray,
    units: int,
    out: float,
    into: float,
) -> float:
    """Return the value that a shelf would have after an `exchange`."""
    copy_shelf(days, units, trial.changed)
    return shelf_value(
        tables, hospital, trial.changed, exchange(trial.changed, units, out, into), board.now[0]
    )
