"""What a move in a round saves, and whether that is enough to make it.

A policy chooses by its own values, but a *saving* is measured by h: it is the cost of the expiries avoided if
nothing ever moved again, less the move's costs. `policies.fast.savings` has a compiled form of `worthwhile`.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from transship.inventory.board import LEAST_GAIN, Board, Proposal, fare, passed_over
from transship.inventory.facts import Facts, dose_shares, own_demand
from transship.theory.departures import shelf_h

ShelfValue = Callable[[int, list[float], float], float]  # h, from a hospital, its units' dates, and the day


class Part(NamedTuple):
    """The older units of a move that share an expiry date, with any that come back for them."""

    ranks: list[int]
    at_sender: float  # the change in its h, after the earlier parts have moved
    at_receiver: float
    saving: float  # after handling, but before shipping


def _h(facts: Facts, hospital: int, days: list[float], now: float) -> float:
    """Return a shelf's h. A hospital with a level of 0 still uses what it has, for its own patients."""
    level = int(facts.stock[hospital])
    demand = facts.demand[hospital] if level else own_demand(facts)[hospital]
    lives_left = tuple(1 - (now - day) / facts.shelf_life for day in sorted(days))
    return _known_h(lives_left, demand * facts.shelf_life, level, tuple(dose_shares(facts).items()))


@lru_cache(maxsize=2**16)
def _known_h(lives_left: tuple[float, ...], demand: float, level: int, doses: tuple) -> float:
    """Cache `shelf_h`, since the same shelf is tried with one partner after another."""
    return shelf_h(np.array(lives_left), demand, level, dict(doses))


def _after(days: list[float], out: list[float], into: list[float]) -> list[float]:
    days = days + into
    for day in out:
        days.remove(day)
    return days


def parts_of(
    facts: Facts, board: Board, move: Proposal, least: float = -np.inf, h: ShelfValue | None = None
) -> list[Part]:
    """Split a proposed move into parts, oldest first. Leave out any part that saves less than ``least``.

    By default, ``h`` is that of the steady demand in the facts.
    """
    h = h or partial(_h, facts)
    now = board.now.item()
    sender = move.sender
    receiver = move.receiver
    at_sender = board.days[sender, : board.units[sender]].tolist()
    at_receiver = board.days[receiver, : board.units[receiver]].tolist()
    returning = board.days[receiver, board.returned[: move.units * move.swap]].tolist()
    sender_h = h(sender, at_sender, now)
    receiver_h = h(receiver, at_receiver, now)
    parts = []
    for day, same_day in groupby(board.given[: move.units].tolist(), board.days[sender].item):
        ranks = list(same_day)
        old = [day] * len(ranks)
        young = returning[: len(ranks)]
        sender_change = h(sender, _after(at_sender, old, young), now) - sender_h
        receiver_change = h(receiver, _after(at_receiver, young, old), now) - receiver_h
        handling = (len(old) + len(young)) * facts.handling
        saving = -facts.expiry_loss * (sender_change + receiver_change) - handling
        if saving >= least:
            parts.append(Part(ranks, sender_change, receiver_change, saving))
            at_sender = _after(at_sender, old, young)
            at_receiver = _after(at_receiver, young, old)
            returning = returning[len(ranks) :]
            sender_h += sender_change
            receiver_h += receiver_change
    return parts


def worthwhile(
    facts: Facts, board: Board, move: Proposal, least_saving: float, h: ShelfValue | None = None
) -> Proposal:
    """Cut a move down to the parts that save, and pass it over unless those save enough after shipping."""
    parts = parts_of(facts, board, move, LEAST_GAIN * facts.expiry_loss, h)
    shipping = fare(board, facts.costs, move.receiver, move.sender)
    if move.swap:
        shipping += fare(board, facts.costs, move.sender, move.receiver)
    if not parts or sum(part.saving for part in parts) - shipping < least_saving:
        return passed_over(move)
    ranks = [rank for part in parts for rank in part.ranks]
    board.given[: len(ranks)] = ranks
    return move._replace(units=len(ranks))
