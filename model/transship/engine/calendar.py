"""The loop for rounds. Between them it is `patients`, without transfers.

Rounds fall on day 0 and every so many days from it, before anything else of that moment.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from transship.engine import patients
from transship.engine.state import State, schedule
from transship.engine.streams import Demand
from transship.engine.tally import SEND, SWAP, Tally, count_jumps, count_transfer, log_event
from transship.jit import compiled, inlined, unshared
from transship.policies import none
from transship.policies.rule import Rule, notes_for
from transship.rounds.board import Board, board_for, hold, lay_out, refill
from transship.rounds.spells import Spells, close_spells, no_spells, open_spells
from transship.values.facts import Facts, Scratch

_between_rounds = patients.loop_for(none)


class Calendar(NamedTuple):
    board: Board
    notes: Any  # the rule's
    spells: Spells
    coming: np.ndarray  # one number: the next round's day is so many times the days between them


def calendar_for(rule: Rule, now: float) -> Calendar:
    board = board_for(rule.facts)
    coming = unshared(np.array([np.ceil(now / rule.facts.every)]))
    return Calendar(board, notes_for(rule, board), no_spells(rule.facts), coming)


@compiled
def count_moves(tally: Tally, facts: Facts, board: Board, start: int) -> None:
    """Enter the journal in the accounts, from this entry on."""
    now = board.now[0]
    for entry in board.journal[start : board.entries[0] if now >= 0 else 0]:
        sender = entry["sender"]
        receiver = entry["receiver"]
        age = now - entry["day"]
        cost = entry["fare"] + facts.handling
        count_transfer(tally, facts, receiver, sender, age, cost, entry["opens_route"])
        log_event(tally, now, SWAP if entry["swap"] else SEND, receiver, sender, age, cost)
        tally.returned[receiver, sender] += entry["returns"]
        if entry["opens_move"]:
            shipping = entry["cost"] - entry["cost_back"]
            count_jumps(tally, facts, sender, receiver, entry["at_sender"], entry["at_receiver"], shipping)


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
            close_spells(calendar.spells, board, facts, state.expired, tally.hospitals, scratch)
            hold(policy.next_move, rule, board, calendar.notes, scratch)
            count_moves(tally, facts, board, 0)
            events += board.entries[0]
            refill(board)
            _take_stock(state, facts, board)
            open_spells(calendar.spells, board, facts, state.expired, scratch)
            calendar.coming[0] += 1
        return events

    return compiled(advance, policy)
