"""The coordinator's rule on tables of values, compiled: `priced`, and `myopic` where h is in tables."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from transship.inventory.board import Board, Proposal
from transship.inventory.facts import (
    BUY_NEW,
    Choice,
    Facts,
    Scratch,
    all_hold_pairs,
    fare,
    read_days,
    share_linked,
)
from transship.inventory.tables import Tables, exchange, shelf_value, value_of
from transship.jit import compiled, inlined, not_inlined
from transship.policies.fast import savings, table_needs, table_rounds
from transship.policies.rule import Policy


class Valued(NamedTuple):
    facts: Facts
    tables: Tables
    cost_weight: float = 1.0
    swaps: bool = False  # the kinds of move in a round
    sends: bool = False
    surplus: int = 0  # the most that a send may leave a shelf above its level
    threshold: savings.SavingThreshold = savings.NO_THRESHOLD  # what a move in a round must save


def valued(facts: Facts, tables: Tables, moves: str, cost_weight: float = 1.0) -> Valued:
    """Return a rule for rounds that allows these kinds of ``moves``."""
    return Valued(
        facts, tables, cost_weight, swaps=moves != "send", sends=moves != "swap", surplus=tables.surplus
    )


def nanoseconds(rule: Valued) -> float:
    facts = rule.facts
    size = len(facts.stock)
    level = facts.stock.mean()
    if facts.every:
        many_pairs_gain = rule.sends and rule.tables is facts.h and level > 2
        a_kind_of_move = level * (300 * size + 20 * share_linked(facts) * size**2)
        return 200 + a_kind_of_move * (1 + rule.sends + level * many_pairs_gain)
    if not len(rule.tables.front):
        return 50 + 4 * share_linked(facts) * facts.stock.sum()
    return share_linked(facts) * size * (14 if all_hold_pairs(facts) else 25 * level)


@inlined
def _change(
    rule: Valued, shelves: np.ndarray, now: float, hospital: int, out: float, into: float, days: np.ndarray
) -> float:
    units = read_days(rule.facts, shelves, now, hospital, days)
    before = shelf_value(rule.tables, hospital, days, units, now)
    exchange(days, units, out, into)
    return shelf_value(rule.tables, hospital, days, units, now) - before


@not_inlined
def score(
    rule: Valued, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    day = shelves[rank, donor]
    change = _change(rule, shelves, now, donor, day, now, scratch.days)
    change += _change(rule, shelves, now, receiver, now, day, scratch.days)
    return rule.facts.expiry_loss * change + rule.cost_weight * fare(rule.facts, receiver, donor, scratch)


@inlined
def choose(rule: Valued, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if rule.facts.expiry_loss == 0:
        return BUY_NEW, 0
    if len(rule.tables.front) and all_hold_pairs(rule.facts):
        return table_needs.choose_among_pairs(rule, shelves, now, receiver)
    return table_needs.choose(rule, shelves, now, receiver, scratch)


@compiled
def next_move(rule: Valued, board: Board, notes: table_rounds.Notes, last: Proposal) -> Proposal:
    """Return the move that gains most, among those that save enough."""
    while True:
        move = table_rounds.next_move(rule, board, notes, last)
        if not move.units or rule.threshold.least_saving == -np.inf:
            return move
        last = savings.worthwhile(rule.facts, rule.threshold, notes.workspace, board, move)
        if last.units:
            return last


def value_by_tables(rule: Valued, hospital: int, ages: Sequence[float]) -> float:
    return value_of(rule.tables, hospital, ages)


def with_least_saving(rule: Valued, least_saving: float) -> Valued:
    return rule._replace(threshold=savings.threshold_for(rule.facts, least_saving))


POLICY = Policy(
    nanoseconds,
    cost_weight=attrgetter("cost_weight"),
    shelf_value=value_by_tables,
    may_send=attrgetter("sends"),
    with_least_saving=with_least_saving,
    notes_for=table_rounds.notes_for,
)
