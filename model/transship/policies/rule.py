"""What a policy's module holds, and how the rest of the package calls it.

    a NamedTuple        its data, with a ``facts`` among the fields: a *rule*, ready for one network
    prepare(facts, choosing)                                  makes that rule
    score(rule, bought, now, receiver, donor, rank, scratch)    compares taking one unit with buying new
    choose(rule, bought, now, receiver, scratch)                `lowest` (score), or a fast path held to it
    nanoseconds(facts)                                        roughly what one choice takes

It may add ``refusal(facts)``, if it does not suit every one, and ``in_money(rule)``, if its scores are
money. A rule that must be learnt by simulation comes from `tuning` instead of ``prepare``. A fast path that
keeps notes between choices has ``afresh(rule)``, which gives each simulation its own.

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
from transship.values.facts import BUY_NEW, TIE, Choice, Facts, Scratch, age_of, scratch_for


class Rule(Protocol):
    @property
    def facts(self) -> Facts: ...
    def _replace(self, *, facts: Facts) -> Self: ...


def policy_of(rule: Rule) -> ModuleType:
    return sys.modules[type(rule).__module__]


@inlined
def cost_of(rule: Rule, receiver: int, donor: int) -> float:
    return rule.facts.costs[receiver, donor]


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
