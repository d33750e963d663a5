"""The coordinator, and its one rule: take the action that lowers the shelves' values most, less shipping.

When a hospital needs a unit, it may buy new, or take either of the two units of each of its N neighbours.
Choosing among those 2N + 1 actions by the value h is the myopic rule of Agirbas (2008).
"""

from collections import Counter
from collections.abc import Sequence
from math import exp, isnan
from typing import NamedTuple

import mesa
import numpy as np

from transship.errors import LOG, InputError
from transship.inventory.board import LEAST_GAIN
from transship.inventory.facts import BUY_NEW, TIE, Choice, is_thesis_model
from transship.pharmacy.events import Event
from transship.policies import myopic
from transship.policies.rule import Rule, Scorer, exact_h, policy_of, weighs_money
from transship.simulation.agents.base import ModelBase
from transship.simulation.agents.decision import Action, Decision, OwnPolicy, place_of
from transship.simulation.agents.hospital import Hospital
from transship.simulation.agents.moves import Move, Round
from transship.simulation.agents.rounds import Rounds
from transship.simulation.engine.tally import count_need

# The sum of the squared levels, as for 150 hospitals of two units. One decision then takes some milliseconds.
ORDINARY_SIZE = 600


class Source(NamedTuple):
    """Where one unit came from."""

    donor: Hospital | None = None
    age: float = 0.0
    cost: float = 0.0


