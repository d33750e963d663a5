"""The shelves during a round, and what a move does to them. Both engines and the advice work on a board.

A *swap* exchanges as many units each way, in two shipments. A *send* is one shipment, and may take the
receiver above its level. No unit moves twice in a round. At its end, senders get new units, ordered in time.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from transship.inventory.exact import h_of
from transship.inventory.facts import Facts, Scratch, in_single_units
from transship.inventory.outages import Outages, delivery_day
from transship.inventory.shelf import Inventory
from transship.inventory.tables import NO_UNIT, exchange
from transship.jit import compiled, inlined, jitable, not_inlined, unshared

SPOKEN_FOR = -1
LEAST_GAIN = 1e-6  # that moves a unit, as a share of the loss on one expiry; less is rounding


class Proposal(NamedTuple):
    """A move. Its units are the first ``units`` of the board's ``given`` and, in a swap, ``returned``."""

    sender: int  # of the older units
    receiver: int
    swap: bool
    units: int
    gain: float  # by the policy's own values, after shipping and handling


NO_MOVE = Proposal(0, 0, False, 0, 0.0)


@jitable
def passed_over(move: Proposal) -> Proposal:
    """Return the move marked as rejected. Given that as its last move, a policy offers its next best."""
    return Proposal(move.sender, move.receiver, move.swap, 0, 0.0)


# The journal's record of one moved unit. A move's first record also carries the whole move's figures.
_ENTRY = np.dtype(
    [
        *((name, int) for name in ("sender", "receiver", "tag")),
        *((name, float) for name in ("day", "fare")),
        *((name, bool) for name in ("swap", "returns", "opens_route", "opens_move")),
        *((name, float) for name in ("gain", "at_sender", "at_receiver", "cost", "cost_back")),
    ],
    align=True,
)


class Board(NamedTuple):
    now: np.ndarray  # one number
    days: np.ndarray  # the units' dates by [hospital, rank], as `inventory.tables` takes them
    tags: np.ndarray  # each unit's rank when the round began, or SPOKEN_FOR if it may not move
    units: np.ndarray  # on each shelf and on order
    held: np.ndarray
    least: np.ndarray  # what each must hold at the end: its level, or what it began with if that is less
    number: np.ndarray  # one number: how many rounds the board has seen
    shipped: np.ndarray  # [receiver, sender]: the number of the last round that used the route
    given: np.ndarray  # the ranks of the sender's units in a proposal, rising
    returned: np.ndarray  # the ranks of the receiver's units in a swap, falling
    journal: np.ndarray  # of this round: the older units of each move, then any that come back
    entries: np.ndarray  # one number: how many the journal has


def board_for(facts: Facts, units: np.ndarray | None = None) -> Board:
    """Allocate a board for one round on shelves with these ``units``, or by default for any round.

    The large arrays take memory only where they are written.
    """
    size = len(facts.stock)
    room = max(facts.room, facts.most_stock + facts.h.surplus, 0 if units is None else units.max())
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
        journal=np.zeros(size * room if units is None else units.sum(), _ENTRY),
        entries=unshared(np.zeros(1, np.int64)),
    )


@compiled
def lay_out(board: Board, facts: Facts, inventory: Inventory, outages: Outages, now: float) -> None:
    """Begin a round, by copying the shelves to the board.

    In an outage no sender could get new units, so only a surplus may move.
    """
    is_supplied = delivery_day(outages, now, now) == now
    board.now[0] = now
    board.number[0] += 1
    board.entries[0] = 0
    for hospital in range(len(inventory.units)):
        held = inventory.held[hospital]
        board.units[hospital] = inventory.units[hospital]
        board.held[hospital] = held
        board.least[hospital] = min(held, facts.stock[hospital])
        free = held if is_supplied else held - facts.stock[hospital]
        for rank in range(inventory.units[hospital]):
            day = inventory.shelves[rank, hospital]
            may_move = rank < free and now - day <= facts.max_age
            board.days[hospital, rank] = day
            board.tags[hospital, rank] = rank if may_move else SPOKEN_FOR


@jitable
def put_back(board: Board, inventory: Inventory, hospital: int) -> None:
    """Copy one hospital's shelf back from the board."""
    inventory.units[hospital] = board.units[hospital]
    inventory.held[hospital] = board.held[hospital]
    for rank in range(board.units[hospital]):
        inventory.shelves[rank, hospital] = board.days[hospital, rank]


@inlined
def is_free(board: Board, hospital: int, rank: int) -> bool:
    return board.tags[hospital, rank] != SPOKEN_FOR


