"""One medicine's stock list, sorted out for advice."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship import limits, reach
from transship.errors import InputError
from transship.network import Network
from transship.options import Medicine
from transship.pars import Pars
from transship.records import LOT_COLUMNS
from transship.refusals import NO_REFUSALS, Refusals, lot_name
from transship.theory.rates import lot_risks
from transship.wording import count, labels, listing

SPOKEN_FOR = -1


class Unit(NamedTuple):
    days_left: float
    lot: int  # a place in `Lots.rows`; SPOKEN_FOR if the unit may not move


class Lots:
    """``network`` has the levels of ``pars``, as far as they can be valued."""

    def __init__(
        self,
        network: Network,
        medicine: Medicine,
        stock_list: pd.DataFrame,
        pars: Pars,
        today: date,
        item: str,
        refusals: Refusals = NO_REFUSALS,
    ) -> None:
        self.network = network
        self.medicine = medicine
        self.stock_list = stock_list
        self.pars = pars
        self.today = today
        self.item = item
        self.refusals = refusals
        self.warnings = [*network.warnings, *stock_list.attrs.get("warnings", ())]
        stock_list = stock_list[stock_list["quantity"] > 0]
        lots = stock_list.assign(
            item=item,
            position=stock_list["hospital"].map(network.position),
            days_left=(stock_list["expiry"] - pd.Timestamp(today).normalize()).dt.days.astype(float),
            expiry=stock_list["expiry"].dt.strftime("%Y-%m-%d"),
        ).sort_values(["position", "days_left"], kind="stable")
        is_held = lots["held"].astype(bool) if "held" in lots else pd.Series(False, lots.index)
        is_expired = lots["days_left"] < 0
        self.expired = lots.loc[is_expired, LOT_COLUMNS].reset_index(drop=True)
        self.held = lots.loc[is_held & ~is_expired, LOT_COLUMNS].reset_index(drop=True)
        self.usable = lots[~is_held & ~is_expired]
        self.rows = list(self.usable.itertuples(index=False))
        self.spare = pars.on_hand + pars.on_order - pars.level  # negative where there is a gap
        self.is_used = bool(pars.has_use.any())
        self.demand = network.demand_per_day  # on each shelf
        if medicine.reach is not None:
            holder = reach.nearest_of(pars.level > 0, reach.distances_of(network))
            self.demand = reach.served_demand(self.demand, holder)
        if pars.on_hand.max() > limits.UNITS_ON_A_SHELF:
            fullest = network.ids[pars.on_hand.argmax()]
            raise InputError(f"'{fullest}' holds over {limits.UNITS_ON_A_SHELF:,} units, which is the limit.")

    def _name_of(self, lot: int) -> str:
        return lot_name(self.item, self.rows[lot].lot, self.rows[lot].expiry)

    def is_refused(self, unit: Unit, receiver: int) -> bool:
        """Whether the user will not have a free unit go there."""
        line = self.rows[unit.lot].hospital, self.network.ids[receiver], self._name_of(unit.lot)
        return line in self.refusals.lines

    def units(self, only_surplus: bool = False) -> list[list[Unit]]:
        """Each hospital's, oldest first, and then those on order.

        One whose orders take it above its level may order no more, so it offers only what it can spare today.
        With ``only_surplus``, so does every hospital.
        """
        pars = self.pars
        units: list[list[Unit]] = [[] for _ in self.network.ids]
        for place, lot in enumerate(self.rows):
            is_kept = (lot.hospital, self._name_of(place)) in self.refusals.lots
            units[lot.position] += [Unit(lot.days_left, SPOKEN_FOR if is_kept else place)] * lot.quantity
        for hospital, own in enumerate(units):
            if only_surplus or (pars.on_order[hospital] and self.spare[hospital] > 0):
                surplus = max(len(own) - pars.level[hospital], 0)
                for rank in [rank for rank, unit in enumerate(own) if unit.lot != SPOKEN_FOR][surplus:]:
                    own[rank] = own[rank]._replace(lot=SPOKEN_FOR)
            own += [Unit(np.inf, SPOKEN_FOR)] * pars.on_order[hospital]
        return units

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        lots = self.usable
        days_left = lots["days_left"].to_numpy()
        quantities = lots["quantity"].to_numpy()
        doses = self.medicine.dose_shares
        chance = np.empty(len(lots))
        expiries = np.empty(len(lots))
        for position, own in lots.groupby("position").indices.items():
            risks = lot_risks(self.demand[position], days_left[own], quantities[own], doses)
            chance[own] = risks.chance
            expiries[own] = risks.expiries
        table = lots[LOT_COLUMNS].assign(
            chance=chance.clip(0, 1),
            expected_expiries=expiries,
            money_at_stake=self.medicine.expiry_loss * expiries,
        )
        return table.sort_values("money_at_stake", ascending=False, kind="stable", ignore_index=True)

    @property
    def at_stake(self) -> float:
        return float(self.at_risk["money_at_stake"].sum())

    def notes(self) -> list[str]:
        network = self.network
        medicine = self.medicine
        names = np.array(list(labels(network.ids, network.hospitals["name"]).values()), object)
        over = names[self.pars.on_hand > self.pars.level].tolist()
        bare = names[(self.pars.on_hand == 0) & (self.pars.level > 0)].tolist()
        far = list(dict.fromkeys(self.usable["lot"][self.usable["days_left"] > medicine.shelf_life]))
        notes = []
        if over:
            notes.append(
                f"Surplus stock at {listing(over)}. "
                "Until it is down to its level, such a hospital orders nothing when it uses or sends a unit."
            )
        if bare:
            notes.append(
                f"The list has no usable unit at {listing(bare)}, which is taken to mean an empty shelf."
            )
        if far:
            notes.append(
                f"{count(len(far), 'lot')} dated further out than the shelf life of "
                f"{medicine.shelf_life:g} days, and treated as new: {listing(far)}."
            )
        if medicine.lead_time and (
            "on_order" not in self.stock_list or self.stock_list["on_order"].isna().all()
        ):
            notes.append(
                f"An order takes {medicine.lead_time:g} days. "
                "The list does not show what is on order already, so take that off the orders here. "
                "A sender orders first, and sends when its order arrives."
            )
        if medicine.reach is not None:
            notes.append(reach.caution(network, medicine.reach))
        if not self.is_used:
            notes.append("Nobody has used it, so it moves only to fill a gap.")
        return notes
