"""One medicine's stock list, divided into usable, held and expired lots for the advice."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from copy import copy
from datetime import date
from functools import cached_property
from math import remainder
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.forecast.describing import STOPPED, Change, changes_of
from transship.forecast.months import DAY
from transship.forecast.prediction import Forecast
from transship.forecast.shelves import h_of, risks_of
from transship.options import Medicine
from transship.pharmacy import reach
from transship.pharmacy.network import Network
from transship.pharmacy.pars import Pars
from transship.pharmacy.recalls import RECALL
from transship.pharmacy.records import (
    EXPIRED_COLUMNS,
    HELD_COLUMNS,
    LOT_COLUMNS,
    LOT_MARKS,
    STAYING_COLUMNS,
    rows_in,
    table_of,
)
from transship.pharmacy.refusals import NO_REFUSALS, Refusals, lot_name
from transship.theory.rates import Risks
from transship.wording import count, listing

SPOKEN_FOR = -1


def packs_in(units: Any, counts_as: Any) -> Any:
    """Return the packs of a product that make up ``units``, where a pack is ``counts_as`` units."""
    return np.ceil(units / np.nan_to_num(counts_as, nan=1) - 1e-9).astype(int)


class Unit(NamedTuple):
    days_left: float
    lot: int  # an index into `Lots.rows`; SPOKEN_FOR if the unit may not move


class Lots:
    """One medicine's lots at every hospital, and the counts that planning needs.

    ``network`` has the levels of ``pars``, capped at `limits.STOCK`. A *lasting* unit is a usable one that
    will not expire before an order placed today could come.

    A medicine that *is short* cannot be bought. No order is then waited for or counted, so ``medicine`` has
    no lead time. ``own_floors`` are those that the user has stated for it, by hospital.
    """

    def __init__(
        self,
        network: Network,
        medicine: Medicine,
        stock_list: pd.DataFrame,
        pars: Pars,
        today: date,
        item: str,
        refusals: Refusals = NO_REFUSALS,
        forecast: Forecast | None = None,
        own_floors: Mapping[int, int] | None = None,
    ) -> None:
        self.is_short = medicine.is_short_on(today)
        self.days_without_supply = ((medicine.no_supply_until or today) - today).days + medicine.lead_time
        self.own_floors = own_floors or {}
        if self.is_short:
            medicine = medicine.model_copy(update={"lead_time": 0.0})
        self.network = network
        self.medicine = medicine
        self.stock_list = stock_list
        self.pars = pars
        self.today = today
        self.item = item
        self.refusals = refusals
        self.warnings = list(network.warnings)
        if stores := listing(self.names[network.is_store].tolist()):
            self.warnings.append(
                f"A store has no patients, so all that stays at {stores} counts as at risk. If hospitals "
                "already order from there, its risk and the savings of its moves are overstated."
            )
        self._places = network.positions(stock_list["hospital"])
        self._units = stock_list["quantity"].to_numpy(int)
        self._days = np.floor((stock_list["expiry"].to_numpy() - np.datetime64(today, "D")) / DAY)
        self._is_usable = (self._days >= 0) & ~stock_list["held"].to_numpy(bool)
        self._stays = (stock_list["stays"] != "").to_numpy(bool)
        # Units that expire before an order could come must be replaced today, as if they had gone.
        is_lasting = self._is_usable & (self._days >= medicine.lead_time)
        self.lasting = self._by_hospital(is_lasting)
        self.lendable = self._by_hospital(is_lasting & ~self._stays)
        # With a reach, a hospital that is to hold none sends its stock on, if a holder is near.
        self.holder = np.full(len(network), reach.NOBODY)  # the nearest holder within reach of each hospital
        self.is_uncovered = np.zeros(len(network), bool)
        self.forecast = forecast or Forecast.known(network.demand_per_day, today)
        self._on_shelves = self.forecast  # with a reach, a shelf also serves other hospitals' patients
        self._values: dict[tuple, float] = {}
        if medicine.reach is not None:
            self._serve_within(medicine.reach)
        self.is_closing = (pars.level == 0) & (medicine.reach is not None) & ~self.is_uncovered
        # A closing shelf cancels its orders.
        self.on_order = np.where(self.is_closing | self.is_short, 0, pars.on_order)
        self.spare = self.lasting + self.on_order - pars.level  # negative where there is a gap
        self.keeps_for_patients = (pars.level > 0) & ~network.is_store
        self.is_used = bool(pars.has_use.any())
        if pars.on_hand.max() > limits.UNITS_ON_A_SHELF:
            fullest = network.ids[pars.on_hand.argmax()]
            raise InputError(f"'{fullest}' holds over {limits.UNITS_ON_A_SHELF:,} units, which is the limit.")

    @cached_property
    def _table(self) -> pd.DataFrame:
        """The stock list, with all that the advice says of a lot."""
        lots = self.stock_list
        return pd.DataFrame(
            dict(lots.items())
            | {
                "item": self.item,
                "product": [product or self.item for product in lots["product"].tolist()],
                "position": self._places,
                "days_left": self._days,
                "expiry": np.datetime_as_string(lots["expiry"].to_numpy(), "D"),
                "packs": packs_in(self._units, lots["counts_as"].to_numpy(float)),
                "recalled": lots["hold"] == RECALL,
            }
        )

    def _in_order(self, wanted: np.ndarray) -> np.ndarray:
        """Return the wanted rows of the stock list that have units, by hospital and then by expiry."""
        order = np.lexsort((self._days, self._places))
        return order[(wanted & (self._units > 0))[order]]

    def _lots(self, wanted: np.ndarray, columns: list[str]) -> pd.DataFrame:
        rows = self._in_order(wanted)
        return self._table.iloc[rows][columns].reset_index(drop=True) if len(rows) else table_of([], columns)

    @property
    def expired(self) -> pd.DataFrame:
        return self._lots(self._days < 0, EXPIRED_COLUMNS)

    @property
    def held(self) -> pd.DataFrame:
        return self._lots(~self._is_usable & ~(self._days < 0), HELD_COLUMNS)

    @property
    def staying(self) -> pd.DataFrame:
        lots = self._lots(self._is_usable & self._stays, [*EXPIRED_COLUMNS, "stays"])
        return lots.set_axis(STAYING_COLUMNS, axis="columns")

    @cached_property
    def _usable(self) -> np.ndarray:
        return self._in_order(self._is_usable)

    @cached_property
    def rows(self) -> list[Any]:
        """The usable lots, by hospital and then by expiry."""
        return list(self._table.iloc[self._usable].itertuples(index=False))

    @cached_property
    def marks(self) -> dict[str, dict[tuple[str, str], str]]:
        """For each of the `LOT_MARKS` that any usable lot has, its text by hospital and lot."""
        marks = defaultdict[str, dict[tuple[str, str], str]](dict)
        lots = rows_in(self.stock_list, "hospital", "lot", *LOT_MARKS)
        for hospital, lot, *texts in (lots[row] for row in self._usable):
            for mark, text in zip(LOT_MARKS, texts, strict=True):
                if isinstance(text, str) and text:
                    marks[mark].setdefault((hospital, lot), text)
        return {mark: marks[mark] for mark in LOT_MARKS if mark in marks}

    def _serve_within(self, limit: float) -> None:
        is_stocked = self.network.stock > 0
        distances = reach.distances_of(self.network)
        nearest = reach.nearest_of(is_stocked, distances)
        is_covered = (distances <= reach.farthest(limit)) @ is_stocked
        self.holder = np.where(is_covered, nearest, reach.NOBODY)
        self.is_uncovered = ~is_covered & (self.network.demand_per_day > 0)
        serves = np.arange(len(nearest))[:, None] == nearest  # [shelf, hospital]
        self._on_shelves = self.forecast.for_shelves(
            serves | np.diag(~is_stocked)
        )  # a non-holder uses up its own

    def risks(self, hospital: int, days_left: np.ndarray, units: np.ndarray) -> Risks:
        """Return the risks of lots on a hospital's shelf, which are given in order of expiry."""
        return risks_of(self._on_shelves, hospital, days_left, units, self.medicine.dose_shares)

    def h(self, hospital: int, dates: list[float], day: float) -> float:
        """Return a shelf's h on a day, from its units' dates as `inventory.shelf` describes them."""
        key = hospital, day, *sorted(dates)
        if key not in self._values:  # the same shelf is tried with one partner after another
            days_left = np.sort(dates) + self.medicine.shelf_life - day
            level = int(self.network.stock[hospital])
            self._values[key] = h_of(self._on_shelves, hospital, days_left, level, self.medicine, day)
        return self._values[key]

    @cached_property
    def days_left(self) -> list[np.ndarray]:
        """The days left of each hospital's usable units, in ascending order."""
        units = np.repeat(self._days[self._usable], self._units[self._usable])
        return np.split(units, np.cumsum(self._by_hospital(self._is_usable))[:-1])

    @cached_property
    def demand_on_shelves(self) -> Forecast:
        """The use that each shelf must meet. There is none where it is neither stocked nor was ever used."""
        pars = self.pars
        is_known = pars.has_use | (pars.level > 0) | (pars.on_hand > 0)
        return self._on_shelves.only_at(is_known & ~self.is_closing & self.is_used)

    def _by_hospital(self, wanted: np.ndarray) -> np.ndarray:
        return np.bincount(self._places, self._units * wanted, len(self.network)).astype(int)

    @cached_property
    def changes(self) -> dict[int | None, Change]:
        """The change of use that matters most at each hospital, by position."""
        return {each.hospital: each for each in reversed(changes_of(self.forecast, self.network.names))}

    def has_stopped(self, hospital: int) -> bool:
        """Return whether the records say that a hospital no longer uses the medicine, nor lends it."""
        change = self.changes.get(hospital)
        serves_others = bool((np.delete(self.holder, hospital) == hospital).any())
        return change is not None and change.kind == STOPPED and not change.is_stated and not serves_others

    @cached_property
    def unit_sizes(self) -> str | None:
        """A sentence that says how many units each product counts as, or None if all count as one."""
        if set(self.stock_list["product"].tolist()) <= {""}:
            return None
        products = self.stock_list[self.stock_list["product"] != ""].drop_duplicates("product")
        sizes = dict(zip(products["counts_as"].fillna(1), products["product"], strict=True))
        if sizes.keys() <= {1}:
            return None
        return "; ".join(f"one {product} counts as {size:g}" for size, product in sorted(sizes.items()))

    @cached_property
    def names(self) -> np.ndarray:
        """The hospitals' names, by position."""
        return np.array(self.network.names, object)

    def are_whole(self, lots: list[int]) -> bool:
        """Return whether units of these lots, one entry for each, make whole packs of their products."""
        return all(
            units == self.rows[lot].quantity or not abs(remainder(units, self.rows[lot].counts_as)) > 1e-6
            for lot, units in Counter(lots).items()
        )

    def _name_of(self, lot: int) -> str:
        return lot_name(self.item, self.rows[lot].lot, self.rows[lot].expiry)

    def with_refusals(self, refusals: Refusals) -> "Lots":
        """Return the same lots under other refusals. Closing their routes is left to the rule."""
        other = copy(self)
        other.refusals = refusals
        return other

    def is_refused(self, unit: Unit, receiver: int) -> bool:
        """Return whether the user has refused to send this unit, which must be free, to the receiver."""
        route = self.rows[unit.lot].hospital, self.network.ids[receiver]
        return self.refusals.refuse_line(*route, self.item, self._name_of(unit.lot))

    def units(self, only_surplus: bool = False, singly: bool = False) -> list[list[Unit]]:
        """Return each hospital's lasting units, oldest first, followed by those on order.

        A hospital whose orders take it above its level may order no more, so it offers only the units that it
        has above its level today. So does one that is being run down, and with ``only_surplus`` every
        hospital does. If units move
        ``singly``, those that are part of a larger pack may not move.
        """
        pars = self.pars
        units: list[list[Unit]] = [[] for _ in self.network.ids]
        for place, lot in enumerate(self.rows):
            if lot.days_left < self.medicine.lead_time:
                continue
            is_kept = lot.stays or self.refusals.keep(lot.hospital, self.item, self._name_of(place))
            is_kept = is_kept or self.is_uncovered[lot.position]
            is_kept = is_kept or (singly and not self.are_whole([place]))
            units[lot.position] += [Unit(lot.days_left, SPOKEN_FOR if is_kept else place)] * lot.quantity
        for hospital, own in enumerate(units):
            if (
                only_surplus
                or pars.is_run_down[hospital]
                or (self.on_order[hospital] and self.spare[hospital] > 0)
            ):
                surplus = max(len(own) - pars.level[hospital], 0)
                for rank in [rank for rank, unit in enumerate(own) if unit.lot != SPOKEN_FOR][surplus:]:
                    own[rank] = own[rank]._replace(lot=SPOKEN_FOR)
            own += [Unit(np.inf, SPOKEN_FOR)] * self.on_order[hospital]
        return units

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        """Each usable lot's risk if nothing moves, with the most at stake first."""
        usable = self._usable
        chance, expiries = np.zeros((2, len(self._units)))
        for hospital in set(self._places[usable].tolist()):
            own = usable[self._places[usable] == hospital]
            chance[own], expiries[own] = self.risks(hospital, self._days[own], self._units[own])
        at_stake = self.medicine.expiry_loss * expiries
        rows = usable[np.argsort(-at_stake[usable], kind="stable")]
        risks = {"chance": chance.clip(0, 1), "expected_expiries": expiries, "money_at_stake": at_stake}
        columns = {name: self._table[name].array for name in LOT_COLUMNS} | risks
        return pd.DataFrame({name: values[rows] for name, values in columns.items()})

    @cached_property
    def at_stake(self) -> float:
        return float(self.at_risk["money_at_stake"].sum())

    def notes(self) -> list[str]:
        network = self.network
        medicine = self.medicine
        names = self.names
        over = names[self.pars.on_hand > self.pars.level].tolist()
        bare = names[(self.pars.on_hand == 0) & self.keeps_for_patients].tolist()
        too_new = self._in_order(self._is_usable & (self._days > medicine.shelf_life))
        far = list(dict.fromkeys(self.stock_list["lot"].to_numpy()[too_new]))
        notes = []
        if over and not self.is_short:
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
        stopped = [
            names[each]
            for each in self.changes
            if each is not None and self.has_stopped(each) and self.pars.level[each]
        ]
        if stopped:
            notes.append(
                f"Use seems to have stopped at {listing(stopped)}, but the par stands, so stock is still "
                "kept and ordered there. If it is no longer needed, state a use of 0 to run it down."
            )
        if not self.is_used:
            notes.append("Nobody has used it, so it moves only to fill a gap.")
        return notes