@inlined
def youngest_free(board: Board, hospital: int, before: int) -> int:
    """Return the rank of the hospital's youngest free unit ahead of rank ``before``, or -1."""
    rank = before - 1
    while rank >= 0 and not is_free(board, hospital, rank):
        rank -= 1
    return rank


@jitable
def lots_offered(facts: Facts) -> int:
    """Return how many of its youngest lots the receiver in a swap may choose from."""
    return 2 if in_single_units(facts) else 1


@jitable
def may_take_part(facts: Facts, sender: int, receiver: int, swap: bool) -> bool:
    """Return whether the move gives units only to hospitals whose level is above 0."""
    return facts.stock[receiver] > 0 and (facts.stock[sender] > 0 or not swap)


@compiled
def is_open(board: Board, receiver: int, sender: int) -> bool:
    return board.shipped[receiver, sender] == board.number[0]


@compiled
def fare(board: Board, costs: np.ndarray, receiver: int, sender: int) -> float:
    """Return a route's cost, which is 0 if it has been paid for in this round.

    A route that another medicine has paid for may still be closed to this one.
    """
    cost = costs[receiver, sender]
    return 0.0 if is_open(board, receiver, sender) and cost < np.inf else cost


@inlined
def shipping(board: Board, facts: Facts, sender: int, receiver: int, swap: bool) -> float:
    return fare(board, facts.costs, receiver, sender) + (
        fare(board, facts.costs, sender, receiver) if swap else 0.0
    )


@not_inlined
def _restock(board: Board, hospital: int, rank: int, day: float) -> None:
    """Remove the unit of this rank unless it is -1, and add an unmovable one unless ``day`` is `NO_UNIT`."""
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


@not_inlined
def _enter(
    board: Board, costs: np.ndarray, sender: int, receiver: int, ranks: np.ndarray, move: Proposal
) -> float:
    """Record these units in the journal, and mark their route as paid for. Return its fare."""
    paid = fare(board, costs, receiver, sender)
    for nth in range(len(ranks)):
        entry = board.journal[board.entries[0]]
        entry["sender"] = sender
        entry["receiver"] = receiver
        entry["tag"] = board.tags[sender, ranks[nth]]
        entry["day"] = board.days[sender, ranks[nth]]
        entry["fare"] = 0.0 if nth else paid
        entry["swap"] = move.swap
        entry["returns"] = sender != move.sender
        entry["opens_route"] = not is_open(board, receiver, sender)
        entry["opens_move"] = nth == 0 and sender == move.sender
        board.shipped[receiver, sender] = board.number[0]
        board.entries[0] += 1
    return paid


@compiled
def make(board: Board, facts: Facts, move: Proposal, scratch: Scratch) -> None:
    sender = move.sender
    receiver = move.receiver
    start = board.entries[0]
    first = board.journal[start]
    first["gain"] = move.gain
    first["at_sender"] = -h_on(board, facts, sender, scratch)
    first["at_receiver"] = -h_on(board, facts, receiver, scratch)
    handling = move.units * facts.handling
    first["cost"] = handling + _enter(board, facts.costs, sender, receiver, board.given[: move.units], move)
    first["cost_back"] = 0.0
    if move.swap:
        returned = board.returned[: move.units]
        first["cost_back"] = handling + _enter(board, facts.costs, receiver, sender, returned, move)
    for unit in range(move.units):  # from the back, so that the other ranks stay valid
        _restock(board, sender, board.given[move.units - 1 - unit], NO_UNIT)
        if move.swap:
            _restock(board, receiver, board.returned[unit], NO_UNIT)
    for entry in board.journal[start : board.entries[0]]:
        _restock(board, entry["receiver"], -1, entry["day"])
    first["at_sender"] += h_on(board, facts, sender, scratch)
    first["at_receiver"] += h_on(board, facts, receiver, scratch)


@jitable
def run_round(
    next_move: Callable[..., Proposal], rule: Any, board: Board, notes: Any, scratch: Scratch
) -> None:
    """Make moves until ``next_move`` has none. The agents, the engine and the advice all use this loop."""
    move = NO_MOVE
    while True:
        move = next_move(rule, board, notes, move)
        if not move.units:
            return
        make(board, rule.facts, move, scratch)


@compiled
def refill(board: Board) -> None:
    """End the round, by replacing the units that senders lack with new ones."""
    for hospital in range(len(board.held)):
        while board.held[hospital] < board.least[hospital]:
            _restock(board, hospital, -1, board.now[0])