class Coordinator(mesa.Agent):
    """Decides which units move: when a hospital needs one, or else in rounds.

    `h` is a shelf's value and `impact` an action's. `myopic` chooses by those on need, and `best_move` and
    `propose` in rounds, under the policies myopic and priced alike.

    While ``fast_path`` is true, compiled code makes the same choices in their place. It starts false under
    myopic on the thesis's model, for a network of `ORDINARY_SIZE` or less, and in a subclass that
    overrides any of those methods.

    Args:
        model: The model that it belongs to.
        rule: A built-in policy, made ready for the model's network.
        policy: A user's function, which decides instead.
    """

    model: ModelBase

    def h(self, hospital: Hospital, ages: Sequence[float]) -> float:
        """Return what a shelf of these ages adds to a hospital's long-run cost.

        Under myopic it assumes that no transfer follows, as in equation (10). Under priced it expects later
        transfers.
        """
        ages = [*ages, *[0] * (hospital.stock - len(ages))]  # an empty place will hold a new unit
        v = self.model.medicine.expiry_loss
        T = self.model.medicine.shelf_life
        λ = hospital.demand_per_day
        shelf_value = policy_of(self.rule).shelf_value
        # The printed form is exact h for two units, and outside this range it cancels or overflows.
        if shelf_value is not exact_h or len(ages) != 2 or not 0.5 < λ * T < 500:
            return v * shelf_value(self.rule, hospital.position, ages)
        a1, a2 = sorted(ages)
        bracket = a1 * λ + (a2 * λ - T * λ - 1) * exp(a1 * λ) - exp(a2 * λ)
        return -v * bracket * exp(-λ * T) / (1 - exp(-λ * T) - λ * T * exp(-λ * T))

    def impact(self, receiver: Hospital, action: Action | Move) -> float:
        """Return the action's IM less that of no move: the change in donor's and receiver's h, plus cost."""
        donor = action.donor
        if donor is None:
            return 0.0
        policy = policy_of(self.rule)
        if policy.values_shelves_together and not self._overrides("h"):
            return action.score
        given = [donor.ages[rank] for rank in action.ranks]
        returned = [receiver.ages[rank] for rank in action.back]
        before = self.h(donor, donor.ages_after()) + self.h(receiver, receiver.ages_after())
        after = self.h(donor, donor.ages_after(given, returned))
        after += self.h(receiver, receiver.ages_after(returned, given))
        return after - before + (policy.cost_weight(self.rule) or 1) * action.cost

    def myopic(self, decision: Decision) -> Action:
        """Return the decision's action with the least impact, as in equation (12)."""
        actions = decision.actions
        impacts = [_number(self.impact(decision.receiver, action)) for action in actions]
        least = min(impacts) + TIE * self.model.medicine.expiry_loss  # within rounding, the earlier wins
        return next(action for action, impact in zip(actions, impacts, strict=True) if impact <= least)

    def best_move(self, round: Round) -> Move:
        """Return the best of the moves that hospitals `propose`. A round asks again until that is to stop."""
        return min(round.actions, key=lambda move: move.score)

    def propose(self, round: Round, donor: Hospital, receiver: Hospital, swap: bool) -> Move:
        """Return the swap or send that a donor and a receiver would make in a round, scored by its impact.

        The donor's units are tried in order of what each would gain alone, and are taken if they still gain.
        None is credited with more than that, since only an error in the values could make it so.
        """
        stopping = self.impact(receiver, round.stop)
        least_gain = LEAST_GAIN * self.model.medicine.expiry_loss

        def with_one_more(move: Move, rank: int) -> tuple[float, Move]:
            """Add one unit to the move. Return the gain before shipping, and the larger move."""
            ways = round.ways_to_add(move, rank, swap)
            gains = [(_number(stopping - self.impact(receiver, way)), way) for way in ways]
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

    def __init__(self, model: ModelBase, rule: Rule, policy: OwnPolicy | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        is_ordinary = is_thesis_model(rule.facts) and (rule.facts.stock**2).sum() <= ORDINARY_SIZE
        runs_as_written = is_ordinary and not policy and policy_of(rule) is myopic.POLICY
        self.fast_path = self.has_the_built_in_rule and not runs_as_written
        self.last_decision: Decision | None = None
        self.rounds = Rounds(model, rule) if rule.facts.every else None
        self._scorer = Scorer(rule)

    @property
    def fast_path(self) -> bool:
        """Whether compiled code chooses in place of the rule's methods, even of any that are overridden."""
        return self._fast_path

    @fast_path.setter
    def fast_path(self, is_fast: bool) -> None:
        if is_fast and not self.has_the_built_in_rule:
            LOG.warning(
                f"With fast_path set, the methods that {type(self).__name__} overrides are not called."
            )
        self._fast_path = is_fast

    def _overrides(self, name: str) -> bool:
        return getattr(type(self), name) is not getattr(Coordinator, name)

    @property
    def has_the_built_in_rule(self) -> bool:
        """Whether no method of the rule is overridden, so that compiled code may stand in for it."""
        return not any(map(self._overrides, ("h", "impact", "myopic", "best_move", "propose")))

    @property
    def scorer(self) -> Scorer:
        """The built-in policy's compiled code, for the current demand."""
        if self._scorer.rule is not self.model.rule:
            self._scorer = Scorer(self.model.rule, self._scorer.scratch)
        return self._scorer

    @property
    def rule(self) -> Rule:
        """The built-in policy's data."""
        return self.model.rule

    def unaltered_impact(self, move: Move) -> float:
        """Return a ``move``'s `impact` as this class computes it, ignoring any override of that method."""
        assert move.receiver
        return Coordinator.impact(self, move.receiver, move)

    @property
    def _decides_plainly(self) -> bool:
        return not self.fast_path and weighs_money(self.rule)

    @property
    def routes(self) -> Counter[tuple[int, int]]:
        """The units moved, by the positions of receiver and donor."""
        routes = self.model.tally.routes
        return Counter({(to, source): routes.item(to, source) for to, source in np.argwhere(routes).tolist()})

    @property
    def age_bands(self) -> list[int]:
        """The units moved, by their age."""
        return self.model.tally.ages.astype(int).tolist()

    def resupply(self, receiver: Hospital) -> Source:
        """Let the receiver's order stand, or replace it by a transfer. Return donor, age and cost."""
        decision = self.last_decision = Decision(receiver, self.rule, self._scorer.scratch)
        decision.choice = self._choose(decision)
        position, rank = decision.choice
        if position == BUY_NEW:
            return Source()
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
        return Source(donor, age, cost)

    def deliver(self, receiver: Hospital) -> list[Source]:
        """Decide on each unit that arrives for the receiver now. Those from one donor travel together."""
        sending = self._scorer.scratch.sending
        replacements = []
        try:
            while receiver.has_an_arrival:
                receiver.shelve_arrival()
                source = Source() if self.rounds else self.resupply(receiver)
                replacements.append(source)
                (source.donor or receiver).date_new_unit()
                if source.donor:
                    sending[source.donor.position] = True
        finally:
            sending[:] = False
        return replacements

    def borrow(self, borrower: Hospital, units: int) -> list[Source]:
        """Borrow the ``units`` that a patient of the borrower lacks, from the cheapest or nearest first.

        Return each unit's lender, age and cost. What nobody can lend is unmet, and is bought specially.
        """
        model = self.model
        costs = model.facts.loan_costs[borrower.position]
        order = model.facts.lending_order[borrower.position]
        counted = model.day >= 0
        found: list[Source] = []
        farthest = 0.0
        for position in np.argsort(order, kind="stable").tolist():
            lender = model.hospitals[position]
            if len(found) == units or order[position] == np.inf:
                break
            farthest = order[position]
            ages = lender.give_up(units - len(found))
            cost = costs.item(position) + model.network.urgent_cost
            fares = [(0.0 if nth else cost) + model.facts.handling for nth in range(len(ages))]
            found += [Source(lender, *each) for each in zip(ages, fares, strict=True)]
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
        return found + [Source()] * unmet

    def hold_round(self) -> list[Event]:
        """Make the policy's moves. Return an event for each unit that travels."""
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


def _number(impact: float) -> float:
    """Return the impact, unless it is NaN, which would lose every comparison unnoticed."""
    if isnan(impact):
        raise InputError("An action's impact is NaN. Check what the coordinator's h and impact return.")
    return impact
