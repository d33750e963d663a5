"""Dispensing logs, stock lists and tables of medicines. Only the needed columns are ever looked at."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import LOG, InputError, suggestion
from transship.files.dates import EPOCH, days
from transship.files.fields import key, loose
from transship.files.formats import Input, open_records
from transship.files.index import UNKNOWN, Index
from transship.files.numbers import numbers, quoted, range_faults
from transship.files.table import Table, chosen_columns
from transship.network import Network
from transship.options import Medicine, Reading, Records
from transship.records import DemandLog, Item
from transship.wording import count, listing

_SHARED = ("hospital", "quantity", "item")  # --column may mean these for only one of the files


class _Sheet:
    """A log or a stock list: what the two have in common."""

    def __init__(self, given: Input, field: str, options: dict[str, Any]) -> None:
        self.reading, self.settings = Reading.among(options), Records.among(options)
        if unknown := options.keys() - {*Reading.model_fields, *Records.model_fields}:
            raise InputError(
                *(f"'{name}' is not an option.{suggestion(name, Records.model_fields)}" for name in unknown)
            )
        self.table, self.chosen = _open(given, self.reading, field)
        self.faults: list[str] = []
        self.table.need(field, self.chosen)
        column = self.hospital_column()  # an export may repeat its header on every page
        self.table = self.table.only(self.table.cells[:, column] != self.table.headers[column])

    def hospital_column(self) -> int:
        table = self.table
        if (
            "hospital" not in self.chosen
        ):  # an export may give both the id and the name, or a shelf's location
            columns = table.matching("hospital")
            columns = [
                column for column in columns if key(table.headers[column]).startswith("hospital")
            ] or columns
            if len({key(table.headers[column])[:4] for column in columns}) == 1:
                return min(columns, key=lambda column: column not in table.matching("id"))
        return table.need("hospital", self.chosen)

    def hospitals(self, network: Network) -> np.ndarray:
        places, faults = Index(network.ids, list(network.hospitals["name"])).column(
            self.table, self.hospital_column()
        )
        self.faults += faults
        return places

    def dates(self, field: str) -> np.ndarray:
        values, faults = days(
            self.table, self.table.need(field, self.chosen), self.settings.date_order, field == "expiry"
        )
        self.faults += faults
        return values

    def quantities(self, least: float, most: float, whole: bool) -> np.ndarray:
        if (column := self.table.find("quantity", self.chosen)) is None:
            LOG.info(f"{self.table.origin} has no quantity column, so each row is one unit.")
            return np.ones(len(self.table))
        values = numbers(self.table, column, self.reading.decimal)[0]
        self.faults += [
            f"{quoted(self.table, row, column)}, where a number of units is needed."
            for row in np.flatnonzero(np.isnan(values))[:1000]
        ]
        self.faults += range_faults(self.table, column, values, least, most, whole=whole)
        return values

    def keep_items(self, names: Sequence[str]) -> np.ndarray:
        """Drop the rows of other medicines, and return each remaining row's."""
        table, wanted = self.table, names or ([self.settings.item] if self.settings.item else [])
        column = table.need("item", self.chosen) if len(wanted) > 1 else table.find("item", self.chosen)
        if column is None:
            return np.full(len(table), wanted[0] if wanted else "", object)
        found = sorted({loose(text): text for text in set(table.text(column))}.values())
        if not wanted:
            if len(found) > 1:
                raise InputError(
                    f"{table.origin} holds several medicines: {listing(found)}. "
                    "Choose one with --item NAME, or describe them all with --items FILE."
                )
            return np.full(len(table), "", object)
        index = Index(wanted, noun="medicine")
        places, faults = index.column(table, column)
        if not self.settings.item:
            self.faults += faults
        elif found and (places == UNKNOWN).all():
            raise InputError(f"{table.origin} has no row for '{wanted[0]}'.{suggestion(wanted[0], found)}")
        self.table = table.only(places != UNKNOWN)
        return np.array(wanted, object)[places[places != UNKNOWN]]

    def finish(self) -> None:
        if self.faults:
            raise InputError(*self.faults)


def _open(given: Input, reading: Reading, field: str) -> tuple[Table, dict[str, list[str]]]:
    """The table, and those of the chosen columns that apply to it."""
    table, chosen = open_records(given, reading, field), chosen_columns(reading.column)
    table.check_shape()
    for name in _SHARED:
        if any(chosen.get(name, ())) and not any(map(table.named, chosen[name])):
            header = chosen.pop(name)[0]
            LOG.warning(f"{table.origin} has no column '{header}', so --column {name} was not used for it.")
    return table, chosen


def _day_number(day: date) -> int:
    return (day - EPOCH.date()).days


def hospitals_in_log(source: Input, **options: Any) -> pd.DataFrame:
    """A hospital table for those who have none."""
    sheet = _Sheet(source, "date", options)
    names = pd.unique(sheet.table.text(sheet.hospital_column()))
    return pd.DataFrame({"id": sorted({loose(name): name for name in names[::-1] if name}.values())})


