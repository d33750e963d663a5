"""What dispensing logs and stock lists have in common. Only the needed columns are ever looked at."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from transship.errors import LOG, InputError, suggestion
from transship.files.dates import days
from transship.files.fields import key, loose
from transship.files.formats import Input, open_records
from transship.files.index import UNKNOWN, Index
from transship.files.numbers import numbers, quoted, range_faults
from transship.files.table import Table, chosen_columns
from transship.network import Network
from transship.options import Reading, Records
from transship.wording import listing

_SHARED = ("hospital", "quantity", "item")  # --column may mean these for only one of the files


class Sheet:
    """A log or a stock list, and the faults found in it so far."""

    def __init__(self, given: Input, field: str, options: dict[str, Any]) -> None:
        self.reading = Reading.among(options)
        self.settings = Records.among(options)
        unknown = options.keys() - {*Reading.model_fields, *Records.model_fields}
        if unknown:
            raise InputError(
                *(f"'{name}' is not an option.{suggestion(name, Records.model_fields)}" for name in unknown)
            )
        self.table, self.chosen = open_table(given, self.reading, field)
        self.faults: list[str] = []
        self.table.need(field, self.chosen)
        column = self.hospital_column()  # an export may repeat its header on every page
        self.table = self.table.only(self.table.cells[:, column] != self.table.headers[column])

    def hospital_column(self) -> int:
        """An export may give both the id and the name, or a shelf's location beside the hospital."""
        table = self.table
        if "hospital" not in self.chosen:
            columns = table.matching("hospital")
            columns = [
                column for column in columns if key(table.headers[column]).startswith("hospital")
            ] or columns
            if len({key(table.headers[column])[:4] for column in columns}) == 1:
                return min(columns, key=lambda column: column not in table.matching("id"))
        return table.need("hospital", self.chosen)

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
        values, faults = days(
            self.table, self.table.need(field, self.chosen), self.settings.date_order, field == "expiry"
        )
        self.faults += faults
        return values

    def quantities(self, least: float, most: float, whole: bool) -> np.ndarray:
        column = self.table.find("quantity", self.chosen)
        if column is None:
            if "quantity" not in self.chosen and self.table.named("amount"):
                raise InputError(
                    f"{self.table.origin}: 'amount' could be units or money. "
                    "Give --column quantity=amount, or --column quantity= for one unit a row."
                )
            LOG.info(f"{self.table.origin}: each row is one unit, unless you give --column quantity=HEADER.")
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
        table = self.table
        wanted = names or ([self.settings.item] if self.settings.item else [])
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


def open_table(given: Input, reading: Reading, field: str) -> tuple[Table, dict[str, list[str]]]:
    """The table, and those of the chosen columns that apply to it."""
    table = open_records(given, reading, field)
    chosen = chosen_columns(reading.column)
    table.check_shape()
    for name in _SHARED:
        if any(chosen.get(name, ())) and not any(map(table.named, chosen[name])):
            header = chosen.pop(name)[0]
            LOG.warning(f"{table.origin} has no column '{header}', so --column {name} was not used for it.")
    return table, chosen
