"""The interface of a built-in policy.

A *rule* is a policy's data, prepared for one network and medicine. It is a NamedTuple, so that compiled code
can read it. The module that defines that NamedTuple declares a `Policy` as ``POLICY``, and has these
compiled functions:

    score(rule, shelves, now, receiver, donor, rank, scratch)   compares taking one unit with buying new
    choose(rule, shelves, now, receiver, scratch)               returns the donor and rank to take on need
    next_move(rule, board, notes, last)                         returns the next move of a round

``choose, next_move = by_score(score)`` gives the last two. Buying new scores zero, and the lowest score wins.
Ties go to buying new, then to the earlier hospital, then to the older unit.

``next_move`` returns a `Proposal`, with its units written on the board, or `NO_MOVE` to end the round.
``last`` is the move just made, or `NO_MOVE` at the start.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any, Protocol, Self

import numpy as np

from transship.inventory.board import (
    NO_MOVE,
    Board,
    Proposal,
    is_free,
    may_take_part,
    shipping,
    youngest_free,
)
from transship.inventory.facts import BUY_NEW, TIE, Choice, Facts, Scratch, age_of, cost_alone, scratch_for
from transship.jit import compiled, inlined, not_inlined, pinned
from transship.theory import relative_value


class Rule(Protocol):
    @property
    def facts(self) -> Facts: ...
    def _replace(self, *, facts: Facts) -> Self: ...


def exact_h(rule: Rule, hospital: int, ages: Sequence[float]) -> float:
    return relative_value(ages, rule.facts.demand[hospital], rule.facts.shelf_life)


@dataclass(frozen=True)
class Policy:
    """All that the rest of the package may ask of a policy, besides its compiled functions.

    Args:
        nanoseconds: Roughly what one choice takes, or one round. It sizes a study.
        prepare: Makes the rule from the facts and the options. A policy that users can name has it.
        why_unsuitable: Returns the reason that the policy cannot run on these facts, or None.
        is_tuned: Whether its rule is improved by simulation, and kept on disk.
        needs_all_costs: Whether the engine needs a matrix of costs for it, even on a very large network.
        cost_weight: The weight of shipping in its scores, or None if its scores are not money.
        shelf_value: Its value of one hospital's shelf of these ages, in units of the loss on an expiry.
        values_shelves_together: Whether its scores also depend on the shelves jointly.
        may_send: Returns whether the rule makes one-way moves in a round, or only swaps.
        with_least_saving: Returns the rule that makes no move, in a round, that saves less than this.
        for_one_simulation: Returns a copy of the rule for one simulation to write in.
        notes_for: Returns the ``notes`` in which its ``next_move`` works during a round.
    """

    nanoseconds: Callable[[Any], float]
    prepare: Callable[..., Rule] | None = None
    why_unsuitable: Callable[[Facts], str | None] = lambda facts: None
    is_tuned: bool = False
    needs_all_costs: bool = True
    cost_weight: Callable[[Any], float | None] = lambda rule: None
    shelf_value: Callable[[Any, int, Sequence[float]], float] = exact_h
    values_shelves_together: bool = False
    may_send: Callable[[Any], bool] = lambda rule: True
    with_least_saving: Callable[[Any, float], Rule] = lambda rule, least: rule
    for_one_simulation: Callable[[Any], Rule] = lambda rule: rule
    notes_for: Callable[[Any, Board], Any] = lambda rule, board: scratch_for(rule.facts)


def module_of(rule: Rule) -> ModuleType:
    """Return the module of the rule's compiled functions. Numba's cache can name a module, not an object."""
    return sys.modules[type(rule).__module__]


def policy_of(rule: Rule) -> Policy:
    return module_of(rule).POLICY


def weighs_money(rule: Rule) -> bool:
    """Return whether the rule weighs shelves' values against shipping, as the coordinator's rule does."""
    return policy_of(rule).cost_weight(rule) is not None


@inlined
def cost_of(rule: Rule, receiver: int, donor: int) -> float:
    return cost_alone(rule.facts, receiver, donor)


def lowest(score: Callable[..., float], tie: float = TIE) -> Callable[..., Choice]:
    """Return a ``choose`` that scores every unit on offer, and takes the lowest."""

    @not_inlined
    def choose(rule: Rule, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
        facts = rule.facts
        best = 0.0
        choice = BUY_NEW, 0
        for donor in range(len(facts.stock)):
            if facts.costs[receiver, donor] == np.inf:
                continue
            for rank in range(facts.stock[donor]):
                if not facts.min_age <= age_of(facts, shelves, now, donor, rank) <= facts.max_age:
                    continue
                value = score(rule, shelves, now, receiver, donor, rank, scratch)
                if value < best - tie * facts.expiry_loss:
                    best = value
                    choice = donor, rank
        return choice

    return choose


def lowest_in_a_round(score: Callable[..., float]) -> Callable[..., Proposal]:
    """Return a ``next_move`` that moves the free unit with the lowest score, if that is below zero.

    The unit is sent, unless only swaps are allowed. Then the receiver's youngest unit comes back.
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


@cache
def _entry_points(policy: ModuleType) -> tuple[Callable[..., Choice], Callable[..., None]]:
    def choose(rule: Any, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
        return policy.choose(rule, shelves, now, receiver, scratch)

    def fill_scores(
        rule: Any,
        shelves: np.ndarray,
        now: float,
        receiver: int,
        donors: np.ndarray,
        ranks: np.ndarray,
        scratch: Scratch,
        out: np.ndarray,
    ) -> None:
        for unit in range(len(out)):
            out[unit] = policy.score(rule, shelves, now, receiver, donors[unit], ranks[unit], scratch)

    return compiled(choose, policy), compiled(fill_scores, policy)


class Scorer:
    """Calls a rule's compiled code from Python. The shelves must be a C-contiguous array."""

    def __init__(self, rule: Rule, scratch: Scratch | None = None) -> None:
        self.rule = rule
        self.scratch = scratch or scratch_for(rule.facts)
        self._pinned: dict[Callable[..., Any], Callable[..., Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.rule, self.scratch)

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel, which must be given arguments of the same types each time."""
        if kernel not in self._pinned:
            self._pinned[kernel] = pinned(kernel, *arguments)
        return self._pinned[kernel](*arguments)

    def choose(self, shelves: np.ndarray, now: float, receiver: int) -> Choice:
        choose, _ = _entry_points(module_of(self.rule))
        return self.call(choose, self.rule, shelves, float(now), receiver, self.scratch)

    def on_offer(self, shelves: np.ndarray, now: float, receiver: int) -> np.ndarray:
        """Return a mask, by [donor, rank], of the units with a link to the receiver and enough days left."""
        facts = self.rule.facts
        held = np.arange(len(shelves)) < facts.stock[:, None]
        linked = np.isfinite(facts.costs[receiver])[:, None]
        ages = np.minimum(now - shelves.T, facts.shelf_life)
        return held & linked & (facts.min_age <= ages) & (ages <= facts.max_age)

    def scores(self, shelves: np.ndarray, now: float, receiver: int, wanted: np.ndarray) -> np.ndarray:
        """Return scores by [donor, rank]. Wanted units must be on offer, and the rest score infinity."""
        _, fill_scores = _entry_points(module_of(self.rule))
        donors, ranks = map(np.ascontiguousarray, np.nonzero(wanted))
        found = np.empty(len(donors))
        fill_scores(self.rule, shelves, now, receiver, donors, ranks, self.scratch, found)
        table = np.full(wanted.shape, np.inf)
        table[donors, ranks] = found
        return table