def load_demand_log(
    source: Input, network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> DemandLog:
    """Read dispensing records: hospital, date, and optionally quantity and item.

    ``options`` are the command line's: log_start, log_end, item, date_order, column, decimal and encoding.
    ``medicines`` names the items of a log that holds several.
    """
    sheet = _Sheet(source, "date", options)
    origin, settings, whole = sheet.table.origin, sheet.settings, sheet.table
    when = sheet.dates("date")  # of every medicine, since together they show the period covered
    items = sheet.keep_items(medicines)
    own = when[np.isin(whole.rows, sheet.table.rows)]
    quantities = sheet.quantities(-limits.UNITS_ON_A_SHELF, limits.UNITS_ON_A_SHELF, whole=False)
    records = pd.DataFrame(
        {"hospital": sheet.hospitals(network), "day": own, "quantity": quantities, "item": items}
    )
    sheet.finish()
    if not len(when):
        raise InputError(f"{origin} has no records. Give one in each row, below the header.")
    if quantities.clip(0).sum() > limits.LOGGED_UNITS:
        raise InputError(
            f"{origin} holds over {limits.LOGGED_UNITS:,} units, which is the limit. Check the quantities."
        )
    if quantities.sum() < 0:
        raise InputError(
            f"{origin} returns more than it dispenses. Give uses as positive quantities, returns as negative."
        )
    first = _day_number(settings.log_start) if settings.log_start else int(when.min())
    last = _day_number(settings.log_end) if settings.log_end else int(when.max())
    within, warnings = (own >= first) & (own < last + 1), []
    if not np.any((when >= first) & (when < last + 1)):
        raise InputError(f"No record of {origin} falls in the period. Check --log-start and --log-end.")
    if not within.all():
        warnings.append(f"Left out {count(int((~within).sum()), 'record')} of {origin} outside the period.")
    marks = np.unique(np.floor(when).clip(first, last))
    if len(marks) > 10 and (gap := np.diff(marks).max()) > (last - first) / 2:
        warnings.append(f"{origin} has no record for {gap:,.0f} days in a row. Look for a mistyped year.")
    if last - first < 90:
        warnings.append(
            f"{origin} covers only {count(last - first + 1, 'day')}. If it is longer, "
            "give --log-start and --log-end."
        )
    records = records[within].assign(day=own[within] - first).astype({"item": "category"})
    return DemandLog(network.ids, EPOCH + timedelta(first), float(last - first + 1), records, tuple(warnings))


def load_stock_list(
    source: Input, network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> pd.DataFrame:
    """Read lots on hand, as a table of hospital (its id), lot, expiry, quantity and item.

    ``options`` and ``medicines`` are as for `load_demand_log`. A lot with no name is named by its row.
    """
    sheet = _Sheet(source, "expiry", options)
    items = sheet.keep_items(medicines)
    quantities = sheet.quantities(0, limits.UNITS_ON_A_SHELF, whole=True)
    held = quantities != 0  # a used-up lot often has no date
    sheet.table = table = sheet.table.only(held)
    places, expiry = sheet.hospitals(network), sheet.dates("expiry")
    sheet.finish()
    column, rows = (
        table.find("lot", sheet.chosen),
        np.array([f"{table.row_word} {row}" for row in table.rows], object),
    )
    lots = rows if column is None else table.text(column)
    return pd.DataFrame(
        {
            "hospital": np.array(network.ids, object)[places],
            "lot": np.where(lots == "", rows, lots),
            "expiry": pd.Timestamp(EPOCH) + pd.to_timedelta(np.floor(expiry), unit="D"),
            "quantity": quantities[held].astype(int),
            "item": items[held],
        }
    )


def load_items(source: Input, defaults: dict[str, Any], **options: Any) -> list[Item]:
    """Read a table of medicines. ``defaults`` fill in what it leaves blank."""
    reading = Reading.among(options)
    (table, chosen), faults = _open(source, reading, "price"), []
    plainly_named = table.find("item", chosen) is None and table.named("name")
    names = table.text(plainly_named[0] if plainly_named else table.need("item", chosen))
    found = {name: table.find(name, chosen) for name in (*Medicine.model_fields, "stock")}
    columns, values = {name: column for name, column in found.items() if column is not None}, {}
    for name in ("price", "shelf_life"):
        if name not in defaults:
            table.need(name, chosen)
    for name, column in columns.items():
        values[name], unreadable = numbers(table, column, reading.decimal, siblings=columns.values())
        faults += [
            f"{quoted(table, row, column)}, where a number is needed." for row in np.flatnonzero(unreadable)
        ]
    items = []
    for row, name in enumerate(names):
        own = {field: float(column[row]) for field, column in values.items() if not np.isnan(column[row])}
        if not name or loose(name) in map(loose, names[:row]):
            faults.append(f"{table.at(row)}: each medicine needs a name of its own.")
        try:
            items.append(Item(name, Medicine.among(defaults | own), Reading.among(own).stock))
        except InputError as error:
            faults += [f"{table.at(row)}: {fault.replace('--', '')}" for fault in error.faults]
    if faults or not items:
        raise InputError(*faults or [f"{table.origin} has no medicines. Give one in each row."])
    wanted = Records.among(options).item
    if wanted and not (items := [item for item in items if loose(item.name) == loose(wanted)]):
        raise InputError(f"{table.origin} has no medicine '{wanted}'.{suggestion(wanted, names)}")
    return items
