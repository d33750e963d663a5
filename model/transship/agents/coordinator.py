"""The coordinator: it decides how each used or expired unit is replaced."""

from collections import Counter
from typing import TYPE_CHECKING

import mesa

from transship.agents.decision import Decision, Policy, place_of
from transship.agents.hospital import Hospital
from transship.engine.tally import AGE_BANDS, age_band
from transship.errors import InputError
from transship.policies.burdens import jumps_in_h
from transship.policies.rule import BUY_NEW, Choice, Rule, Scorer

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Coordinator(mesa.Agent):
    """Applies a built-in rule, or a user's ``policy``, over the network's costs."""

    model: "TransshipModel"

    def __init__(self, model: "TransshipModel", rule: Rule, policy: Policy | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        self.scorer = Scorer.of(rule)
        self.last_decision: Decision | None = None
        self.routes = Counter[tuple[int, int]]()  # transfers, by the positions of receiver and donor
        self.age_bands = [0] * AGE_BANDS  # transfers, by the unit's age

    def resupply(self, receiver: Hospital) -> tuple[Hospital | None, float, float]:
        """Let the receiver's order stand, or replace it by a transfer. Returns donor, age and cost."""
        decision = self.last_decision = Decision(receiver, *self.scorer)
        decision.choice = self._choose(decision)
        position, rank = decision.choice
        if position == BUY_NEW:
            return None, 0.0, 0.0
        donor = self.model.hospitals[position]
        age = self.model.day - self.model.shelves.item(rank, position)
        cost = self.scorer.rule.setting.costs.item(receiver.position, position)
        if self.model.day >= 0:
            self._book(receiver, donor, rank, age, cost)
        receiver.take_from(donor, rank)
        return donor, age, cost

    def _choose(self, decision: Decision) -> Choice:
        if self.policy is None:
            return self.scorer.choose(self.model.shelves, decision.day, decision.receiver.position)
        action = self.policy(decision)
        if action != decision.buy_new and action not in decision.transfers:
            raise InputError(f"A policy must return one of decision.actions, not {action!r}.")
        return place_of(action)

    def _book(self, receiver: Hospital, donor: Hospital, rank: int, age: float, cost: float) -> None:
        """Enter a transfer in the accounts, before the unit moves. The receiver pays the shipping."""
        model = self.model
        setting = self.scorer.rule.setting
        route = receiver.position, donor.position
        rise, fall = jumps_in_h(setting, model.shelves, model.day, *route, rank, self.scorer.scratch)
        receiver.h_jumps += rise
        donor.h_jumps -= fall
        receiver.shipping += cost
        self.routes[route] += 1
        self.age_bands[age_band(age, setting.shelf_life)] += 1
