"""`short-dated` in rounds: each hospital sends its short-dated units to the busiest one that it can reach."""

from typing import NamedTuple

import numpy as np

from transship.jit import compiled, inlined
from transship.rounds.board import NO_MOVE, Board, Move, is_free, youngest_free
from transship.values.facts import Facts


class ToHub(NamedTuple):
    facts: Facts
    days: float  # a unit with fewer left is short-dated
    hubs: np.ndarray  # each hospital's, or itself
    swap: bool  # the hub gives its youngest for each, so long as they are not short-dated too


def prepare(facts: Facts, days: float, swap: bool) -> ToHub:
    hubs = np.arange(len(facts.stock))
    for sender in range(len(hubs)):
        costs = facts.costs[:, sender] + (facts.costs[sender] if swap else 0)
        demand = np.where((costs < np.inf) & (facts.stock > 0), facts.demand, 0)
        if demand.max() > facts.demand[sender] and (facts.stock[sender] or not swap):
            hubs[sender] = demand.argmax()
    return ToHub(facts, days, hubs, swap)


def nanoseconds(rule: ToHub) -> float:
    return 50 * rule.facts.stock.sum()


@inlined
def _is_short_dated(rule: ToHub, board: Board, hospital: int, rank: int) -> bool:
    return board.days[hospital, rank] + rule.facts.shelf_life - board.now[0] < rule.days


@compiled
def next_move(rule: ToHub, board: Board, last: Move) -> Move:
    for sender in range(last.sender + (last.units > 0), len(rule.hubs)):
        hub = rule.hubs[sender]
        units = 0
        back = board.held[hub]
        for rank in range(board.held[sender] if hub != sender else 0):
            if not _is_short_dated(rule, board, sender, rank):
                break
            if not is_free(board, sender, rank):
                continue
            if rule.swap:
                back = youngest_free(board, hub, back)
                if back < 0 or _is_short_dated(rule, board, hub, back):
                    break
            elif board.units[hub] + units >= rule.facts.room:
                break
            board.given[units] = rank
            board.returned[units] = back
            units += 1
        if units:
            return Move(sender, hub, rule.swap, units, 0.0)
    return NO_MOVE
