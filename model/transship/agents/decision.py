"""One decision, open to inspection."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from transship.policies.rule import BUY_NEW, Rule, Scratch
from transship.policies.scoring import scores

if TYPE_CHECKING:
    from transship.agents.hospital import Hospital


class Action(NamedTuple):
    """Buy new (no donor), or take the donor's unit of this rank, 0 being its oldest.

    ``score`` compares it with buying new, and lower is better. It is the myopic score unless a
    built-in policy has its own, and infinite where that policy rules the action out.
    """

    donor: "Hospital | None"
    rank: int
    age: float
    days_left: float
    cost: float
    score: float


class Decision:
    """``receiver`` needs a unit on ``day``. Actions are listed on request, as they stood at that moment."""

    def __init__(self, receiver: "Hospital", rule: Rule, scratch: Scratch) -> None:
        self.receiver = receiver
        self.day = receiver.model.day
        self._rule = rule
        self._scratch = scratch
        self._shelves = receiver.model.shelves.copy()
        self.choice = BUY_NEW, 0  # the donor's position and the rank, once the coordinator has decided

    @property
    def buy_new(self) -> Action:
        return Action(None, 0, 0.0, self._rule.shelf_life, 0.0, 0.0)

    @cached_property
    def transfers(self) -> list[Action]:
        """Each unit, with enough days left, at each hospital that can ship to the receiver."""
        rule = self._rule
        receiver = self.receiver.position
        hospitals = self.receiver.model.hospitals
        ages = np.minimum(self.day - self._shelves.T, rule.shelf_life)
        costs = rule.costs[receiver]
        held = np.arange(ages.shape[1]) < rule.stock[:, None]
        offered = held & np.isfinite(costs)[:, None] & (ages <= rule.max_age)
        table = scores(rule, self._shelves, self.day, receiver, self._scratch, offered)
        donors, ranks = np.nonzero(offered)
        columns = (
            column.tolist() for column in (donors, ranks, ages[offered], costs[donors], table[offered])
        )
        return [
            Action(hospitals[donor], rank, age, rule.shelf_life - age, cost, score)
            for donor, rank, age, cost, score in zip(*columns, strict=True)
        ]

    @property
    def actions(self) -> list[Action]:
        """Buying new, then the transfers: the order in which ties are settled."""
        return [self.buy_new, *self.transfers]

    @property
    def chosen(self) -> Action:
        return next(action for action in self.actions if place_of(action) == self.choice)

    def table(self) -> pd.DataFrame:
        """The actions, best first."""
        rows = [
            action._asdict()
            | {"donor": action.donor and action.donor.id, "chosen": place_of(action) == self.choice}
            for action in self.actions
        ]
        return pd.DataFrame(rows).sort_values("score", kind="stable", ignore_index=True)


def place_of(action: Action) -> tuple[int, int]:
    return (BUY_NEW, 0) if action.donor is None else (action.donor.position, action.rank)


Policy = Callable[[Decision], Action]
