"""The coordinator, and its one rule: take the action that lowers the shelves' values most, less shipping.

With the value h, on need, that is the myopic rule of Agirbas (2008).
"""

from collections import Counter
from collections.abc import Sequence
from math import exp
from typing import NamedTuple

import mesa
import numpy as np

from transship.agents.common import Common
from transship.agents.decision import Action, Decision, Policy, place_of
from transship.agents.holding import Rounds
from transship.agents.hospital import Hospital
from transship.agents.rounds import Move, Round
from transship.engine.tally import count_need
from transship.errors import InputError
from transship.events import Event
from transship.policies.optimal import Optimal
from transship.policies.rule import Rule, Scorer
from transship.policies.valued import Valued
from transship.rounds.board import LEAST_GAIN
from transship.theory import relative_value
from transship.values.facts import BUY_NEW, TIE, Choice
from transship.values.tables import value_of


class Supply(NamedTuple):
    """Where one unit came from."""

    donor: Hospital | None = None
    age: float = 0.0
    cost: float = 0.0


class Coordinator(mesa.Agent):
    """Decides which units move: when a hospital needs one, or else in rounds.

    `h` is a shelf's value and `impact` an action's. `myopic` chooses by those on need, and `best_move` and
    `propose` in rounds, under the policies myopic and priced alike. While ``fast_path`` is true, compiled
    code makes the same choices in their place. It is false in a subclass that overrides any of them.

    Args:
        model: The model that it belongs to.
        rule: A built-in policy, made ready for the model's network.
        policy: A user's function, which decides instead.
    """

    model: Common

    def h(self, hospital: Hospital, ages: Sequence[float]) -> float:
        """What a shelf of these ages adds to a hospital's long-run cost.

        Under myopic that is if no transfer follows: equation (10). Under priced it expects later ones.
        """
        ages = [*ages, *[0] * (hospital.stock - len(ages))]  # an empty place will hold a new unit
        v = self.model.medicine.expiry_loss
        if isinstance(self.rule, Valued):  # as it also is for myopic with doses, or in rounds
            return v * value_of(self.rule.tables, hospital.position, ages)
        T = self.model.medicine.shelf_life
        λ = hospital.demand_per_day
        if len(ages) != 2 or not 0.5 < λ * T < 500:
            # The printed form is for two units, and outside this range it cancels or overflows.
            return v * relative_value(ages, λ, T)
        a1, a2 = sorted(ages)
        bracket = a1 * λ + (a2 * λ - T * λ - 1) * exp(a1 * λ) - exp(a2 * λ)
        return -v * bracket * exp(-λ * T) / (1 - exp(-λ * T) - λ * T * exp(-λ * T))

    def impact(self, receiver: Hospital, action: Action | Move) -> float:
        """The action's IM, less that of no move: the change in h at receiver and donor, plus shipping."""
        donor = action.donor
        if donor is None:
            return 0.0
        if isinstance(self.rule, Optimal) and not self._overrides("h"):  # which values two shelves as one
            return action.score
        given = [donor.ages[rank] for rank in action.ranks]
        returned = [receiver.ages[rank] for rank in action.back]
        before = self.h(donor, donor.ages_after()) + self.h(receiver, receiver.ages_after())
        after = self.h(donor, donor.ages_after(given, returned))
        after += self.h(receiver, receiver.ages_after(returned, given))
        return after - before + getattr(self.rule, "cost_weight", 1) * action.cost

    def myopic(self, decision: Decision) -> Action:
        """Equation (12): of the decision's actions, take the one with the least impact."""
        actions = decision.actions
        impacts = [self.impact(decision.receiver, action) for action in actions]
        least = min(impacts) + TIE * self.model.medicine.expiry_loss  # within rounding, the earlier wins
        return next(action for action, impact in zip(actions, impacts, strict=True) if impact <= least)

    def best_move(self, round: Round) -> Move:
        """In a round, of the moves that hospitals `propose`, make the best. Repeat until that is to stop."""
        return min(round.actions, key=lambda move: move.score)

    def propose(self, round: Round, donor: Hospital, receiver: Hospital, swap: bool) -> Move:
        """The swap or the send that a donor and a receiver would make in this round, scored by its impact.

        The donor's units are tried in order of what each would gain alone, and are taken if they still gain.
        None is credited with more than that, since only an error in the values could make it so.
        """
        stopping = self.impact(receiver, round.stop)
        least_gain = LEAST_GAIN * self.model.medicine.expiry_loss

        def with_one_more(move: Move, rank: int) -> tuple[float, Move]:
            """And its gain before the routes are paid for."""
            ways = round.ways_to_add(move, rank, swap)
            gains = [(stopping - self.impact(receiver, way), way) for way in ways]
            return max(gains, key=lambda each: each[0], default=(-np.inf, move))

        move = Move(donor, receiver)
        alone = {rank: with_one_more(move, rank)[0] for rank in round.free(donor)}
        gained = credited = 0.0
        for rank in sorted(alone, key=alone.__getitem__, reverse=True):
            gain, larger = with_one_more(move, rank)
            credit = min(gain - gained, alone[rank])
            if credit > least_gain:
                move = larger
                gained = gain
                credited += credit
        if not move.ranks:
            return round.stop
        move = round.move(donor, receiver, move.ranks, move.back)
        return move._replace(score=move.score - stopping + gained - credited)

    def __init__(self, model: Common, rule: Rule, policy: Policy | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        self.fast_path = not any(map(self._overrides, ("h", "impact", "myopic", "best_move", "propose")))
        self.last_decision: Decision | None = None
        self.rounds = Rounds(model, rule) if rule.facts.every else None
        self._scorer = Scorer(rule)

    def _overrides(self, name: str) -> bool:
        return getattr(type(self), name) is not getattr(Coordinator, name)

    @property
    def scorer(self) -> Scorer:
        """The built-in policy's compiled code, for the demand as it now is."""
        if self._scorer.rule is not self.model.rule:
            self._scorer = Scorer(self.model.rule, self._scorer.scratch)
        return self._scorer

    @property
    def rule(self) -> Rule:
        """The built-in policy's data."""
        return self.model.rule

    def unaltered_impact(self, move: Move) -> float:
        """A ``move``'s `impact`, before any subclass's changes to that."""
        assert move.receiver
        return Coordinator.impact(self, move.receiver, move)

    @property
    def _decides_plainly(self) -> bool:
        return not self.fast_path and hasattr(self.rule, "cost_weight")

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
        decision = self.last_decision = Decision(receiver, self.rule, self._scorer.scratch)
        decision.choice = self._choose(decision)
        position, rank = decision.choice
        if position == BUY_NEW:
            return Supply()
        model = self.model
        scratch = self._scorer.scratch
        donor = model.hospitals[position]
        age = model.day - model.shelves.item(rank, position)
        cost = 0.0 if scratch.sending.item(position) else model.facts.costs.item(receiver.position, position)
        cost += model.facts.handling
        if model.day >= 0:
            transfer = model.shelves, float(model.day), receiver.position, position, rank
            self.scorer.call(count_need, model.tally, model.facts, *transfer, scratch)
        receiver.take_from(donor, rank)
        return Supply(donor, age, cost)

    def deliver(self, receiver: Hospital) -> list[Supply]:
        """Decide on each unit that arrives for the receiver now. Those from one donor travel together."""
        sending = self._scorer.scratch.sending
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
        """Find the ``units`` that a patient of the borrower lacks, by the cheapest or nearest first.

        Returns each unit's lender, age and cost. What nobody can lend is unmet, and is bought specially.
        """
        model = self.model
        costs = model.facts.loan_costs[borrower.position]
        order = model.facts.lending_order[borrower.position]
        counted = model.day >= 0
        found: list[Supply] = []
        farthest = 0.0
        for position in np.argsort(order, kind="stable").tolist():
            lender = model.hospitals[position]
            if len(found) == units or order[position] == np.inf:
                break
            farthest = order[position]
            ages = lender.give_up(units - len(found))
            cost = costs.item(position) + model.network.urgent_cost
            fares = [(0.0 if nth else cost) + model.facts.handling for nth in range(len(ages))]
            found += [Supply(lender, *each) for each in zip(ages, fares, strict=True)]
            if ages and counted:
                lender.lent += len(ages)
                borrower.borrowed += len(ages)
                borrower.loans += 1
                borrower.shipping += sum(fares)
        unmet = units - len(found)
        if counted:
            borrower.short_patients += 1
            borrower.unmet_patients += unmet > 0
            borrower.bought += unmet
            if model.medicine.reach is not None:
                borrower.beyond_reach_patients += bool(unmet or farthest > model.facts.reach)
        return found + [Supply()] * unmet

    def hold_round(self) -> list[Event]:
        """Make the policy's moves. Returns an event for each unit that travels."""
        assert self.rounds
        return self.rounds.hold(self.rule, self.policy or (self.best_move if self._decides_plainly else None))

    def _choose(self, decision: Decision) -> Choice:
        if self.policy is not None:
            if not self.fast_path:  # so that it is shown a subclass's scores
                impacts = [(each, self.impact(decision.receiver, each)) for each in decision.transfers]
                decision.transfers = [each._replace(score=impact) for each, impact in impacts]
            action = self.policy(decision)
        elif self._decides_plainly:
            action = self.myopic(decision)
        else:
            return self.scorer.choose(self.model.shelves, decision.day, decision.receiver.position)
        if action != decision.buy_new and action not in decision.transfers:
            raise InputError(f"A policy must return one of decision.actions, not {action!r}.")
        return place_of(action)
