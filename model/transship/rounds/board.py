"""The shelves during a round, and what a move does to them. Both engines and the advice work on a board.

A *swap* exchanges as many units each way, in two shipments. A *send* is one shipment, and may take the
receiver above its level. No unit moves twice in a round. At its end, senders get new units, ordered in time.
"""

from typing import NamedTuple

import numpy as np

from transship.jit import apart, compiled, inlined, unshared
from transship.values.exact import h_of
from transship.values.facts import Facts, Scratch
from transship.values.tables import NO_UNIT, POINTS, exchange

SPOKEN_FOR = -1


class Move(NamedTuple):
    """Its units are the first so many of the board's ``given`` and, in a swap, ``returned``."""

    sender: int  # of the older units
    receiver: int
    swap: bool
    units: int
    gain: float  # by the policy's own values, after shipping


NO_MOVE = Move(0, 0, False, 0, 0.0)
# What `valued` keeps about a hospital, and about each of its lots, between the moves of a round.
_NOTES = np.dtype(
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
_PROPOSALS_KEPT = 128  # of each kind for each sender, so that memory does not grow with the pairs


class Board(NamedTuple):
    now: np.ndarray  # one number
    days: np.ndarray  # [hospital, rank], as in `values.tables`
    tags: np.ndarray  # likewise: a unit's rank when the round began, or SPOKEN_FOR if it may not move
    units: np.ndarray  # on each shelf and on order
    held: np.ndarray
    least: np.ndarray  # what each must hold at the end: its level, or what it began with if that is less
    number: np.ndarray  # one number: how many rounds the board has seen
    shipped: np.ndarray  # [receiver, sender]: the number of the last round that used the route
    given: np.ndarray  # ranks, rising
    returned: np.ndarray  # ranks, falling
    work: np.ndarray  # room for four shelves
    notes: np.ndarray
    lots: np.ndarray  # [hospital, lot]
    replacing: np.ndarray  # [hospital, lot, age]: its change in value if a unit of that age replaced one
    taking: np.ndarray  # [hospital, age]: its change in value if it took one more
    proposals: np.ndarray  # [sender, kind of move, slot]: receivers share the slots


def board_for(facts: Facts, fullest: int = 0) -> Board:
    """``fullest`` is the most that a shelf begins with. Large arrays take memory only where written."""
    size = len(facts.stock)
    lots = max(fullest, facts.stock.max() + facts.h.surplus)
    room = max(lots, facts.room)
    return Board(
        now=unshared(np.zeros(1)),
        days=np.zeros((size, room + 1)),
        tags=np.zeros((size, room + 1), np.int64),
        units=unshared(np.zeros(size, np.int64)),
        held=unshared(np.zeros(size, np.int64)),
        least=unshared(np.zeros(size, np.int64)),
        number=unshared(np.zeros(1, np.int64)),
        shipped=np.zeros((size, size), np.uint32),
        given=unshared(np.zeros(room, np.int64)),
        returned=unshared(np.zeros(room, np.int64)),
        work=unshared(np.zeros((4, room + 1))),
        notes=unshared(np.zeros(size, _NOTES)),
        lots=np.zeros((size, lots), _LOT),
        replacing=np.zeros((size, lots, POINTS)),
        taking=np.zeros((size, POINTS)),
        proposals=np.zeros((size, 2, min(size, _PROPOSALS_KEPT)), _PROPOSAL),
    )


@compiled
def lay_out(
    board: Board, facts: Facts, bought: np.ndarray, units: np.ndarray, held: np.ndarray, now: float
) -> None:
    board.now[0] = now
    board.number[0] += 1
    for hospital in range(len(units)):
        board.units[hospital] = units[hospital]
        board.held[hospital] = held[hospital]
        board.least[hospital] = min(held[hospital], facts.stock[hospital])
        for rank in range(units[hospital]):
            day = bought[rank, hospital]
            may_move = rank < held[hospital] and now - day <= facts.max_age
            board.days[hospital, rank] = day
            board.tags[hospital, rank] = rank if may_move else SPOKEN_FOR


@inlined
def is_free(board: Board, hospital: int, rank: int) -> bool:
    return board.tags[hospital, rank] != SPOKEN_FOR


@inlined
def youngest_free(board: Board, hospital: int, before: int) -> int:
    """The rank of its youngest free unit ahead of this rank, or -1."""
    rank = before - 1
    while rank >= 0 and not is_free(board, hospital, rank):
        rank -= 1
    return rank


@inlined
def may_take_part(facts: Facts, sender: int, receiver: int, swap: bool) -> bool:
    """A hospital with a level of 0 does not stock the medicine, and is given none."""
    return facts.stock[receiver] > 0 and (facts.stock[sender] > 0 or not swap)


@compiled
def is_open(board: Board, receiver: int, sender: int) -> bool:
    return board.shipped[receiver, sender] == board.number[0]


@compiled
def fare(board: Board, costs: np.ndarray, receiver: int, sender: int) -> float:
    """A route is paid for once in a round."""
    return 0.0 if is_open(board, receiver, sender) else costs[receiver, sender]


@inlined
def shipping(board: Board, facts: Facts, sender: int, receiver: int, swap: bool) -> float:
    return fare(board, facts.costs, receiver, sender) + (
        fare(board, facts.costs, sender, receiver) if swap else 0.0
    )


@apart
def _restock(board: Board, hospital: int, rank: int, day: float) -> None:
    """Take the unit of this rank, if it is not -1, and add one of this day that may not move."""
    days = board.days[hospital]
    tags = board.tags[hospital]
    units = board.units[hospital]
    if rank >= 0:
        units -= 1
        for place in range(rank, units):
            days[place] = days[place + 1]
            tags[place] = tags[place + 1]
    if day != NO_UNIT:
        place = units
        units = exchange(days, units, NO_UNIT, day)
        while place > 0 and days[place] > day:
            tags[place] = tags[place - 1]
            place -= 1
        tags[place] = SPOKEN_FOR
    board.held[hospital] += units - board.units[hospital]
    board.units[hospital] = units


@inlined
def h_on(board: Board, facts: Facts, hospital: int, scratch: Scratch) -> float:
    return h_of(facts, hospital, board.days[hospital], board.units[hospital], board.now[0], scratch)


@compiled
def make(board: Board, facts: Facts, move: Move, scratch: Scratch) -> tuple[float, float]:
    """Returns the change in the sender's h, and in the receiver's."""
    sender = move.sender
    receiver = move.receiver
    at_sender = h_on(board, facts, sender, scratch)
    at_receiver = h_on(board, facts, receiver, scratch)
    old = board.work[0]
    young = board.work[1]
    for unit in range(move.units - 1, -1, -1):  # from the back, so that the other ranks hold
        old[unit] = board.days[sender, board.given[unit]]
        _restock(board, sender, board.given[unit], NO_UNIT)
    for unit in range(move.units if move.swap else 0):
        young[unit] = board.days[receiver, board.returned[unit]]
        _restock(board, receiver, board.returned[unit], NO_UNIT)
    for unit in range(move.units):
        _restock(board, sender, -1, young[unit] if move.swap else NO_UNIT)
        _restock(board, receiver, -1, old[unit])
    board.shipped[receiver, sender] = board.number[0]
    if move.swap:
        board.shipped[sender, receiver] = board.number[0]
    return h_on(board, facts, sender, scratch) - at_sender, h_on(
        board, facts, receiver, scratch
    ) - at_receiver


@compiled
def refill(board: Board) -> None:
    """End the round."""
    for hospital in range(len(board.held)):
        while board.held[hospital] < board.least[hospital]:
            _restock(board, hospital, -1, board.now[0])
