"""The jumps in h give a hospital's expiries only while it holds its level.

So from a round that leaves it a surplus until the next round, its expiries are counted instead.
"""

from typing import NamedTuple

import numpy as np

from transship.jit import compiled, unshared
from transship.rounds.board import Board, h_on
from transship.theory import expiry_rate
from transship.values.facts import Facts, Scratch, has_exact_h


class Spells(NamedTuple):
    """By hospital."""

    opening: np.ndarray  # its expiries so far plus its h, when the last round left it a surplus; or NaN
    expected: np.ndarray  # its expiries from one round to the next, at its level and without transfers


def no_spells(facts: Facts) -> Spells:
    size = len(facts.stock)
    expected = facts.every * expiry_rate(facts.demand, facts.shelf_life, facts.stock)
    return Spells(unshared(np.full(size, np.nan)), expected)


@compiled
def open_spells(spells: Spells, board: Board, facts: Facts, expired: np.ndarray, scratch: Scratch) -> None:
    """After a round. ``expired`` counts from any fixed day."""
    for hospital in range(len(expired)):
        spells.opening[hospital] = np.nan
        if has_exact_h(facts) and board.units[hospital] > facts.stock[hospital]:
            spells.opening[hospital] = expired[hospital] + h_on(board, facts, hospital, scratch)


@compiled
def close_spells(
    spells: Spells, board: Board, facts: Facts, expired: np.ndarray, counters: np.ndarray, scratch: Scratch
) -> None:
    """Before a round: add what the spell brought to each hospital's jumps, among its ``counters``."""
    for hospital in range(len(expired) if board.now[0] >= 0 else 0):
        if not np.isnan(spells.opening[hospital]):
            closing = expired[hospital] + h_on(board, facts, hospital, scratch)
            counters[hospital]["h_jumps"] += closing - spells.opening[hospital] - spells.expected[hospital]
