"""The coordinator's rule on tables of values, compiled: `priced`, and `myopic` where h is in tables."""

from typing import NamedTuple

import numpy as np

from transship.fast import table_needs, table_rounds
from transship.jit import apart, inlined
from transship.values.facts import (
    BUY_NEW,
    Choice,
    Facts,
    Scratch,
    all_hold_pairs,
    fare,
    read_days,
    share_linked,
)
from transship.values.tables import Tables, exchange, shelf_value


class Valued(NamedTuple):
    facts: Facts
    tables: Tables
    cost_weight: float = 1.0
    swaps: bool = False  # the kinds of move in a round
    sends: bool = False
    surplus: int = 0  # the most that a send may leave a shelf above its level


def valued(facts: Facts, tables: Tables, moves: str, cost_weight: float = 1.0) -> Valued:
    """For rounds."""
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
    rule: Valued, bought: np.ndarray, now: float, hospital: int, out: float, into: float, days: np.ndarray
) -> float:
    units = read_days(rule.facts, bought, now, hospital, days)
    before = shelf_value(rule.tables, hospital, days, units, now)
    exchange(days, units, out, into)
    return shelf_value(rule.tables, hospital, days, units, now) - before


@apart
def score(
    rule: Valued, bought: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    day = bought[rank, donor]
    change = _change(rule, bought, now, donor, day, now, scratch.days)
    change += _change(rule, bought, now, receiver, now, day, scratch.days)
    return rule.facts.expiry_loss * change + rule.cost_weight * fare(rule.facts, receiver, donor, scratch)


@inlined
def choose(rule: Valued, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if rule.facts.expiry_loss == 0:
        return BUY_NEW, 0
    if len(rule.tables.front) and all_hold_pairs(rule.facts):
        return table_needs.choose_among_pairs(rule, bought, now, receiver)
    return table_needs.choose(rule, bought, now, receiver, scratch)


next_move = table_rounds.next_move
notes_for = table_rounds.notes_for
