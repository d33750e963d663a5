"""The loop for rounds. Between them it is `patients`, without transfers.

Rounds fall on day 0 and every so many days from it, before anything else of that moment.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from transship.engine import patients
from transship.engine.state import State, schedule
from transship.engine.streams import Demand
from transship.engine.tally import SEND, SWAP, Tally, count_jumps, count_transfer, log_event
from transship.jit import apart, compiled, inlined, unshared
from transship.policies import none
from transship.policies.rule import Rule
from transship.rounds.board import NO_MOVE, Board, Move, board_for, fare, is_open, lay_out, make, refill
from transship.rounds.surplus import Spells, close_spells, no_spells, open_spells
from transship.values.facts import Facts, Scratch

_between_rounds = patients.loop_for(none)


class Calendar(NamedTuple):
    board: Board
    spells: Spells
    coming: np.ndarray  # one number: the next round's day is so many times the days between them


def calendar_for(facts: Facts, now: float) -> Calendar:
    coming = unshared(np.array([np.ceil(now / facts.every)]))
    return Calendar(board_for(facts), no_spells(facts), coming)


@apart
def _ship(
    board: Board, facts: Facts, tally: Tally, kind: int, sender: int, receiver: int, ranks: np.ndarray
) -> float:
    """Count and log one lot. Returns its fare."""
    now = board.now[0]
    cost = fare(board, facts.costs, receiver, sender)
    for nth in range(len(ranks) if now >= 0 else 0):
        age = now - board.days[sender, ranks[nth]]
        count_transfer(
            tally, facts, receiver, sender, age, cost, nth == 0 and not is_open(board, receiver, sender)
        )
        log_event(tally, now, kind, receiver, sender, age, 0.0 if nth else cost)
    return cost


@inlined
def _make(board: Board, facts: Facts, tally: Tally, move: Move, scratch: Scratch) -> None:
    sender = move.sender
    receiver = move.receiver
    kind = SWAP if move.swap else SEND
    there = _ship(board, facts, tally, kind, sender, receiver, board.given[: move.units])
    back = 0.0
    if move.swap:
        back = _ship(board, facts, tally, kind, receiver, sender, board.returned[: move.units])
    at_sender, at_receiver = make(board, facts, move, scratch)
    if board.now[0] >= 0:
        tally.returned[sender, receiver] += move.units * move.swap
        count_jumps(tally, facts, sender, receiver, at_sender, at_receiver, there - back)


@inlined
def _take_stock(state: State, facts: Facts, board: Board) -> None:
    for hospital in range(len(board.units)):
        state.units[hospital] = board.units[hospital]
        state.held[hospital] = board.held[hospital]
        for rank in range(board.units[hospital]):
            state.bought[rank, hospital] = board.days[hospital, rank]
        schedule(state, facts, hospital)


@cache
def loop_for(policy: ModuleType) -> Callable[..., int]:
    def advance(
        calendar: Calendar,
        state: State,
        demand: Demand,
        rule: Rule,
        scratch: Scratch,
        tally: Tally,
        until: float,
        most: int,
    ) -> int:
        facts = rule.facts
        board = calendar.board
        events = 0
        while events < most:
            now = calendar.coming[0] * facts.every
            events += _between_rounds(
                state, demand, none.NoTransfers(facts), scratch, tally, min(now, until), most
            )
            if now >= until or state.due[1] < now:
                break
            lay_out(board, facts, state.bought, state.units, state.held, now)
            close_spells(calendar.spells, board, facts, state.expired, scratch)
            for hospital in range(len(facts.stock) if now >= 0 else 0):
                tally.hospitals[hospital]["h_jumps"] += calendar.spells.jumps[hospital]
            move = NO_MOVE
            while True:
                move = policy.next_move(rule, board, move)
                if not move.units:
                    break
                _make(board, facts, tally, move, scratch)
                events += move.units * (1 + move.swap)
            refill(board)
            _take_stock(state, facts, board)
            open_spells(calendar.spells, board, facts, state.expired, scratch)
            calendar.coming[0] += 1
        return events

    return compiled(advance, policy)
