"""The things that a job's settings name, each read when it is first needed."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import date
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship.doses import written
from transship.errors import LOG, InputError, NoRecordsError
from transship.events import DAYS_PER_YEAR
from transship.files.reading.medicines import (
    Entry,
    as_items,
    listed_medicines,
    per_unit_of,
    reach_in_minutes,
    read_medicines,
    stock_of,
)
from transship.files.reading.network import picked_ids, read_network
from transship.files.reading.reader import Reader
from transship.files.reading.records.hospitals import hospitals_in_records
from transship.files.reading.records.levels import Levels, listed_levels, read_levels
from transship.files.reading.records.log import read_log
from transship.files.reading.records.parts import Request
from transship.files.reading.records.stock import read_stock
from transship.files.reading.records.survey import survey
from transship.files.reading.refusals import read_refusals
from transship.history.memory import Memory, recall
from transship.history.uses import Part, Uses
from transship.network import Network
from transship.options import Advising, Medicine, Reading, Records, as_list, flag
from transship.pars import Pars, doubts_of, listed_price, pars_for, price_doubts, with_stock
from transship.progress import doing
from transship.records import DemandLog, FileRead, Item
from transship.refusals import Refusals
from transship.scenario.settings import Settings
from transship.theory.estimation import estimate_demand, poisson_doubts
from transship.wording import count, labels, listing


class Case(NamedTuple):
    """One medicine, on the network with that medicine's demand and stock levels."""

    item: str
    medicine: Medicine
    network: Network
    log: DemandLog | None
    pars: Pars
    doubts: list[str]  # about its levels and its price


