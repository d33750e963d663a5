"""The coordinator: it decides how each used or expired unit is replaced."""

from typing import TYPE_CHECKING

import mesa

from transship.agents.decision import Decision, Policy, place_of
from transship.agents.hospital import Hospital
from transship.engine.tally import count_transfer
from transship.errors import InputError
from transship.policies.rule import BUY_NEW, Rule, scratch_for
from transship.policies.scoring import choose

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Coordinator(mesa.Agent):
    """Applies a built-in rule, or a user's ``policy``, over the network's costs."""

    model: "TransshipModel"

    def __init__(self, model: "TransshipModel", rule: Rule, policy: Policy | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        self._rule = rule
        self._scratch = scratch_for(rule)
        self.last_decision: Decision | None = None

    def resupply(self, receiver: Hospital) -> tuple[Hospital | None, float, float]:
        """Let the receiver's order stand, or replace it by a transfer. Returns donor, age and cost."""
        model = self.model
        rule = self._rule
        self.last_decision = decision = Decision(receiver, rule, self._scratch)
        situation = rule, model.shelves, model.day, receiver.position
        if self.policy is None:
            decision.choice = choose(*situation, self._scratch)
        elif (action := self.policy(decision)) == decision.buy_new or action in decision.transfers:
            decision.choice = place_of(action)
        else:
            raise InputError(f"A policy must return one of decision.actions, not {action!r}.")
        position, rank = decision.choice
        if position == BUY_NEW:
            return None, 0.0, 0.0
        if model.day >= 0:
            count_transfer(model.tally, *situation, position, rank, self._scratch)
        donor = model.hospitals[position]
        age = model.day - model.shelves.item(rank, position)
        receiver.take_from(donor, rank)
        return donor, age, rule.costs.item(receiver.position, position)
