"""The shelves as a stock list describes them, and the best way to refill one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from transship.advice.lots import SPOKEN_FOR, Lots, Unit
from transship.inventory.exact import compensation
from transship.inventory.facts import BUY_NEW, has_exact_h, scratch_for
from transship.inventory.supply import arrival_day
from transship.options import Choosing
from transship.policies import myopic
from transship.policies.rule import Rule, Scorer, policy_of, weighs_money
from transship.policies.valued import Valued


class Refill(NamedTuple):
    gain: float = 0.0
    donor: int = BUY_NEW
    rank: int = 0
    shipping: float = 0.0


class Shelves:
    """The shelves as a rule sees them: the oldest units up to each level, and new ones in empty places.

    They are shown as they will be when today's orders arrive, since that is when a unit is sent on. The rule
    may have been prepared for a level of 1 where the par is 0, so that it sees what such a hospital holds.
    """

    def __init__(self, rule: Rule, lots: Lots) -> None:
        self.facts = rule.facts
        self.units = units = lots.units(singly=True)
        self._lots = lots
        self._day = arrival_day(self.facts.supply, now=0.0)
        self._scratch = scratch_for(self.facts)
        self._chooser = Scorer(rule, self._scratch)
        self._myopic = Scorer(myopic.prepare(self.facts, Choosing()), self._scratch)
        self._weighs_money = weighs_money(rule)
        self._valuer = (
            Scorer(cast(Valued, rule)._replace(cost_weight=1.0), self._scratch)
            if self._weighs_money
            else self._myopic
        )
        self._shelves = np.zeros((max(self.facts.stock.max(), 2), len(units)))
        self._free = np.zeros(self._shelves.T.shape, bool)  # by [donor, rank]
        self._surplus_gain = np.zeros(len(units))
        self._may_give = [self.spare(hospital) >= 0 for hospital in range(len(units))]
        self._senders = defaultdict[int, list[int]](list)  # by receiver, those whose shipment has room
        for hospital in range(len(units)):
            self._show(hospital)

    def spare(self, hospital: int) -> int:
        """Return the units above the hospital's level, which is negative if it is short."""
        return len(self.units[hospital]) - int(self._lots.pars.level[hospital])

    def _show(self, hospital: int) -> None:
        seen = self.units[hospital][: self.facts.stock[hospital]]
        self._shelves[:, hospital] = self._day
        self._free[hospital] = False
        for rank, unit in enumerate(seen):
            self._shelves[rank, hospital] = min(unit.days_left - self.facts.shelf_life, self._day)
            self._free[hospital, rank] = self._may_give[hospital] and unit.lot != SPOKEN_FOR
        self._surplus_gain[hospital] = self._gain_from_surplus(hospital, len(seen))

    def _gain_from_surplus(self, hospital: int, seen: int) -> float:
        """Return the gain from giving up a surplus unit, beyond what h credits.

        h expects every unit to be replaced, but a surplus unit never is. So giving up the oldest saves at
        least the chance that one of the surplus expires.
        """
        if self.spare(hospital) <= 0 or not self._weighs_money or not self._free[hospital, 0]:
            return 0.0
        facts = self.facts
        ages = np.minimum(self._day - self._shelves[:seen, hospital], facts.shelf_life).tolist()
        burden = self._h(hospital, ages) - self._h(hospital, [*ages[1:], 0])
        surplus = [unit.days_left for unit in self.units[hospital][: self.spare(hospital)]]
        surplus = [days for days in surplus if days < np.inf]  # the rest are on order
        days_left, units = np.unique(surplus, return_counts=True)
        chance = self._lots.risks(hospital, days_left, units).chance.max()
        return facts.expiry_loss * max(chance - burden, 0)

    def _h(self, hospital: int, ages: list[float]) -> float:
        rule = self._myopic.rule
        return policy_of(rule).shelf_value(rule, hospital, ages)

    def best_for(self, receiver: int) -> Refill:
        """Return the best way to fill one of the receiver's empty places."""
        sending = self._scratch.sending
        sending[:] = False
        sending[self._senders[receiver]] = True
        best = self._chosen_for(receiver)
        if self._surplus_gain.any():
            wanted = self._free_for(receiver) & (self._surplus_gain > 0)[:, None]
            wanted[:, 1:] = False
            gains = self._surplus_gain - self._myopic.scores(self._shelves, self._day, receiver, wanted)[:, 0]
            if gains.max() > best.gain:
                best = Refill(float(gains.max()), int(gains.argmax()))
        if best.donor == BUY_NEW:
            return best
        if not sending[best.donor]:
            best = best._replace(shipping=self.facts.costs.item(receiver, best.donor))
        # The rule expects steady demand, so it may choose a unit that will not be used in time.
        is_misled = self._weighs_money and self._lots.forecast.varies and self.figures(receiver, best)[0] < 0
        return Refill() if is_misled else best

    def _free_for(self, receiver: int) -> np.ndarray:
        free = self._free & self._chooser.on_offer(self._shelves, self._day, receiver)
        for donor, rank in np.argwhere(free) if self._lots.refusals.lines else ():
            free[donor, rank] = not self._lots.is_refused(self.units[donor][rank], receiver)
        return free

    def _chosen_for(self, receiver: int) -> Refill:
        """Return the rule's own choice among the units that are free."""
        situation = self._shelves, self._day, receiver
        donor, rank = self._chooser.choose(*situation)
        if donor == BUY_NEW:
            return Refill()
        if not self._free[donor, rank] or self._lots.is_refused(self.units[donor][rank], receiver):
            scores = self._chooser.scores(*situation, self._free_for(receiver))
            if scores.min() >= 0:
                return Refill()
            donor, rank = divmod(int(scores.argmin()), scores.shape[1])
        wanted = np.zeros_like(self._free)
        wanted[donor, rank] = True
        return Refill(-self._valuer.scores(*situation, wanted).item(donor, rank), donor, rank)

    def figures(self, receiver: int, move: Refill) -> tuple[float, float]:
        """Return a move's saving by h, and the discount on the unit that makes both hospitals gain alike."""
        loss = self.facts.expiry_loss
        kept = self.units[move.donor].copy()
        unit = kept.pop(move.rank)
        at_donor = self._change_in_h(move.donor, kept)
        at_receiver = self._change_in_h(receiver, [*self.units[receiver], unit])
        cost = move.shipping + self.facts.handling
        return -loss * (at_donor + at_receiver) - cost, compensation(loss, at_donor, at_receiver, cost)

    def _change_in_h(self, hospital: int, after: list[Unit]) -> float:
        def h(units: list[Unit]) -> float:
            return self._lots.h(
                hospital, [unit.days_left - self.facts.shelf_life for unit in units], self._day
            )

        return h(after) - h(self.units[hospital])

    def after_a_dose(self, hospital: int, dose: int) -> Iterator[Refill]:
        """Yield each refill that would follow this dose, before making it. Then restore the shelves."""
        before = {hospital: self.units[hospital]}
        senders = self._senders.pop(hospital, [])
        self.units[hospital] = self.units[hospital][dose:]
        self._show(hospital)
        while self.spare(hospital) < 0:
            move = self.best_for(hospital)
            yield move
            if self.spare(hospital) == -1:
                break
            if move.donor != BUY_NEW:
                before.setdefault(move.donor, list(self.units[move.donor]))
            self.fill(hospital, move)
        self._senders[hospital] = senders
        for each, units in before.items():
            self.units[each] = units
            self._show(each)

    def fill(self, receiver: int, move: Refill) -> None:
        arriving = new = Unit(self._day + self.facts.shelf_life, SPOKEN_FOR)
        if move.donor != BUY_NEW:
            arriving = Unit(self.units[move.donor].pop(move.rank).days_left, SPOKEN_FOR)
            if self.spare(move.donor) < 0:
                self._put(move.donor, new)
            self._show(move.donor)
            if not has_exact_h(self.facts):
                self._senders[receiver].append(move.donor)
        self._put(receiver, arriving)
        self._show(receiver)

    def _put(self, hospital: int, unit: Unit) -> None:
        self.units[hospital] = sorted([*self.units[hospital], unit], key=lambda each: each.days_left)
