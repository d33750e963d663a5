"""Hold rounds on a calendar. Between them, the event loop of `patients` runs without transfers.

Rounds fall on day 0 and every so many days from it, before anything else of that moment.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from transship.inventory.board import Board, board_for, lay_out, put_back, refill, run_round
from transship.inventory.demand import Demand
from transship.inventory.facts import Facts, Scratch
from transship.inventory.surplus import (
    SurplusAccounts,
    begin_surplus_accounts,
    end_surplus_accounts,
    no_surplus_accounts,
)
from transship.jit import compiled, unshared
from transship.policies import none
from transship.policies.rule import Rule, policy_of
from transship.simulation.engine import patients
from transship.simulation.engine.state import State, schedule
from transship.simulation.engine.tally import SEND, SWAP, Tally, count_jumps, count_transfer, log_event

_between_rounds = patients.loop_for(none)


class Calendar(NamedTuple):
    board: Board
    notes: Any  # the working arrays of the rule's `next_move`
    accounts: SurplusAccounts
    coming: np.ndarray  # one number: the next round's day, divided by the days between rounds


def calendar_for(rule: Rule, now: float) -> Calendar:
    board = board_for(rule.facts)
    coming = unshared(np.array([np.ceil(now / rule.facts.every)]))
    notes = policy_of(rule).notes_for(rule, board)
    return Calendar(board, notes, no_surplus_accounts(rule.facts), coming)


@compiled
def count_moves(tally: Tally, facts: Facts, board: Board, start: int) -> None:
    """Add the journal's entries, from ``start`` on, to the tally."""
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
            lay_out(board, facts, state.inventory, state.outages, now)
            end_surplus_accounts(
                calendar.accounts, board, facts, state.inventory.expired, tally.hospitals, scratch
            )
            run_round(policy.next_move, rule, board, calendar.notes, scratch)
            count_moves(tally, facts, board, 0)
            events += board.entries[0]
            refill(board)
            for hospital in range(len(board.units)):
                put_back(board, state.inventory, hospital)
                schedule(state, facts, hospital)
            begin_surplus_accounts(calendar.accounts, board, facts, state.inventory.expired, scratch)
            calendar.coming[0] += 1
        return events

    return compiled(advance, policy)