class Inputs:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.read: list[FileRead] = []  # how each file of records was understood, once it has been read
        self._doubts_of_grid: list[str] = []
        self._doubts: list[str] = []  # of the refusals and the history
        self.lapsed: dict[str, list[str]] = defaultdict(list)  # the refusals that match nothing today

    def check(self, needs_medicine: bool) -> None:
        """Read all that can be read before complaining, so that one message holds every fault."""
        faults = self.settings.faults(needs_medicine)
        if not any(self.settings.faults_in(group) for group in (Reading, Records, Advising)):
            try:
                _ = self.network
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self.settings.group(Reading), self._records.log_where + self._advising.stock_where)

    @cached_property
    def _records(self) -> Records:
        return self.settings.group(Records)

    @cached_property
    def _advising(self) -> Advising:
        return self.settings.group(Advising)

    @cached_property
    def memory(self) -> Memory | None:
        path = self._advising.history
        return recall(path, self.today.isoformat()) if path else None

    @property
    def _continues(self) -> bool:
        return bool(self.memory and self.memory.has_uses)

    def label(self, item: str) -> str:
        """A medicine's name in a table of levels or a history, even if there is no table of medicines."""
        return item or self._records.item or ""

    def _doubt(self, doubt: str) -> None:
        self._doubts.append(doubt)
        LOG.warning(doubt)

    def request(self, entries: Sequence[Entry] = ()) -> Request:
        """What is asked of the records, for these medicines."""
        measures = {entry.name: per_unit for entry in entries if (per_unit := per_unit_of(entry))}
        names = [entry.name for entry in entries]
        is_later_month = bool(self.memory and self.memory.has_uses and len(self.memory.shelves))
        return Request(self._reader, self._records, self._advising, names, measures, is_later_month)

    @cached_property
    def network(self) -> Network:
        """As its files give it. A log's demand comes with `with_demand`."""
        network = self.network_with({})
        for warning in network.warnings:
            LOG.warning(warning)
        return network

    def network_with(self, changes: dict[str, float]) -> Network:
        """The network under other reading options."""
        options = self.settings.options(Reading) | changes
        source = self.settings.values.get("network")
        log = self._records.demand_log
        if self._continues or log:  # the log will give the demand
            options |= {"demand_per_year": 0, "demand_per_size": None}
        reading = Reading.among(options)
        if source:
            return read_network(self._reader, reading, source, reading.costs, reading.hospitals)
        if not log and not self._continues:
            scenario = self.settings.scenario
            raise InputError(
                f'{scenario} needs a line such as network = "hospitals.csv".'
                if scenario
                else "Name a network file or a scenario."
            )
        if reading.cost_fixed is None and reading.costs is None:
            raise InputError(
                "With no network file, say what a transfer costs: --cost-fixed X, or --costs FILE."
            )
        if reading.hospitals:
            return read_network(self._reader, reading, reading.hospitals, reading.costs, None)
        earlier = self.memory.hospitals if self.memory else []
        hospitals, left_out = hospitals_in_records(self.request(), log, self._stock_lists, earlier)
        network = read_network(
            self._reader, reading.model_copy(update={"where": ()}), hospitals, reading.costs, None
        )
        network.left_out |= {name: name for name in left_out}
        others = [note for note in network.notes if not note.startswith(f"Columns of {hospitals.origin}:")]
        origins = listing([*map(str, (*log, *self._stock_lists))], 3) or "the history"
        network.notes = [f"The hospitals are those in {origins}.", *others]
        return network

    def picked(self, option: str, settings: tuple[str, ...]) -> np.ndarray:
        """Whether each hospital is among those that an option picks, as --where does."""
        reading = self.settings.group(Reading)
        named = self.network.hospitals[["id", "name"]]
        source = self.settings.values.get("network") or reading.hospitals or named
        ids, doubts = picked_ids(self._reader, reading, source, option, settings)
        for doubt in doubts:
            self._doubt(doubt)
        if ids.isdisjoint(self.network.ids):
            raise InputError(f"{flag(option)} picks none of the hospitals that take part.")
        return np.array([id in ids for id in self.network.ids])

    def _note(self, read: Iterable[FileRead]) -> None:
        for each in read:
            insort(self.read, each, key=attrgetter("role"))  # whichever job came first
            for warning in each.warnings:
                LOG.warning(warning)

    @property
    def warnings(self) -> list[str]:
        """Every guess so far, in reading the files, that could change advice."""
        of_records = [warning for each in self.read for warning in each.warnings]
        return self.network.warnings + of_records + self._doubts_of_grid + self._doubts

    @cached_property
    def _entries(self) -> list[Entry]:
        if not self._records.items:
            return listed_medicines(self.settings.values.get("medicines", []), self._records.item)
        known = [*self.settings.options(Medicine), *["price"] * bool(self._stock_lists)]
        entries, read = read_medicines(self._reader, self._records.items, known, self._records.item)
        self._note([read])
        return entries

    @property
    def names(self) -> list[str]:
        """The medicines', or one that is blank if there is no table of them."""
        return [entry.name for entry in self._entries] or [""]

    @cached_property
    def items(self) -> list[Item]:
        """The table of medicines, if there is one, cut down to --item."""
        place = reach_in_minutes(self._entries, self.read)
        if place and (distances := self.network.links.distances) and distances.are_straight:
            raise InputError(
                f"{place}: the network has no travel times, only km in a straight line. "
                "Give --costs FILE with the minutes, or give the reach in km and say so in its header."
            )
        return as_items(self._entries, self._defaults, str(self._records.items or "The list of medicines"))

    def _defaults(self, entry: Entry) -> dict[str, Any]:
        options = self.settings.options(Medicine)
        listed = None if "price" in options | entry.own else self.listed_price(entry.name)
        return options | ({"price": listed} if listed else {})

    def medicine_with(self, case: Case, changes: dict[str, float]) -> Medicine:
        """A case's medicine under other options. Handling that is a share of the price follows the price."""
        own = next((entry.own for entry in self._entries if entry.name == case.item), {})
        handling = (self.settings.options(Medicine) | own).get("handling", 0)
        return Medicine.among(case.medicine.model_dump() | {"handling": handling} | changes)

    def listed_price(self, item: str) -> float | None:
        lots = self.lots_of(item)
        return None if lots is None else listed_price(lots)

    def survey(self) -> pd.DataFrame:
        """What the records say of every medicine that they name, for a user to choose from."""
        return survey(self.request(), self._records.demand_log, self._stock_lists, self.today)

    def only_item(self) -> str:
        if len(self.names) > 1:
            raise InputError("This command takes one medicine at a time. Choose with --item NAME.")
        return self.names[0]

    @cached_property
    def _new_log(self) -> DemandLog | None:
        paths = self._records.demand_log
        if not paths:
            return None
        try:
            with doing("Reading the log"):
                log = read_log(self.request(self._entries), paths, self.network)
        except NoRecordsError as error:
            if not self._continues:
                raise
            self._doubt(f"No use was added to the history. {error}")
            return None
        LOG.info(f"{listing([*map(str, paths)], 3)}: {count(len(log.records), 'record')}, {log.period}.")
        self._note(log.read)
        return log

    @cached_property
    def uses(self) -> Uses:
        """The history's, with today's log."""
        assert self.memory
        today = self.today.isoformat()
        items = [*map(self.label, self.names)]
        before = self.memory.uses
        new = Part.of_log(self._new_log, items, today) if self._new_log else None
        uses = before.with_log(new, today) if new else before
        for doubt in uses.doubts(before, new, items, today) if self._continues else ():
            self._doubt(doubt)
        if gone := sorted(set(self.memory.hospitals) - set(self.network.ids)):
            self._doubt(f"{listing(gone)} took part in the last round, but not in this one.")
        return uses

    @cached_property
    def log(self) -> DemandLog | None:
        if self._continues:
            return self.uses.of([*map(self.label, self.names)], self.network.ids)
        return self._new_log

    def with_log(self, log: DemandLog) -> "Inputs":
        """The same, but for part of the records."""
        other = copy(self)
        for name in ("_doubts_by_item", "estimates", "cases"):
            vars(other).pop(name, None)
        other.log = log
        other.logs = {name: log.of(name) if name else log for name in self.names}
        return other

    @cached_property
    def stock(self) -> pd.DataFrame:
        if not self._advising.stock_list:
            raise InputError("advise needs the lots on hand: add --stock-list FILE.")
        lots, read = read_stock(self.request(self._entries), self._advising.stock_list, self.network)
        self._note(read)
        return lots

    @cached_property
    def _stock_lists(self) -> tuple[Path, ...]:
        """A scenario may be studied without the month's stock list that it names."""
        paths = self._advising.stock_list
        if not paths or "stock_list" in self.settings.given or all(path.exists() for path in paths):
            return paths
        LOG.warning(f"{listing([*map(str, paths)])} is not there, so no level or price comes from it.")
        return ()

    def lots_of(self, item: str) -> pd.DataFrame | None:
        """A medicine's part of the stock list, if there is one."""
        if not self._stock_lists:
            return None
        return self.stock.iloc[self._rows_of_stock.get(item, [])] if item else self.stock

    @cached_property
    def _rows_of_stock(self) -> dict[str, np.ndarray]:
        return self.stock.groupby("item", observed=True).indices

    @cached_property
    def today(self) -> date:
        return self._advising.today or date.today()

    @cached_property
    def filed_levels(self) -> Levels:
        """Those of --levels."""
        if not self._records.levels:
            return {}
        levels, read = read_levels(self.request(self._entries), self._records.levels, self.network)
        self._note([read])
        return levels

    @cached_property
    def _typed_levels(self) -> Levels:
        rows = self.settings.values.get("shelves", [])
        levels, self._doubts_of_grid = listed_levels(rows, self.request(self._entries), self.network)
        for doubt in self._doubts_of_grid:
            LOG.warning(doubt)
        return levels

    @cached_property
    def refusals(self) -> Refusals:
        """One that matches nothing is a slip if it was given just now. A stored one may have lapsed."""
        faults = []

        def unmatched(option: str, text: str, fault: str) -> None:
            settings = self.settings
            is_old = text in as_list(settings.remembered.get(option, ()))
            if text in as_list(settings.given.get(option, ())) and not is_old:
                faults.append(fault)
            elif text in as_list(settings.stored.get(option, ())) and not is_old:
                self._doubt(f"{settings.scenario}: {fault}")
            else:
                self.lapsed[option].append(text)

        lots = self.lots_of("")
        if lots is not None and self.names == [""]:
            lots = lots.assign(item="")
        refusals = read_refusals(self._advising, self.network, lots, unmatched)
        if faults:
            raise InputError(*faults)
        return refusals

    def pars(self, item: str, as_filed: bool = False) -> Pars:
        """A medicine's levels; if ``as_filed``, without those that the scenario lists itself."""
        network = self.network
        stock = next((stock_of(entry) for entry in self._entries if entry.name == item), None)
        if stock is not None:
            network = with_stock(network, stock)
        lots = self.lots_of(item)
        if lots is None and (network.unstated & (network.stock == 0)).any():
            raise InputError("--stock held needs the lots on hand: add --stock-list FILE.")
        name = self.label(item)
        given = self.filed_levels.get(name, {}) | ({} if as_filed else self._typed_levels.get(name, {}))
        has_use = self.logs[item].units() > 0 if self.log else network.demand_per_day > 0
        lists_levels = lots is not None and bool(self.stock["level"].notna().any())
        remembered = self.memory.levels_of(name) if self.memory else {}
        return pars_for(network, has_use, given, lots, lists_levels, self.today, remembered)

    @cached_property
    def logs(self) -> dict[str, DemandLog]:
        """By medicine, or under "" if there is no table of them."""
        if self.log is None:
            return {}
        if self._continues:  # a medicine may have joined later than the others
            return {name: self.uses.of([self.label(name)], self.network.ids) for name in self.names}
        return {name: self.log.of(name) if name else self.log for name in self.names}

    @cached_property
    def _doubts_by_item(self) -> dict[str, list[str]]:
        doses = {entry.name: written(entry.own["dose"]) for entry in self._entries if "dose" in entry.own}
        usual = self.settings.values.get("dose", 1)
        names = list(labels(self.network.ids, self.network.hospitals["name"]).values())
        return {
            name: poisson_doubts(log, in_doses=str(doses.get(name, usual)) != "1", names=names)
            for name, log in self.logs.items()
        }

    def doubts_of(self, item: str) -> list[str]:
        """Ways in which a medicine's records are unlike the model's demand."""
        return [f"{item}: {doubt}" if item else doubt for doubt in self._doubts_by_item.get(item, [])]

    @property
    def doubts_of_demand(self) -> list[str]:
        return [doubt for item in self.logs for doubt in self.doubts_of(item)]

    @cached_property
    def estimates(self) -> dict[str, pd.DataFrame]:
        """Each medicine's demand at each hospital, if there is a log."""
        for doubt in self.doubts_of_demand:
            LOG.warning(doubt)
        return {name: estimate_demand(log).assign(item=name) for name, log in self.logs.items()}

    @property
    def all_estimates(self) -> pd.DataFrame | None:
        return pd.concat(self.estimates.values(), ignore_index=True) if self.estimates else None

    def with_demand(self, network: Network, item: str) -> Network:
        if self.log is None:
            return network
        per_year = self.estimates[item]["demand_per_year"].to_numpy()
        estimated = network.replace(demand_per_day=per_year / DAYS_PER_YEAR)
        estimated.notes.append(f"Demand is estimated from dispensing records, {self.logs[item].period}.")
        return estimated

    @cached_property
    def cases(self) -> list[Case]:
        if len(self.items) > 1 and not self.log:
            LOG.warning("With no --demand-log, every medicine gets the network file's demand.")
        return [self._case(item) for item in self.items or [self._sole_item()]]

    @cached_property
    def _open_network(self) -> Network:
        return self.refusals.applied_to(self.network)

    def _sole_item(self) -> Item:
        return Item("", Medicine.among(self._defaults(Entry("", {}, ""))))

    def _case(self, item: Item) -> Case:
        log = self.logs.get(item.name)
        medicine = log.dosing(item.medicine) if log else item.medicine
        pars = self.pars(item.name)
        network = pars.applied_to(self.with_demand(self._open_network, item.name))
        doubts = [*doubts_of(pars, network, medicine), *price_doubts(medicine, self.listed_price(item.name))]
        doubts = [f"{item.name}: {doubt}" if item.name else doubt for doubt in doubts]
        for doubt in doubts:
            LOG.warning(doubt)
        return Case(item.name, medicine, network, log, pars, doubts)

    def only_network(self) -> Network:
        """With the demand and the levels of the one medicine, whose price need not be known."""
        item = self.only_item()
        return self.pars(item).applied_to(self.with_demand(self.network, item))

    def only_case(self) -> Case:
        self.only_item()
        return self.cases[0]
