"""The coordinator, and the myopic rule of Agirbas (2008), by which it replaces each used or expired unit."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import exp
from typing import TYPE_CHECKING, NamedTuple, cast

import mesa
import numpy as np

from transship.agents.decision import Action, Decision, Policy, place_of
from transship.agents.holding import Rounds
from transship.agents.hospital import Hospital
from transship.agents.rounds import Move, Round
from transship.engine.tally import count_need
from transship.errors import InputError
from transship.events import Event
from transship.policies.myopic import Myopic
from transship.policies.rule import Rule, Scorer
from transship.policies.valued import Valued
from transship.theory import relative_value
from transship.values.facts import BUY_NEW, TIE, Choice
from transship.values.tables import value_of

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Supply(NamedTuple):
    """Where one unit came from."""

    donor: Hospital | None = None
    age: float = 0.0
    cost: float = 0.0


class Coordinator(mesa.Agent):
    """Decides whether a hospital that needs a unit buys new or takes another's.

    `myopic`, `impact` and `h` are the thesis's rule, and `best_move` is its form for rounds. While
    ``fast_path`` is true, compiled code makes the same choices in their place. It is false in a subclass that
    overrides any of them.

    Args:
        model: The model that it belongs to.
        rule: A built-in policy, made ready for the model's network.
        policy: A user's function, which decides instead.
    """

    model: "TransshipModel"

    def myopic(self, decision: Decision) -> Action:
        """Equation (12): of the decision's actions, take the one with the least impact."""
        actions = decision.actions
        impacts = [self.impact(decision.receiver, action) for action in actions]
        least = min(impacts) + TIE * self.model.medicine.expiry_loss  # within rounding, the earlier wins
        return next(action for action, impact in zip(actions, impacts, strict=True) if impact <= least)

    def impact(self, receiver: Hospital, action: Action) -> float:
        """The action's IM, less buying new's: the change in h at receiver and donor, plus shipping."""
        donor = action.donor
        if donor is None:
            return 0.0
        kept = receiver.ages[:-1]  # all but the new unit that has just come
        left = donor.ages
        moved = left.pop(action.rank)
        before = self.h(receiver, [*kept, 0]) + self.h(donor, [*left, moved])
        after = self.h(receiver, [*kept, moved]) + self.h(donor, [*left, 0])
        return after - before + action.cost

    def h(self, hospital: Hospital, ages: Sequence[float]) -> float:
        """Equation (10): what these ages add to a hospital's long-run cost, if no transfer follows."""
        ages = [*ages, *[0] * (hospital.stock - len(ages))]  # a unit on order counts as new
        v = self.model.medicine.expiry_loss
        if isinstance(self.scorer.rule, Valued):
            return v * value_of(self.scorer.rule.tables, hospital.position, ages)
        T = self.model.medicine.shelf_life
        λ = hospital.demand_per_day
        if len(ages) != 2 or not 0.5 < λ * T < 500:
            # The printed form is for two units, and outside this range it cancels or overflows.
            return v * relative_value(ages, λ, T)
        a1, a2 = sorted(ages)
        bracket = a1 * λ + (a2 * λ - T * λ - 1) * exp(a1 * λ) - exp(a2 * λ)
        return -v * bracket * exp(-λ * T) / (1 - exp(-λ * T) - λ * T * exp(-λ * T))

    def best_move(self, round: Round) -> Move:
        """In a round, the same rule is applied again and again: take the move with the least score."""
        return min(round.actions, key=lambda move: move.score)

    def __init__(self, model: "TransshipModel", rule: Rule, policy: Policy | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        self.scorer = Scorer(rule)
        self.fast_path = all(
            getattr(type(self), name) is getattr(Coordinator, name)
            for name in ("myopic", "impact", "h", "best_move")
        )
        self.last_decision: Decision | None = None
        self.rounds = Rounds(model, rule) if rule.facts.every else None

    @property
    def routes(self) -> Counter[tuple[int, int]]:
        """The units moved, by the positions of receiver and donor."""
        routes = self.model.tally.routes
        return Counter({(to, source): routes.item(to, source) for to, source in np.argwhere(routes).tolist()})

    @property
    def age_bands(self) -> list[int]:
        """The units moved, by their age."""
        return self.model.tally.ages.astype(int).tolist()

    def resupply(self, receiver: Hospital) -> Supply:
        """Let the receiver's order stand, or replace it by a transfer. Returns donor, age and cost."""
        decision = self.last_decision = Decision(receiver, self.scorer.rule, self.scorer.scratch)
        decision.choice = self._choose(decision)
        position, rank = decision.choice
        if position == BUY_NEW:
            return Supply()
        model = self.model
        scratch = self.scorer.scratch
        donor = model.hospitals[position]
        age = model.day - model.shelves.item(rank, position)
        cost = 0.0 if scratch.sending.item(position) else model.facts.costs.item(receiver.position, position)
        if model.day >= 0:
            transfer = model.shelves, float(model.day), receiver.position, position, rank
            self.scorer.call(count_need, model.tally, model.facts, *transfer, scratch)
        receiver.take_from(donor, rank)
        return Supply(donor, age, cost)

    def deliver(self, receiver: Hospital) -> list[Supply]:
        """Decide on each unit that arrives for the receiver now. Those from one donor travel together."""
        sending = self.scorer.scratch.sending
        replacements = []
        try:
            while receiver.has_an_arrival:
                receiver.shelve_arrival()
                supply = Supply() if self.rounds else self.resupply(receiver)
                replacements.append(supply)
                if supply.donor:
                    sending[supply.donor.position] = True
        finally:
            sending[:] = False
        return replacements

    def borrow(self, borrower: Hospital, units: int) -> list[Supply]:
        """Find the ``units`` that a patient of the borrower lacks, by the cheapest links first.

        Returns each unit's lender, age and cost. What nobody can lend is unmet, and is bought specially.
        """
        model = self.model
        costs = model.facts.loan_costs[borrower.position]
        counted = model.day >= 0
        found: list[Supply] = []
        for position in np.argsort(costs, kind="stable").tolist():
            lender = model.hospitals[position]
            if len(found) == units or costs[position] == np.inf:
                break
            ages = lender.give_up(units - len(found))
            cost = costs.item(position) + model.network.urgent_cost
            found += [Supply(lender, age, 0.0 if nth else cost) for nth, age in enumerate(ages)]
            if ages and counted:
                lender.lent += len(ages)
                borrower.borrowed += len(ages)
                borrower.loans += 1
                borrower.shipping += cost
        unmet = units - len(found)
        if counted:
            borrower.short_patients += 1
            borrower.unmet_patients += unmet > 0
            borrower.bought += unmet
        return found + [Supply()] * unmet

    def hold_round(self) -> list[Event]:
        """Make the policy's moves. Returns an event for each unit that travels."""
        assert self.rounds
        if self.policy is not None:
            return self.rounds.hold(cast(Callable[[Round], Move], self.policy))
        is_plain = not self.fast_path and isinstance(self.scorer.rule, Valued)
        return self.rounds.hold(self.best_move if is_plain else None)

    def _choose(self, decision: Decision) -> Choice:
        rule = self.scorer.rule
        if self.policy is not None:
            action = self.policy(decision)
        elif not self.fast_path and isinstance(rule, Myopic | Valued) and rule.cost_weight == 1:
            action = self.myopic(decision)
        else:
            return self.scorer.choose(self.model.shelves, decision.day, decision.receiver.position)
        if action != decision.buy_new and action not in decision.transfers:
            raise InputError(f"A policy must return one of decision.actions, not {action!r}.")
        return place_of(action)
