"""Read the files that a job's settings name."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd

from transship.errors import LOG, InputError, NoRecordsError
from transship.files.reading.floors import read_floors
from transship.files.reading.medicines import Entry, listed_medicines, per_unit_of, read_medicines
from transship.files.reading.network import picked_ids, read_network
from transship.files.reading.product_table import spelling
from transship.files.reading.reader import Reader
from transship.files.reading.records.inferred_hospitals import hospitals_in_records
from transship.files.reading.records.level_table import Levels, listed_levels, read_levels
from transship.files.reading.records.log import read_log
from transship.files.reading.records.sources import Request
from transship.files.reading.records.stock import read_stock
from transship.files.reading.records.survey import survey
from transship.files.reading.refusals import read_refusals, shared_numbers
from transship.files.reading.stated_uses import read_statements
from transship.files.tables.cells import loose
from transship.forecast.silences import missing_in_words, still_missing
from transship.history.logs import Log
from transship.history.past_rounds import PastRounds, lots_to_keep
from transship.history.uses import Uses
from transship.options import Advising, Medicine, Reading, Records, as_list, flag
from transship.pharmacy.network import Network
from transship.pharmacy.records import DemandLog, FileRead, Statement
from transship.pharmacy.refusals import Refusals
from transship.progress import doing
from transship.scenario.settings import Settings
from transship.scenario.warning_log import ABOUT_FILES, Topic, WarningLog
from transship.wording import count, listing


class InputFiles:
    """The network, records, levels, refusals and history. Each is read once, when it is first needed."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.forecasts_by_default = False
        self.needs_demand = True  # a search can do with a stock list alone
        self.warning_log = WarningLog()
        self.read: list[FileRead] = []  # how each file of records was understood, once it has been read
        self.lapsed: dict[str, list[str]] = defaultdict(list)  # the refusals that match nothing today
        self.recalls: list[str] = []  # given, remembered or in the stock list, once that has been read

    def check(self, needs_medicine: bool) -> None:
        """Check the settings and read the network. Raise one `InputError` with all the faults in them."""
        faults = self.settings.faults(needs_medicine)
        if not any(self.settings.faults_in(group) for group in (Reading, Records, Advising)):
            try:
                _ = self.network
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)

    @property
    def warnings(self) -> list[str]:
        """The guesses that could change advice, from the network and the other files read so far."""
        _ = self.network
        return self.warning_log.about(*ABOUT_FILES)

    def _keep_reports(self, read: Iterable[FileRead]) -> None:
        """Keep how these files were understood, and their warnings."""
        for each in read:
            insort(self.read, each, key=attrgetter("role"))  # the order must not depend on the job
            self.warning_log.add(Topic.RECORDS, each.warnings, role=each.role)

    @cached_property
    def _reader(self) -> Reader:
        rules = self._records.log_where + self._advising.stock_where + self._advising.stay_where
        return Reader(self.settings.group(Reading), rules)

    @cached_property
    def _records(self) -> Records:
        return self.settings.group(Records)

    @cached_property
    def _advising(self) -> Advising:
        return self.settings.group(Advising)

    @cached_property
    def today(self) -> date:
        return self._advising.today or date.today()

    @property
    def forecasts(self) -> bool:
        """Whether a log gives a forecast, rather than a steady estimate."""
        return self._records.forecast if "forecast" in self.settings.values else self.forecasts_by_default

    def request(self, entries: Sequence[Entry] = ()) -> Request:
        """Return what the readers of records need in order to read these medicines."""
        measures = {entry.name: per_unit for entry in entries if (per_unit := per_unit_of(entry))}
        names = [entry.name for entry in entries]
        is_later_month = bool(self.history and self.history.has_uses and len(self.history.shelves))
        old_recalls = self.history.recalls if self.history else ()
        return Request(
            self._reader,
            self._records,
            self._advising,
            names,
            measures,
            is_later_month,
            old_recalls,
            self.forecasts,
        )

    def survey(self) -> pd.DataFrame:
        """Return what the records say of every medicine that they name, for a user to choose from."""
        return survey(self.request(), self._records.demand_log, self._stock_lists, self.today)

    def whole_stock(self) -> pd.DataFrame:
        """Return the lots of every medicine in the stock list, also of those that no table names."""
        entries = self._entries
        if not self._records.item:
            known = {loose(entry.name) for entry in entries}
            listed = survey(self.request(), (), self._advising.stock_list, self.today)["item"]
            entries = entries + [Entry(name, {}, "") for name in listed if name and loose(name) not in known]
        lots, read = read_stock(self.request(entries), self._advising.stock_list, self.network)
        self._keep_reports(read)
        if others := sum(each.left_out.get("for another medicine", 0) for each in read):
            self.warning_log.add(
                Topic.OTHER, [f"The search leaves out {count(others, 'row')} of other medicines."]
            )
        return lots

    @property
    def leaves_out_medicines(self) -> bool:
        """Whether the stock list has rows of medicines that the table of medicines lacks."""
        lists = (each for each in self.read if each.role == "stock list")
        return bool(self._entries) and any(each.left_out.get("for another medicine") for each in lists)

    def label(self, item: str) -> str:
        """Return a medicine's name in a table of levels or a history. A blank name stands for --item."""
        return item or self._records.item or ""

    @cached_property
    def history(self) -> PastRounds | None:
        path = self._advising.history
        return PastRounds(path, self.today.isoformat()) if path else None

    @property
    def _history_has_uses(self) -> bool:
        return bool(self.history and self.history.has_uses)

    @cached_property
    def network(self) -> Network:
        """The network as its files give it, without the demand that a log gives."""
        network = self.network_with({})
        self.warning_log.add(Topic.NETWORK, network.warnings)
        return network

    def network_with(self, changes: dict[str, float]) -> Network:
        """Read the network, with ``changes`` to the reading options."""
        options = self.settings.options(Reading) | changes
        source = self.settings.values.get("network")
        log = self._records.demand_log
        if self._history_has_uses or log or not self.needs_demand:  # any demand is a log's
            options |= {"demand_per_year": 0, "demand_per_size": None}
        reading = Reading.among(options)
        if source:
            return read_network(self._reader, reading, source, reading.costs, reading.hospitals)
        if not log and not self._history_has_uses and self.needs_demand:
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
        earlier = self.history.hospitals if self.history else []
        if self.history and self._stock_lists and not reading.where:  # the list shows who has come back
            earlier = list(dict.fromkeys([*earlier, *self.history.uses.periods["hospital"]]))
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
        """Return whether each hospital passes an option's filters, which are written as for --where."""
        reading = self.settings.group(Reading)
        named = self.network.hospitals[["id", "name"]]
        source = self.settings.values.get("network") or reading.hospitals or named
        ids, warnings = picked_ids(self._reader, reading, source, option, settings)
        self.warning_log.add(Topic.OTHER, warnings)
        if ids.isdisjoint(self.network.ids):
            raise InputError(f"{flag(option)} picks none of the hospitals that take part.")
        return np.array([id in ids for id in self.network.ids])

    @cached_property
    def _entries(self) -> list[Entry]:
        """The medicines as they were written, except any that is declared a product of another."""
        entries = self._written_entries()
        products = self.request().products
        names = {loose(entry.name) for entry in entries}

        def is_product_of_another(name: str) -> bool:
            product = products.get(spelling(name))
            return product is not None and loose(product.item) in names - {loose(name)}

        return [entry for entry in entries if not is_product_of_another(entry.name)] or entries

    def _written_entries(self) -> list[Entry]:
        if not self._records.items:
            return listed_medicines(self.settings.values.get("medicines", []), self._records.item)
        known = [*self.settings.options(Medicine), *["price", "shelf_life"] * bool(self._stock_lists)]
        records = self._records
        entries, read = read_medicines(
            self._reader, self._records.items, known, records.item, records.date_order
        )
        self._keep_reports([read])
        return entries

    @property
    def names(self) -> list[str]:
        """The medicines' names, or one blank name if there is no table of medicines."""
        return [entry.name for entry in self._entries] or [""]

    @cached_property
    def new_log(self) -> DemandLog | None:
        """The records that this job was given, without a history's."""
        paths = self._records.demand_log
        if not paths:
            return None
        try:
            with doing("Reading the log"):
                log = read_log(self.request(self._entries), paths, self.network)
        except NoRecordsError as error:
            if not self._history_has_uses:
                raise
            self.warning_log.add(Topic.OTHER, [f"No use was added to the history. {error}"])
            return None
        LOG.info(f"{listing([*map(str, paths)], 3)}: {count(len(log.records), 'record')}, {log.period}.")
        self._keep_reports(log.read)
        return log

    @cached_property
    def logged(self) -> tuple[Log | None, Uses]:
        """The new log in the form that a history stores, and the history's uses once it is added."""
        history = self.history
        assert history
        items = [*map(self.label, self.names)]
        new, uses = None, history.uses
        if self.new_log:
            is_again = history.today == history.last_day or bool(
                self._stock_lists and history.has_same_lots(self.kept_lots)
            )
            new, uses = history.with_log(self.new_log, items, is_again)
        if self._history_has_uses:
            begins = new.first if new else None
            self.warning_log.add(Topic.OTHER, uses.doubts(history.uses, begins, items, history.today))
        return new, uses

    @cached_property
    def log(self) -> DemandLog | None:
        """The dispensing records: the history's with the new log added, or else the new log alone."""
        if not self.history or not self._history_has_uses:
            return self.new_log
        new, uses = self.logged
        whole = uses.of([*map(self.label, self.names)], self.network.ids)
        if not self.forecasts:
            return whole
        whole = self.history.with_unobserved(whole, new, uses, self.kept_lots if self._stock_lists else None)
        self.warning_log.add(
            Topic.OTHER,
            missing_in_words(
                still_missing(whole, [*map(self.label, self.names)]), self.network.names, whole.start
            ),
        )
        return whole

    @cached_property
    def stock(self) -> pd.DataFrame:
        if not self._advising.stock_list:
            raise InputError("advise needs the lots on hand: add --stock-list FILE.")
        lots, read = read_stock(self.request(self._entries), self._advising.stock_list, self.network)
        self._keep_reports(read)
        self.recalls = list(dict.fromkeys([*self._advising.recall, *lots.attrs.pop("recalls")]))
        return lots

    @cached_property
    def _stock_lists(self) -> tuple[Path, ...]:
        """The stock lists to read. A scenario file may name one that is absent, and still be studied."""
        paths = self._advising.stock_list
        if not paths or "stock_list" in self.settings.given or all(path.exists() for path in paths):
            return paths
        LOG.warning(f"{listing([*map(str, paths)])} is not there, so no level or price comes from it.")
        return ()

    def lots_of(self, item: str) -> pd.DataFrame | None:
        """Return a medicine's rows of the stock list, or all rows for a blank name, or None with no list."""
        if not self._stock_lists:
            return None
        return self.stock.iloc[self._rows_of_stock.get(item, [])] if item else self.stock

    @cached_property
    def _rows_of_stock(self) -> dict[str, np.ndarray]:
        return self.stock.groupby("item", observed=True).indices

    @cached_property
    def kept_lots(self) -> pd.DataFrame:
        """The stock list, in the form that a history stores."""
        return lots_to_keep(self.stock.assign(item="") if self.names == [""] else self.stock).replace(
            {"item": {"": self.label("")}}
        )

    @cached_property
    def filed_levels(self) -> Levels:
        """The levels in the file that --levels names."""
        if not self._records.levels:
            return {}
        levels, read = read_levels(self.request(self._entries), self._records.levels, self.network)
        self._keep_reports([read])
        return levels

    @cached_property
    def _typed_levels(self) -> Levels:
        """The levels that the scenario itself lists, under ``shelves``."""
        rows = self.settings.values.get("shelves", [])
        levels, warnings = listed_levels(rows, self.request(self._entries), self.network)
        self.warning_log.add(Topic.TYPED_LEVELS, warnings)
        return levels

    @cached_property
    def statements(self) -> dict[str, list[Statement]]:
        """Each medicine's stated uses. One that matches nothing is an error, unless the history kept it."""
        faults = []
        settings = self.settings

        def unmatched(text: str | None, fault: str) -> None:
            is_new = "stated_uses" in settings.given | settings.stored
            if text is not None:
                is_new = text not in as_list(settings.remembered.get("stated_use", ()))
            if is_new:
                faults.append(fault)
            else:
                self.warning_log.add(Topic.OTHER, [f"A stated use from last time was passed over. {fault}"])

        if not self._records.stated_use and not self._records.stated_uses:
            return {}
        found = read_statements(self.request(self._entries), self.network, self.today, unmatched)
        if faults:
            raise InputError(*faults)
        return found

    @cached_property
    def _floors(self) -> dict[str, dict[int, int]]:
        def unmatched(text: str, fault: str) -> None:
            if text not in as_list(self.settings.remembered.get("least_level_at", ())):
                raise InputError(fault)
            self.warning_log.add(Topic.OTHER, [f"A floor from last time was passed over. {fault}"])

        return read_floors(
            self._advising.least_level_at, self.request(self._entries), self.network, unmatched
        )

    def floors_of(self, item: str) -> dict[int, int]:
        """Return the floors that are stated for single hospitals, by position."""
        return self._floors.get(item or next(iter(self.request().wanted), ""), {})

    @cached_property
    def refusals(self) -> Refusals:
        """The lots and routes that the user has refused.

        A refusal that matches nothing is an error if it is a new option, and a warning if it is new in the
        scenario file. Any other has lapsed.
        """
        faults = []

        def unmatched(option: str, text: str, fault: str) -> None:
            settings = self.settings
            is_old = text in as_list(settings.remembered.get(option, ()))
            if text in as_list(settings.given.get(option, ())) and not is_old:
                faults.append(fault)
            elif text in as_list(settings.stored.get(option, ())) and not is_old:
                self.warning_log.add(Topic.OTHER, [f"{settings.scenario}: {fault}"])
            else:
                self.lapsed[option].append(text)

        lots = self.lots_of("")
        if lots is not None and self.names == [""]:
            lots = lots.assign(item="")
        refusals = read_refusals(self._advising, self.network, lots, unmatched, self.label(""))
        if faults:
            raise InputError(*faults)
        if lots is not None:
            self.warning_log.add(Topic.OTHER, shared_numbers(refusals, lots))
        return refusals
