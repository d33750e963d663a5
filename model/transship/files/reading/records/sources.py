"""Open the files and sheets of an export, which may be one table or a table for each hospital."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from transship.errors import InputError, suggestion
from transship.files.reading.filters import filters
from transship.files.reading.product_table import Products, read_products
from transship.files.reading.reader import Input, Reader, only_sheet
from transship.files.reading.records.export import Export
from transship.files.reading.records.hospital_column import likely_columns
from transship.files.tables.cells import is_filled, loose, passing, says_total
from transship.files.tables.table import Sheets
from transship.files.words import key
from transship.options import Advising, Reading, Records, flag


@dataclass(frozen=True)
class Request:
    """The reader, the options and the medicines with which the records are to be read."""

    reader: Reader
    records: Records
    advising: Advising
    medicines: Sequence[str]
    per_unit: dict[str, float]  # by medicine, for those that have their own
    continues: bool = False  # the log adds to a history, so it may be short and omit hospitals or medicines
    old_recalls: Sequence[str] = ()  # from earlier months, whose lots may have gone
    forecasts: bool = False  # the log is for a forecast, which leaves out the days of missing records

    @classmethod
    def of_keywords(cls, medicines: Sequence[str], options: dict[str, Any]) -> "Request":
        known = {*Reading.model_fields, *Records.model_fields, *Advising.model_fields}
        unknown = options.keys() - known
        if unknown:
            raise InputError(*(f"'{name}' is not an option.{suggestion(name, known)}" for name in unknown))
        given = {name: value for name, value in options.items() if value is not None}
        records = Records.among(given)
        advising = Advising.among(given)
        reader = Reader(Reading.among(given), records.log_where + advising.stock_where + advising.stay_where)
        return cls(reader, records, advising, medicines, per_unit={})

    @property
    def wanted(self) -> Sequence[str]:
        """Return the medicines to keep. If there are none, the export must hold only one."""
        if self.medicines or self.records.item:
            return self.medicines or [str(self.records.item)]
        items = {loose(product.item): product.item for product in self.products.values()}
        return list(items.values()) if len(items) == 1 else []

    @cached_property
    def products(self) -> Products:
        return read_products(self.reader, self.records)

    def per_unit_of(self, items: np.ndarray) -> np.ndarray:
        """Return the measure of one unit of each row's medicine, or NaN where that is not given."""
        usual = self.records.per_unit or np.nan
        return pd.Series(items, dtype=object).map(self.per_unit).fillna(usual).to_numpy(float)

    @property
    def decimal(self) -> str | None:
        return self.reader.options.decimal


def stem_of(file: str | PathLike[str]) -> str:
    """Return a file's stem without the number that a browser adds, as in 'Oak Hill (1).xlsx'."""
    return re.sub(r"(?<=\S)( ?\(\d{1,2}\))+$", "", Path(file).stem)


def open_sources(
    request: Request, sources: Input | Sequence[Input], role: str, fitting: Callable[[Sheets], Sheets]
) -> list[Export]:
    """Return an `Export` for each table in the sources. ``fitting`` picks the sheets that suit the role."""
    sources = sources if isinstance(sources, list | tuple) else [sources]
    shared = bool(request.records.demand_log and request.advising.stock_list)
    exports = []
    for source in sources:
        sheets = request.reader.sheets(source, role)
        parts = fitting(sheets) or dict(
            [next(iter(sheets.items()))]
        )  # so that the message has a table to name
        if not _one_for_each_hospital(parts):
            only_sheet(parts, f"the {role}", "Keep one, or save each as a file of its own.")
        file = stem_of(source) if isinstance(source, str | PathLike) else ""
        for sheet, table in parts.items():
            export = Export(replace(table, private=True), role, sheet if len(parts) > 1 else file, shared)
            export.file = file
            export.return_kinds = request.records.return_kind
            _drop_ignored_columns(export, request)
            export.accepted = request.records.use_kind if role == "log" else request.advising.usable_status
            exports.append(export)
        skipped = [f"'{sheet}'" for sheet in sheets if sheet not in parts]
        if len(parts) > 1 and skipped:
            exports[-1].warnings.append(
                f"{source}: the sheets {', '.join(skipped)} were not read as a {role}."
            )
    _doubt_repeated_names(exports)
    return exports


