"""A rule of thumb. On need, take the short-dated unit nearest expiry from a hospital with less demand.

In rounds, each hospital sends its short-dated units to its *hub*, the busiest hospital that it can reach.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.board import NO_MOVE, Board, Proposal, is_free, youngest_free
from transship.inventory.facts import Facts, Scratch, age_of
from transship.jit import compiled, inlined
from transship.options import Choosing
from transship.policies.rule import Policy, lowest


class ShortDated(NamedTuple):
    facts: Facts
    days: float  # a unit with fewer left is short-dated
    hubs: np.ndarray  # in rounds, each hospital's hub, which is itself if none is busier


def prepare(facts: Facts, choosing: Choosing) -> ShortDated:
    swap = not facts.sends
    hubs = np.arange(len(facts.stock) if facts.every else 0)
    for sender in range(len(hubs)):
        costs = facts.costs[:, sender] + (facts.costs[sender] if swap else 0)
        demand = np.where((costs < np.inf) & (facts.stock > 0), facts.demand, 0)
        if demand.max() > facts.demand[sender] and (facts.stock[sender] or not swap):
            hubs[sender] = demand.argmax()
    return ShortDated(facts, float(choosing.short_dated_days or facts.shelf_life / 4), hubs)


def nanoseconds(rule: ShortDated) -> float:
    return (50 if rule.facts.every else 2) * rule.facts.stock.sum()


@inlined
def score(
    rule: ShortDated, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """Return the days left less the threshold. This rule does not weigh money."""
    facts = rule.facts
    days_left = facts.shelf_life - age_of(facts, shelves, now, donor, rank)
    quieter = facts.demand[donor] < facts.demand[receiver]
    return days_left - rule.days if quieter and 0 < days_left < rule.days else np.inf


choose = lowest(score, tie=0.0)


@inlined
def _is_short_dated(rule: ShortDated, board: Board, hospital: int, rank: int) -> bool:
    return board.days[hospital, rank] + rule.facts.shelf_life - board.now[0] < rule.days


@compiled
def next_move(rule: ShortDated, board: Board, scratch: Scratch, last: Proposal) -> Proposal:
    # In a swap the hub gives back its youngest units, so long as they are not short-dated too.
    swap = not rule.facts.sends
    for sender in range(last.sender + (last.units > 0), len(rule.hubs)):
        hub = rule.hubs[sender]
        units = 0
        back = board.held[hub]
        for rank in range(board.held[sender] if hub != sender else 0):
            if not _is_short_dated(rule, board, sender, rank):
                break
            if not is_free(board, sender, rank):
                continue
            if swap:
                back = youngest_free(board, hub, back)
                if back < 0 or _is_short_dated(rule, board, hub, back):
                    break
            elif board.units[hub] + units >= rule.facts.room:
                break
            board.given[units] = rank
            board.returned[units] = back
            units += 1
        if units:
            return Proposal(sender, hub, swap, units, 0.0)
    return NO_MOVE


POLICY = Policy(nanoseconds, prepare)
