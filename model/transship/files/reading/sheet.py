"""What dispensing logs and stock lists have in common. Only the needed columns are ever looked at."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from transship.errors import LOG, InputError, suggestion
from transship.files.reading.reader import Input, Reader
from transship.files.tables.cells import loose
from transship.files.tables.dates import days
from transship.files.tables.headers import key
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.numbers import numbers, range_faults
from transship.files.tables.table import Table
from transship.network import Network
from transship.options import Reading, Records
from transship.wording import listing

_SHARED = ("hospital", "quantity", "item")  # --column may mean these for only one of the files


class Sheet:
    """A log or a stock list, and the faults found in it so far."""

    def __init__(self, reader: Reader, given: Input, field: str, settings: Records) -> None:
        self.reading = reader.options
        self.settings = settings
        self.table = open_table(reader, given, field)
        self.faults: list[str] = []
        self.table.need(field)
        column = self.hospital_column()  # an export may repeat its header on every page
        self.table = self.table.only(self.table.cells[:, column] != self.table.headers[column])

    def hospital_column(self) -> int:
        """An export may give both the id and the name, or a shelf's location beside the hospital."""
        table = self.table
        if "hospital" not in self.table.chosen:
            columns = table.matching("hospital")
            columns = [
                column for column in columns if key(table.headers[column]).startswith("hospital")
            ] or columns
            if len({key(table.headers[column])[:4] for column in columns}) == 1:
                return min(columns, key=lambda column: column not in table.matching("id"))
        return table.need("hospital")

    def keep_hospitals(self, network: Network) -> None:
        """Drop the rows of hospitals that were left out of the network, as by --where."""
        if network.left_out:
            known = dict(zip(network.ids, network.hospitals["name"], strict=True)) | network.left_out
            places, _ = Index(list(known), list(known.values())).column(self.table, self.hospital_column())
            self.table = self.table.only(places < len(network))

    def hospitals(self, network: Network) -> np.ndarray:
        index = Index(network.ids, list(network.hospitals["name"]))
        places, faults = index.column(self.table, self.hospital_column())
        self.faults += faults
        return places

    def dates(self, field: str) -> np.ndarray:
        values, faults = days(self.table, self.table.need(field), self.settings.date_order, field == "expiry")
        self.faults += faults
        return values

    def quantities(self, least: float, most: float, whole: bool) -> np.ndarray:
        column = self.table.find("quantity")
        if column is None:
            if "quantity" not in self.table.chosen and self.table.named("amount"):
                raise InputError(
                    f"{self.table.origin}: 'amount' could be units or money. "
                    "Give --column quantity=amount, or --column quantity= for one unit a row."
                )
            LOG.info(f"{self.table.origin}: each row is one unit, unless you give --column quantity=HEADER.")
            return np.ones(len(self.table))
        values = numbers(self.table, column, self.reading.decimal)[0]
        self.faults += [
            f"{self.table.quoted(row, column)}, where a number of units is needed."
            for row in np.flatnonzero(np.isnan(values))[:1000]
        ]
        self.faults += range_faults(self.table, column, values, least, most, whole=whole)
        return values

    def keep_items(self, names: Sequence[str]) -> np.ndarray:
        """Drop the rows of other medicines, and return each remaining row's."""
        table = self.table
        wanted = names or ([self.settings.item] if self.settings.item else [])
        column = table.need("item") if len(wanted) > 1 else table.find("item")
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


def open_table(reader: Reader, given: Input, field: str) -> Table:
    """The table, with those of the chosen columns that apply to it."""
    table = reader.records(given, field)
    table.check_shape()
    chosen = dict(table.chosen)
    for name in _SHARED:
        if any(chosen.get(name, ())) and not any(map(table.named, chosen[name])):
            header = chosen.pop(name)[0]
            LOG.warning(f"{table.origin} has no column '{header}', so --column {name} was not used for it.")
    return replace(table, chosen=chosen)


def split_options(options: dict[str, Any]) -> tuple[Reader, Records]:
    unknown = options.keys() - {*Reading.model_fields, *Records.model_fields}
    if unknown:
        raise InputError(
            *(f"'{name}' is not an option.{suggestion(name, Records.model_fields)}" for name in unknown)
        )
    return Reader(Reading.among(options)), Records.among(options)
