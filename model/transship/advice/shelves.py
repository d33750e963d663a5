"""The shelves as a stock list describes them, and the best way to refill one."""

from typing import NamedTuple

import numpy as np

from transship.policies.myopic import Myopic
from transship.policies.rule import BUY_NEW, Rule, Scorer, policy_of
from transship.theory import relative_value
from transship.theory.rates import lot_risks

SPOKEN_FOR = -1


class Unit(NamedTuple):
    days_left: float
    lot: int  # a row of the stock list; SPOKEN_FOR if the unit is on order or on its way


class Move(NamedTuple):
    gain: float = 0.0
    donor: int = BUY_NEW
    rank: int = 0


class Shelves:
    """A rule sees each hospital's oldest units up to its level, and new ones in the empty places."""

    def __init__(self, rule: Rule, units: list[list[Unit]]) -> None:
        policy = policy_of(rule)
        self.setting = rule.setting
        self.units = units
        self._chooser = Scorer.of(rule)
        self._myopic = Scorer.of(Myopic(rule.setting))
        self._weighs_money = hasattr(policy, "in_money")
        self._valuer = Scorer.of(policy.in_money(rule)) if self._weighs_money else self._myopic
        self._bought = np.zeros((max(self.setting.stock.max(), 2), len(units)))
        self._free = np.zeros(self._bought.T.shape, bool)  # by [donor, rank]
        self._surplus_gain = np.zeros(len(units))
        self._may_give = [self.spare(hospital) >= 0 for hospital in range(len(units))]
        for hospital in range(len(units)):
            self._show(hospital)

    def spare(self, hospital: int) -> int:
        """Units above the hospital's level; negative if it is short."""
        return len(self.units[hospital]) - int(self.setting.stock[hospital])

    def _show(self, hospital: int) -> None:
        seen = self.units[hospital][: self.setting.stock[hospital]]
        self._bought[:, hospital] = 0
        self._free[hospital] = False
        for rank, unit in enumerate(seen):
            self._bought[rank, hospital] = min(unit.days_left - self.setting.shelf_life, 0)
            self._free[hospital, rank] = self._may_give[hospital] and unit.lot != SPOKEN_FOR
        self._surplus_gain[hospital] = self._gain_from_surplus(hospital, len(seen))

    def _gain_from_surplus(self, hospital: int, level: int) -> float:
        """h expects every unit to be replaced, but a surplus unit never is. So giving up the oldest
        saves at least the chance that one of the surplus expires. This is what that adds to h's figure."""
        if self.spare(hospital) <= 0 or not self._weighs_money:
            return 0.0
        demand = self.setting.demand[hospital]
        life = self.setting.shelf_life
        ages = (-self._bought[:level, hospital]).tolist()
        burden = relative_value(ages, demand, life) - relative_value([*ages[1:], 0], demand, life)
        surplus = [unit.days_left for unit in self.units[hospital][:-level]]
        days_left, units = np.unique(surplus, return_counts=True)
        chance = lot_risks(demand, days_left, units).chance.max()
        return self.setting.expiry_loss * max(chance - burden, 0)

    def best_for(self, receiver: int) -> Move:
        """The best way to fill one of the receiver's empty places."""
        best = self._chosen_for(receiver)
        if self._surplus_gain.any():
            wanted = self._free_for(receiver) & (self._surplus_gain > 0)[:, None]
            wanted[:, 1:] = False
            gains = self._surplus_gain - self._myopic.scores(self._bought, 0.0, receiver, wanted)[:, 0]
            if gains.max() > best.gain:
                return Move(float(gains.max()), int(gains.argmax()))
        return best

    def _free_for(self, receiver: int) -> np.ndarray:
        return self._free & self._chooser.on_offer(self._bought, 0.0, receiver)

    def _chosen_for(self, receiver: int) -> Move:
        """The rule's own choice among the units that are free."""
        donor, rank = self._chooser.choose(self._bought, 0.0, receiver)
        if donor == BUY_NEW:
            return Move()
        if not self._free[donor, rank]:
            scores = self._chooser.scores(self._bought, 0.0, receiver, self._free_for(receiver))
            if scores.min() >= 0:
                return Move()
            donor, rank = divmod(int(scores.argmin()), scores.shape[1])
        wanted = np.zeros_like(self._free)
        wanted[donor, rank] = True
        return Move(-self._valuer.scores(self._bought, 0.0, receiver, wanted).item(donor, rank), donor, rank)

    def best_after_use(self, hospital: int) -> Move:
        """The best move if the hospital used its oldest unit now. Nothing changes."""
        oldest = self.units[hospital].pop(0)
        self._show(hospital)
        move = self.best_for(hospital)
        self.units[hospital].insert(0, oldest)
        self._show(hospital)
        return move

    def fill(self, receiver: int, move: Move) -> None:
        arriving = new = Unit(self.setting.shelf_life, SPOKEN_FOR)
        if move.donor != BUY_NEW:
            arriving = Unit(self.units[move.donor].pop(move.rank).days_left, SPOKEN_FOR)
            if self.spare(move.donor) < 0:
                self._put(move.donor, new)
            self._show(move.donor)
        self._put(receiver, arriving)
        self._show(receiver)

    def _put(self, hospital: int, unit: Unit) -> None:
        self.units[hospital] = sorted([*self.units[hospital], unit], key=lambda each: each.days_left)
