"""Work out each medicine's case from the files that a job's settings name."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from transship.doses import FROM_LOG, written
from transship.errors import LOG, InputError
from transship.files.reading.medicines import Entry, as_items, reach_in_minutes, stock_of
from transship.forecast.months import over_days_with_stock
from transship.forecast.prediction import Forecast
from transship.forecast.statements import with_statements, without_repeated_stops
from transship.options import Medicine, flag
from transship.parallel import in_parallel
from transship.pharmacy import refusals
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.pharmacy.pars import Pars, lists_levels, pars_for, with_stock
from transship.pharmacy.price_and_shelf_life import listed_life, listed_price
from transship.pharmacy.records import DemandLog, Item, Statement
from transship.progress import doing
from transship.scenario.case import Case, build_case
from transship.scenario.input_files import InputFiles
from transship.scenario.warning_log import ABOUT_FILES, Topic
from transship.theory.estimation import doubts_of_steadiness, estimate_demand, poisson_doubts
from transship.wording import listing

FORECAST_SECONDS = 0.01  # for one medicine, roughly
_READ_ALIKE = "_reader", "network", "history", "today"  # with a forecast and without


class Inputs(InputFiles):
    """The files, and what follows from them for each medicine: its options, demand, levels and `Case`."""

    def forecasting(self) -> "Inputs":
        """Return the inputs for a job that forecasts unless it is told not to. No file is opened again."""
        if "forecast" in self.settings.values:
            return self
        other = Inputs(self.settings)
        other.forecasts_by_default = True
        other.warning_log = self.warning_log.only(Topic.NETWORK)
        vars(other).update({name: vars(self)[name] for name in _READ_ALIKE if name in vars(self)})
        return other

    @cached_property
    def items(self) -> list[Item]:
        """The table of medicines, if there is one, cut down to --item."""
        place = reach_in_minutes(self._entries, self.read)
        if place and (distances := self.network.links.distances) and distances.are_straight:
            raise InputError(
                f"{place}: the network has no travel times, only km in a straight line. "
                "Give --costs FILE with the minutes, or give the reach in km and say so in its header."
            )
        entries = self._entries
        if len(entries) == 1:  # dates slip, so what is said of one medicine now wins over its row
            said = {
                name
                for name in ("no_supply_until", "least_level")
                if self.settings.given.get(name) is not None
            }
            entries = [
                entries[0]._replace(
                    own={name: own for name, own in entries[0].own.items() if name not in said}
                )
            ]
        return as_items(entries, self._defaults, str(self._records.items or "The list of medicines"))

    def _defaults(self, entry: Entry) -> dict[str, Any]:
        """Return a medicine's options, with the stock list's price and shelf life where none is given."""
        options = self.settings.options(Medicine)
        lacking = {"price", "shelf_life"} - {*options, *entry.own}
        lots = self.lots_of(entry.name) if lacking else None
        if lots is None:
            return options
        if not any(read.rows for read in self.read if read.role == "stock list"):
            raise InputError(
                f"The stock list {listing([*map(str, self._stock_lists)], 3)} has no rows. Export it again "
                f"with its lots, or give {' and '.join(map(flag, sorted(lacking)))} if every shelf is empty."
            )
        listed = {"price": listed_price(lots), "shelf_life": listed_life(lots, self.today)}
        return options | {name: listed[name] for name in lacking if listed[name]}

    def _sole_item(self) -> Item:
        return Item("", Medicine.among(self._defaults(Entry("", {}, ""))))

    def only_item(self) -> str:
        if len(self.names) > 1:
            raise InputError("This command takes one medicine at a time. Choose with --item NAME.")
        return self.names[0]

    @cached_property
    def _entry_of(self) -> dict[str, Entry]:
        return {entry.name: entry for entry in self._entries}

    @cached_property
    def _lists_levels(self) -> bool:
        return lists_levels(self.stock)

    def _as_written(self, item: str) -> dict[str, Any]:
        """Return a medicine's options before they are validated: its own, over those given for all."""
        own = self._entry_of[item].own if item in self._entry_of else {}
        return self.settings.options(Medicine) | own

    def least_dose(self, item: str) -> int | None:
        """Return the fewest units that a patient takes, as stated or else as logged. None is unknown."""
        dose = self._as_written(item).get("dose")
        if dose is None and (self.log is None or self.log.holds_totals):
            return None
        medicine = Medicine(price=1, shelf_life=1, dose=dose or FROM_LOG)
        if medicine.dose == FROM_LOG:
            log = self.logs.get(item if self._entries else "")
            return min(log.dosing(medicine).dose_shares) if log and log.units().any() else None
        return min(medicine.dose_shares)

    def medicine_with(self, case: Case, changes: dict[str, float]) -> Medicine:
        """Return a case's medicine with ``changes``. Handling given as a share follows the new price."""
        handling = self._as_written(case.item).get("handling", 0)
        return Medicine.among(case.medicine.model_dump() | {"handling": handling} | changes)

    @cached_property
    def logs(self) -> dict[str, DemandLog]:
        """Each medicine's records by its name, which is blank if there is no table of medicines."""
        if self.log is None:
            return {}
        is_store = self.network.is_store
        if issuing := [
            self.network.names[each] for each in np.flatnonzero(is_store & (self.log.units() > 0))
        ]:
            said = f"The log has uses at {listing(issuing)}. A store has no patients, so they are left out."
            self.warning_log.add(Topic.OTHER, [said])
        return {name: log.without_uses_at(is_store) for name, log in self._by_medicine(self.log).items()}

    def _by_medicine(self, log: DemandLog) -> dict[str, DemandLog]:
        if self._history_has_uses:
            logs = self.logged[1].by_item([*map(self.label, self.names)], self.network.ids)
            return {
                name: logs[self.label(name)].with_unobserved_of(log, self.label(name)) for name in self.names
            }
        return {name: log.of(name) if name else log for name in self.names}

    def with_log(self, log: DemandLog) -> "Inputs":
        """Return a copy of these inputs that takes its demand from ``log``."""
        other = copy(self)
        other.warning_log = self.warning_log.only(*ABOUT_FILES)
        for name in ("estimates", "_forecasts", "cases"):
            vars(other).pop(name, None)
        other.log = log
        log = log.without_uses_at(self.network.is_store)
        other.logs = {name: log.of(name) if name else log for name in self.names}
        return other

    def of_medicines(self, names: Collection[str]) -> "Inputs":
        """Return a copy that has only these medicines. The files are still read and checked for them all."""
        _ = self.log, self.refusals, self.statements, self.filed_levels, self._typed_levels
        other = copy(self)
        other.warning_log = self.warning_log.only(*ABOUT_FILES)
        other.items = [item for item in self.items if item.name in names]
        other._entries = [entry for entry in self._entries if entry.name in names]
        for name in ("logs", "estimates", "_forecasts", "cases"):
            vars(other).pop(name, None)
        return other

    def with_refusals(self, options: Mapping[str, Any]) -> "Inputs":
        """Return a copy with the refusals in these options in place of its own. Its cases do not change."""
        other = copy(self)
        other.settings = copy(self.settings)
        kept = {name: value for name, value in self.settings.values.items() if name not in refusals.OPTIONS}
        other.settings.values = kept | {name: options[name] for name in refusals.OPTIONS if name in options}
        other.lapsed = defaultdict(list)
        for name in ("_advising", "refusals"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def estimates(self) -> dict[str, pd.DataFrame]:
        """Each medicine's demand at each hospital, if there is a log."""
        doses = {entry.name: written(entry.own["dose"]) for entry in self._entries if "dose" in entry.own}
        usual = self.settings.values.get("dose", 1)
        doubts = {}
        for item, log in self.logs.items():
            doubts[item] = poisson_doubts(log, in_doses=str(doses.get(item, usual)) != "1")
            if not self.forecasts:
                doubts[item] += doubts_of_steadiness(log, self.network.names)
        self.warning_log.add_by_medicine(Topic.DEMAND, doubts, self.network.names)
        return {item: self._estimate(item).assign(item=item) for item in self.logs}

    def _estimate(self, item: str) -> pd.DataFrame:
        forecast = self.forecast_of(item)
        if not self.forecasts or not forecast:
            estimate = estimate_demand(self.logs[item])
        else:
            estimate = estimate_demand(over_days_with_stock(self.logs[item]))
            estimate["forecast_per_year"] = forecast.per_day * DAYS_PER_YEAR
        if self.network.is_store.any():
            estimate.loc[self.network.is_store, ["demand_per_year", "low", "high"]] = 0.0
        return estimate

    def forecast_of(self, item: str) -> Forecast | None:
        """Return a medicine's forecast, or None if its demand is taken to be steady."""
        return self._forecasts[item]

    @cached_property
    def _forecasts(self) -> dict[str, Forecast | None]:
        logs = {item: log for item, log in self.logs.items() if self.forecasts or self._stated(item)}
        fit = partial(Forecast.of, today=self.today, is_steady=not self.forecasts)
        with doing("Forecasting use"):
            fitted = dict(zip(logs, in_parallel(fit, [*logs.values()], FORECAST_SECONDS), strict=True))
        return {item: self._with_statements(item, fitted.get(item)) for item in self.names}

    def _with_statements(self, item: str, fitted: Forecast | None) -> Forecast | None:
        stated, warnings = without_repeated_stops(self._stated(item), self.network.names)
        self.warning_log.add(Topic.CASE, warnings, item)
        if not fitted and not stated:
            return None
        forecast = fitted or Forecast.known(self.network.demand_per_day, self.today)
        return with_statements(forecast, stated).only_at(~self.network.is_store)

    def _stated(self, item: str) -> list[Statement]:
        return self.statements.get(item or next(iter(self.request().wanted), ""), [])

    @property
    def all_estimates(self) -> pd.DataFrame | None:
        return pd.concat(self.estimates.values(), ignore_index=True) if self.estimates else None

    def with_demand(self, network: Network, item: str) -> Network:
        """Return the network with a medicine's demand from its forecast or its log, if it has either."""
        if forecast := self.forecast_of(item):
            network = forecast.applied_to(network)
        if self.log is None:
            return network
        per_year = self.estimates[item]["demand_per_year"].to_numpy()
        if not forecast:
            network = network.replace(demand_per_day=per_year / DAYS_PER_YEAR)
        how = "forecast" if self.forecasts else "estimated"
        network.notes.append(f"Demand is {how} from dispensing records, {self.logs[item].period}.")
        return network

    def pars(self, item: str, as_filed: bool = False) -> Pars:
        """Return a medicine's levels. With ``as_filed``, ignore those that the scenario itself lists."""
        network = self.network
        stock = stock_of(self._entry_of[item]) if item in self._entry_of else None
        if stock is not None:
            network = with_stock(network, stock)
        lots = self.lots_of(item)
        if lots is None and (network.unstated & (network.stock == 0)).any():
            raise InputError("--stock held needs the lots on hand: add --stock-list FILE.")
        name = self.label(item)
        given = self.filed_levels.get(name, {}) | ({} if as_filed else self._typed_levels.get(name, {}))
        has_use = self.logs[item].units() > 0 if self.log else network.demand_per_day > 0
        has_use[[each.hospital for each in self._stated(item) if each.per_year]] = True
        has_levels = lots is not None and self._lists_levels
        remembered = self.history.levels_of(name) if self.history else {}
        return pars_for(network, has_use, given, lots, has_levels, self.today, remembered)

    @cached_property
    def cases(self) -> list[Case]:
        if len(self.items) > 1 and not self.log:
            LOG.warning("With no --demand-log, every medicine gets the network file's demand.")
        built = [self._build_case(item) for item in self.items or [self._sole_item()]]
        warnings = {case.item: own for case, own in built}
        self.warning_log.add_by_medicine(Topic.CASE, warnings, self.network.names)
        return [case for case, _ in built]

    def _build_case(self, item: Item) -> tuple[Case, list[str]]:
        name = item.name
        log = self.logs.get(name)
        pars = self.pars(name)
        network = self.with_demand(self._open_network, name)
        return build_case(
            name, item.medicine, network, pars, self.lots_of(name), self.today, log, self.forecast_of(name)
        )

    @cached_property
    def _open_network(self) -> Network:
        return self.refusals.applied_to(self.network)

    def only_network(self) -> Network:
        """Return the network with the demand and levels of the only medicine. This needs no price."""
        item = self.only_item()
        return self.pars(item).applied_to(self.with_demand(self.network, item))

    def only_case(self) -> Case:
        self.only_item()
        return self.cases[0]
