"""A decision on need: one hospital needs a unit, and may buy it new or take one from another hospital."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.inventory.facts import BUY_NEW, Choice, Scratch, has_exact_h
from transship.policies.rule import Rule, Scorer
from transship.simulation.agents.hospital import Hospital


class Action(NamedTuple):
    """Buy new, or take one unit from a donor.

    Args:
        donor: The hospital that would send it; None for a new unit.
        rank: Its place on the donor's shelf, 0 being the oldest.
        age: Its age in days.
        days_left: Its days to expiry.
        cost: Its handling, and its shipping unless it can join a shipment from the same donor.
        score: How it compares with buying new; lower is better. It is the myopic score unless a built-in
            policy has its own, and infinite where that policy rules the action out.
    """

    donor: Hospital | None
    rank: int
    age: float
    days_left: float
    cost: float
    score: float

    @property
    def ranks(self) -> tuple[int, ...]:
        """The places of the units given, so that code for a `Move` works here too."""
        return (self.rank,) if self.donor else ()

    @property
    def back(self) -> tuple[int, ...]:
        """The place of the unit given back: the new one, which is last on the receiver's shelf."""
        return (-1,) if self.donor else ()


class Decision:
    """A hospital needs a unit on ``day``. Actions are listed on request, as they stood at that moment.

    Args:
        receiver: That hospital.
        rule: The built-in policy that scores the actions.
        scratch: Working arrays for its compiled code.
    """

    def __init__(self, receiver: Hospital, rule: Rule, scratch: Scratch) -> None:
        self.receiver = receiver
        self.day = receiver.model.day
        self.hospitals = receiver.model.hospitals
        self.choice: Choice = BUY_NEW, 0  # until the coordinator has decided
        if not has_exact_h(rule.facts):  # the donors that are already sending will change
            scratch = scratch._replace(sending=scratch.sending.copy())
        self._scorer = Scorer(rule, scratch)
        self._shelves = receiver.model.shelves.copy()

    @property
    def buy_new(self) -> Action:
        """Let the receiver's order for a new unit stand."""
        return Action(
            None, rank=0, age=0.0, days_left=self._scorer.rule.facts.shelf_life, cost=0.0, score=0.0
        )

    stop = buy_new  # so that a policy for a `Round` works here too

    @cached_property
    def transfers(self) -> list[Action]:
        """Each unit with enough days left, at each hospital that has an edge to the receiver."""
        facts = self._scorer.rule.facts
        receiver = self.receiver.position
        offered = self._scorer.on_offer(self._shelves, self.day, receiver)
        scores = self._scorer.scores(self._shelves, self.day, receiver, offered).tolist()
        ages = np.minimum(self.day - self._shelves.T, facts.shelf_life).tolist()
        is_offered = offered.tolist()
        network = self.receiver.model.network
        actions = []
        for id, _, shipping in network.in_edges(self.receiver.id, data="cost"):
            donor = network.position[id]
            cost = facts.handling + (0.0 if self._scorer.scratch.sending[donor] else shipping)
            for rank, age in enumerate(ages[donor]):
                if is_offered[donor][rank]:
                    days_left = facts.shelf_life - age
                    actions.append(
                        Action(self.hospitals[donor], rank, age, days_left, cost, scores[donor][rank])
                    )
        return actions

    @property
    def actions(self) -> list[Action]:
        """Buying new, then the transfers: the order in which ties are settled."""
        return [self.buy_new, *self.transfers]

    @property
    def chosen(self) -> Action:
        """The action that the coordinator took."""
        return next(action for action in self.actions if place_of(action) == self.choice)

    def table(self) -> pd.DataFrame:
        """Return a table of the actions, best first."""
        table = pd.DataFrame(self.actions)
        table["donor"] = [action.donor and action.donor.id for action in self.actions]
        table["chosen"] = [place_of(action) == self.choice for action in self.actions]
        return table.sort_values("score", kind="stable", ignore_index=True)


def place_of(action: Action) -> Choice:
    return (BUY_NEW, 0) if action.donor is None else (action.donor.position, action.rank)


OwnPolicy = Callable[[Decision], Action]
