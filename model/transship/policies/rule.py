"""What a policy's module holds, and how the rest of the package calls it.

    a NamedTuple        its data, with ``facts`` among the fields: a *rule*, ready for one network
    prepare(facts, choosing)                                    makes that rule
    score(rule, bought, now, receiver, donor, rank, scratch)    compares taking one unit with buying new
    nanoseconds(rule)                                           roughly what one choice takes, or one round
    choose, next_move = by_score(score)                         its choices on need and in rounds

Either of those two may be its own instead: a fast path that a test holds to the plain form, or another way
to act in rounds. ``next_move(rule, board, notes, last)`` gives a `Proposal`, with its units written on the
board, or `NO_MOVE`; ``last`` has just been made, or is `NO_MOVE` at the start.

A module may add ``refusal(facts)``, if it does not suit them all. A rule whose scores are money has a
``cost_weight``. A fast path that keeps notes has ``afresh(rule)`` on need, or ``notes_for(rule, board)`` in
rounds, which give each simulation its own.

Buying new scores zero, and the lowest score wins. Ties go to buying new, then to the earlier hospital,
then to the older unit.
"""

import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, Protocol, Self

import numpy as np

from transship.jit import apart, compiled, inlined, pinned
from transship.rounds.board import NO_MOVE, Board, Proposal, is_free, may_take_part, shipping, youngest_free
from transship.values.facts import BUY_NEW, TIE, Choice, Facts, Scratch, age_of, cost_alone, scratch_for


class Rule(Protocol):
    @property
    def facts(self) -> Facts: ...
    def _replace(self, *, facts: Facts) -> Self: ...


def policy_of(rule: Rule) -> ModuleType:
    return sys.modules[type(rule).__module__]


@inlined
def cost_of(rule: Rule, receiver: int, donor: int) -> float:
    return cost_alone(rule.facts, receiver, donor)


def lowest(score: Callable[..., float], tie: float = TIE) -> Callable[..., Choice]:
    """The plain way to choose: score every unit on offer, and take the lowest."""

    @apart
    def choose(rule: Rule, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
        facts = rule.facts
        best = 0.0
        choice = BUY_NEW, 0
        for donor in range(len(facts.stock)):
            if facts.costs[receiver, donor] == np.inf:
                continue
            for rank in range(facts.stock[donor]):
                if not facts.min_age <= age_of(facts, bought, now, donor, rank) <= facts.max_age:
                    continue
                value = score(rule, bought, now, receiver, donor, rank, scratch)
                if value < best - tie * facts.expiry_loss:
                    best = value
                    choice = donor, rank
        return choice

    return choose


def lowest_in_a_round(score: Callable[..., float]) -> Callable[..., Proposal]:
    """Again and again, the free unit with the lowest score at any receiver goes there, if that is below zero.

    It is sent, unless only swaps are allowed. Then the receiver's youngest comes back.
    """

    def next_move(rule: Any, board: Board, scratch: Scratch, last: Proposal) -> Proposal:
        facts = rule.facts
        swap = not facts.sends
        best = NO_MOVE
        for receiver in range(len(facts.stock)):
            back = youngest_free(board, receiver, board.held[receiver])
            has_room = back >= 0 if swap else board.units[receiver] < facts.stock[receiver] + facts.h.surplus
            for donor in range(len(facts.stock) if has_room else 0):
                if shipping(board, facts, donor, receiver, swap) == np.inf or not may_take_part(
                    facts, donor, receiver, swap
                ):
                    continue
                for rank in range(min(board.held[donor], facts.stock[donor])):
                    if not is_free(board, donor, rank) or (
                        swap and board.days[receiver, back] <= board.days[donor, rank]
                    ):
                        continue
                    gain = -score(rule, board.days.T, board.now[0], receiver, donor, rank, scratch)
                    if gain > best.gain:
                        best = Proposal(donor, receiver, swap, 1, gain)
                        board.given[0] = rank
                        board.returned[0] = back
        return best

    return compiled(next_move, sys.modules[score.__module__])


def by_score(score: Callable[..., float]) -> tuple[Callable[..., Choice], Callable[..., Proposal]]:
    return lowest(score), lowest_in_a_round(score)


def notes_for(rule: Rule, board: Board) -> Any:
    """What the rule's ``next_move`` works with."""
    policy = policy_of(rule)
    return policy.notes_for(rule, board) if hasattr(policy, "notes_for") else scratch_for(rule.facts)


@cache
def _entry_points(policy: ModuleType) -> tuple[Callable[..., Choice], Callable[..., None]]:
    def choose(rule: Any, bought: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
        return policy.choose(rule, bought, now, receiver, scratch)

    def fill_scores(
        rule: Any,
        bought: np.ndarray,
        now: float,
        receiver: int,
        donors: np.ndarray,
        ranks: np.ndarray,
        scratch: Scratch,
        out: np.ndarray,
    ) -> None:
        for unit in range(len(out)):
            out[unit] = policy.score(rule, bought, now, receiver, donors[unit], ranks[unit], scratch)

    return compiled(choose, policy), compiled(fill_scores, policy)


class Scorer:
    """A rule's compiled code, for callers in Python. Shelves must be a plain C array."""

    def __init__(self, rule: Rule, scratch: Scratch | None = None) -> None:
        self.rule = rule
        self.scratch = scratch or scratch_for(rule.facts)
        self._pinned: dict[Callable[..., Any], Callable[..., Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.rule, self.scratch)

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Each kernel must always be given arguments of the same types."""
        if kernel not in self._pinned:
            self._pinned[kernel] = pinned(kernel, *arguments)
        return self._pinned[kernel](*arguments)

    def choose(self, bought: np.ndarray, now: float, receiver: int) -> Choice:
        choose, _ = _entry_points(policy_of(self.rule))
        return self.call(choose, self.rule, bought, float(now), receiver, self.scratch)

    def on_offer(self, bought: np.ndarray, now: float, receiver: int) -> np.ndarray:
        """By [donor, rank], the units that have a link to the receiver and enough days left."""
        facts = self.rule.facts
        held = np.arange(len(bought)) < facts.stock[:, None]
        linked = np.isfinite(facts.costs[receiver])[:, None]
        ages = np.minimum(now - bought.T, facts.shelf_life)
        return held & linked & (facts.min_age <= ages) & (ages <= facts.max_age)

    def scores(self, bought: np.ndarray, now: float, receiver: int, wanted: np.ndarray) -> np.ndarray:
        """By [donor, rank], the score of each wanted unit, which must be on offer. The rest are infinite."""
        _, fill_scores = _entry_points(policy_of(self.rule))
        donors, ranks = map(np.ascontiguousarray, np.nonzero(wanted))
        found = np.empty(len(donors))
        fill_scores(self.rule, bought, now, receiver, donors, ranks, self.scratch, found)
        table = np.full(wanted.shape, np.inf)
        table[donors, ranks] = found
        return table
