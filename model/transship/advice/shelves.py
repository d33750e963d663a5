"""The shelves as a stock list describes them, and the best way to refill one."""

from typing import NamedTuple

import numpy as np

from transship.policies.rule import BUY_NEW, MYOPIC, NONE, SHORT_DATED, Rule, scratch_for
from transship.policies.scoring import choose, scores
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
        self.rule = rule
        self.units = units
        self._scratch = scratch_for(rule)
        self._weighs_money = rule.kind not in (NONE, SHORT_DATED)
        self._valuer = rule._replace(cost_weight=1.0, kind=rule.kind if self._weighs_money else MYOPIC)
        self._bought = np.zeros((len(self._scratch.ages), len(units)))
        self._free = np.zeros(self._bought.shape[::-1], bool)
        self._surplus_gain = np.zeros(len(units))
        self._may_give = [self.spare(hospital) >= 0 for hospital in range(len(units))]
        for hospital in range(len(units)):
            self._show(hospital)

    def spare(self, hospital: int) -> int:
        """Units above the hospital's level; negative if it is short."""
        return len(self.units[hospital]) - int(self.rule.stock[hospital])

    def _show(self, hospital: int) -> None:
        life = self.rule.shelf_life
        seen = self.units[hospital][: self.rule.stock[hospital]]
        self._bought[:, hospital] = 0
        self._free[hospital] = False
        self._bought[: len(seen), hospital] = [min(unit.days_left - life, 0) for unit in seen]
        self._free[hospital, : len(seen)] = [
            self._may_give[hospital] and unit.lot != SPOKEN_FOR for unit in seen
        ]
        self._surplus_gain[hospital] = self._gain_from_surplus(hospital, len(seen))

    def _gain_from_surplus(self, hospital: int, level: int) -> float:
        """h expects every unit to be replaced, but a surplus unit never is. So giving up the oldest
        saves at least the chance that one of the surplus expires. This is what that adds to h's figure."""
        if self.spare(hospital) <= 0 or not self._weighs_money:
            return 0.0
        rule = self.rule
        demand = self.rule.demand[hospital]
        ages = (-self._bought[:level, hospital]).tolist()
        days, units = np.unique(
            [unit.days_left for unit in self.units[hospital][:-level]], return_counts=True
        )
        burden = relative_value(ages, demand, rule.shelf_life) - relative_value(
            [*ages[1:], 0], demand, rule.shelf_life
        )
        return rule.expiry_loss * max(lot_risks(demand, days, units)[:, 0].max() - burden, 0)

    def _scores(self, rule: Rule, receiver: int, wanted: np.ndarray) -> np.ndarray:
        return scores(rule, self._bought, 0.0, receiver, self._scratch, wanted)

    def best_for(self, receiver: int) -> Move:
        """The best way to fill one of the receiver's empty places."""
        donor, rank = choose(self.rule, self._bought, 0.0, receiver, self._scratch)
        if donor != BUY_NEW and not self._free[donor, rank]:
            table = self._scores(self.rule, receiver, self._free)
            donor, rank = divmod(int(table.argmin()), table.shape[1]) if table.min() < 0 else (BUY_NEW, 0)
        best = Move()
        wanted = np.zeros_like(self._free)
        if donor != BUY_NEW:
            wanted[donor, rank] = True
            best = Move(-self._scores(self._valuer, receiver, wanted).item(donor, rank), donor, rank)
        if self._surplus_gain.any():
            wanted[:] = False
            wanted[:, 0] = self._free[:, 0] & (self._surplus_gain > 0)
            gains = (
                self._surplus_gain - self._scores(self._valuer._replace(kind=MYOPIC), receiver, wanted)[:, 0]
            )
            if gains.max() > best.gain:
                best = Move(float(gains.max()), int(gains.argmax()))
        return best

    def best_after_use(self, hospital: int) -> Move:
        """The best move if the hospital used its oldest unit now. Nothing changes."""
        oldest = self.units[hospital].pop(0)
        self._show(hospital)
        move = self.best_for(hospital)
        self.units[hospital].insert(0, oldest)
        self._show(hospital)
        return move

    def fill(self, receiver: int, move: Move) -> None:
        arriving = new = Unit(self.rule.shelf_life, SPOKEN_FOR)
        if move.donor != BUY_NEW:
            arriving = Unit(self.units[move.donor].pop(move.rank).days_left, SPOKEN_FOR)
            if self.spare(move.donor) < 0:
                self._put(move.donor, new)
            self._show(move.donor)
        self._put(receiver, arriving)
        self._show(receiver)

    def _put(self, hospital: int, unit: Unit) -> None:
        self.units[hospital] = sorted([*self.units[hospital], unit], key=lambda each: each.days_left)