def _doubt_repeated_names(exports: list[Export]) -> None:
    by_name: dict[str, Export] = {}
    for export in (each for each in exports if each.name and not likely_columns(each.table)):
        first = by_name.setdefault(loose(export.name), export)
        if first is not export:
            export.doubt(
                f"it is taken to be of {export.name}, as {first.origin} is. If it is not, rename it."
            )


def _drop_ignored_columns(export: Export, request: Request) -> None:
    """Drop the columns that --ignore-column names, except those that a filter uses."""
    table = export.table
    rules = request.records.log_where + request.advising.stock_where + request.advising.stay_where
    filtered = {key(each.partition("=")[0]) for each in rules}
    headers = (header for header in request.records.ignore_column if key(header) not in filtered)
    columns = {
        column for header in headers for column in table.named(header) or _columns_by_number(export, header)
    }
    if columns:
        export.ignored = [export.header(column) for column in sorted(columns)]
        export.table = table.without_columns(columns)


def _columns_by_number(export: Export, written: str) -> list[int]:
    """Return the column without a header that a name such as 'number 7' refers to."""
    return [
        column
        for column, header in enumerate(export.table.headers)
        if not header and written == export.header(column)
    ]


def _one_for_each_hospital(sheets: Sheets) -> bool:
    """Return whether the sheets seem to be one for each hospital, and not copies or summaries."""
    named: list[str] = []
    for table in sheets.values():
        columns = likely_columns(table)
        named += set(table.coded(columns[0]).texts) - {""} if columns else []
    return len(set(named)) == len(named) <= len(sheets)


def set_filters(exports: list[Export], option: str, settings: tuple[str, ...]) -> None:
    absent = []
    for export in exports:
        export.filters = filters(export.table, option, settings)
        absent.append({value for each in export.filters for value in each.absent(export.table)})
    for value in sorted(set.intersection(*absent)):
        exports[0].doubt(f"no row has the value '{value}' that {flag(option)} names. Check its spelling.")


def _may_mark_a_total(cell: object) -> bool:
    return not is_filled(cell) or (isinstance(cell, str) and "otal" in cell.lower())


def drop_subtotals(export: Export, dated: int) -> None:
    """Leave out the rows that say 'total' and have no date in the ``dated`` column."""
    table = export.table
    totals = passing(table.cells[:, dated], _may_mark_a_total)
    for row in np.flatnonzero(totals):
        totals[row] = any(isinstance(cell, str) and says_total(cell) for cell in table.cells[row])
    export.leave_out(totals, "a total")


def check_overlaps(exports: Sequence[Export], tables: Sequence[pd.DataFrame], same: list[str]) -> None:
    """Refuse, or warn of, rows that appear in more than one export and so would count twice.

    ``tables`` holds each export's records, and ``same`` the columns in which a repeated row would agree.
    """
    hospitals = [set(table["hospital"]) for table in tables]
    for a, b in combinations(range(len(exports)), 2):
        if not hospitals[a] & hospitals[b]:
            continue
        first, second = (tables[each][same].drop_duplicates() for each in (a, b))
        repeats = len(first.merge(second))
        if not repeats:
            continue
        if "day" in same:  # only the days that both cover can repeat
            first = first[first["day"].between(second["day"].min(), second["day"].max())]
            second = second[second["day"].between(first["day"].min(), first["day"].max())]
        both = f"{exports[a].origin} and {exports[b].origin} have {repeats:,} of their rows in common"
        if "lot" in same or 2 * repeats > min(len(first), len(second)):
            raise InputError(f"{both}, which would count twice. Give each row once.")
        exports[b].warnings.append(f"{both}. Each counts twice, as two separate uses.")
