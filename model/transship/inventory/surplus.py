"""Accounts of the expiries at hospitals that hold a surplus.

A hospital's expiries are normally estimated from the jumps in its h, which is valid only while it holds its
level. So from a round that leaves it a surplus until the next round, its expiries are counted instead.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.board import Board, h_on
from transship.inventory.facts import Facts, Scratch, has_exact_h
from transship.jit import compiled, unshared
from transship.theory import expiry_rate


class SurplusAccounts(NamedTuple):
    """The accounts, with one entry for each hospital."""

    opening: np.ndarray  # expiries so far plus h, after the last round; NaN if that left no surplus
    expected: np.ndarray  # the mean expiries between two rounds, at the level and without transfers


def no_surplus_accounts(facts: Facts) -> SurplusAccounts:
    size = len(facts.stock)
    expected = facts.every * expiry_rate(facts.demand, facts.shelf_life, facts.stock)
    return SurplusAccounts(unshared(np.full(size, np.nan)), expected)


@compiled
def begin_surplus_accounts(
    accounts: SurplusAccounts, board: Board, facts: Facts, expired: np.ndarray, scratch: Scratch
) -> None:
    """After a round, open an account for each hospital with a surplus. ``expired`` is a running count."""
    for hospital in range(len(expired)):
        accounts.opening[hospital] = np.nan
        if has_exact_h(facts) and board.units[hospital] > facts.stock[hospital]:
            accounts.opening[hospital] = expired[hospital] + h_on(board, facts, hospital, scratch)


@compiled
def end_surplus_accounts(
    accounts: SurplusAccounts,
    board: Board,
    facts: Facts,
    expired: np.ndarray,
    counters: np.ndarray,
    scratch: Scratch,
) -> None:
    """Before a round, add each account's change, less the expected expiries, to its hospital's jumps."""
    for hospital in range(len(expired) if board.now[0] >= 0 else 0):
        if not np.isnan(accounts.opening[hospital]):
            closing = expired[hospital] + h_on(board, facts, hospital, scratch)
            counters[hospital]["h_jumps"] += (
                closing - accounts.opening[hospital] - accounts.expected[hospital]
            )
