"""Which tables: an export may come as one file, or as a file or a sheet for each hospital."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from transship.errors import InputError, suggestion
from transship.files.formats.document import Sheets
from transship.files.reading.filters import filters
from transship.files.reading.reader import Input, Reader, only_sheet
from transship.files.reading.records.export import Export
from transship.files.reading.records.places import likely_columns
from transship.files.tables.cells import is_filled, passing, says_total
from transship.files.words import key
from transship.options import Advising, Reading, Records, flag


@dataclass(frozen=True)
class Request:
    """What is asked of the exports."""

    reader: Reader
    records: Records
    advising: Advising
    medicines: Sequence[str]
    per_unit: dict[str, float]  # of the medicines that have their own
    continues: bool = False  # the log adds to a history, so it may be short, and silent on much

    @classmethod
    def of_keywords(cls, medicines: Sequence[str], options: dict[str, Any]) -> "Request":
        known = {*Reading.model_fields, *Records.model_fields, *Advising.model_fields}
        unknown = options.keys() - known
        if unknown:
            raise InputError(*(f"'{name}' is not an option.{suggestion(name, known)}" for name in unknown))
        given = {name: value for name, value in options.items() if value is not None}
        records = Records.among(given)
        advising = Advising.among(given)
        reader = Reader(Reading.among(given), records.log_where + advising.stock_where)
        return cls(reader, records, advising, medicines, per_unit={})

    @property
    def wanted(self) -> Sequence[str]:
        """The medicines to keep. If there are none, the export must hold only one."""
        return self.medicines or ([self.records.item] if self.records.item else [])

    def per_unit_of(self, items: np.ndarray) -> np.ndarray:
        """How much of a quantity is one unit of each row's medicine; NaN where that is not given."""
        usual = self.records.per_unit or np.nan
        return pd.Series(items, dtype=object).map(self.per_unit).fillna(usual).to_numpy(float)

    @property
    def decimal(self) -> str | None:
        return self.reader.options.decimal


def open_parts(
    request: Request, sources: Input | Sequence[Input], role: str, fitting: Callable[[Sheets], Sheets]
) -> list[Export]:
    """``fitting`` picks the sheets that could play this role."""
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
        file = Path(source).stem if isinstance(source, str | PathLike) else ""
        for sheet, table in parts.items():
            export = Export(replace(table, private=True), role, sheet if len(parts) > 1 else file, shared)
            export.file = file
            export.undoing = request.records.return_kind
            _ignore(export, request)
            export.vouched = request.records.use_kind if role == "log" else request.advising.usable_status
            exports.append(export)
        skipped = [f"'{sheet}'" for sheet in sheets if sheet not in parts]
        if len(parts) > 1 and skipped:
            exports[-1].warnings.append(
                f"{source}: the sheets {', '.join(skipped)} were not read as a {role}."
            )
    return exports


def _ignore(export: Export, request: Request) -> None:
    """Such a column is dropped, so that nothing can go by it, unless a filter does."""
    table = export.table
    filtered = {
        key(each.partition("=")[0]) for each in request.records.log_where + request.advising.stock_where
    }
    headers = (header for header in request.records.ignore_column if key(header) not in filtered)
    columns = {column for header in headers for column in table.named(header) or _numbered(export, header)}
    if columns:
        export.ignored = [export.header(column) for column in sorted(columns)]
        export.table = table.without_columns(columns)


def _numbered(export: Export, written: str) -> list[int]:
    """A column with no header goes by its number, as in 'number 7'."""
    return [
        column
        for column, header in enumerate(export.table.headers)
        if not header and written == export.header(column)
    ]


def _one_for_each_hospital(sheets: Sheets) -> bool:
    """Other sheets that look alike may be copies, summaries or other medicines."""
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
    """A report's sums stand among its rows. They say so, and have nothing else in the ``dated`` column."""
    table = export.table
    totals = passing(table.cells[:, dated], _may_mark_a_total)
    for row in np.flatnonzero(totals):
        totals[row] = any(isinstance(cell, str) and says_total(cell) for cell in table.cells[row])
    export.leave_out(totals, "a total")
