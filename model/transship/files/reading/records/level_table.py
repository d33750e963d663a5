"""Read a table of levels: rows of hospital, item and level, or a grid of hospitals and medicines."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.errors import InputError, Question
from transship.files.reading.reader import Input, only_sheet
from transship.files.reading.records import hospital_column, items
from transship.files.reading.records.export import Export
from transship.files.reading.records.shelves import add_up_levels, whole_units
from transship.files.reading.records.sources import Request
from transship.files.reading.records.units_of_measure import holds_amounts
from transship.files.tables.cells import says_total, text_of
from transship.files.tables.constructors import from_records
from transship.files.tables.headers import FALLBACKS, FIELDS
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Sheets, Table
from transship.pharmacy.network import Network
from transship.pharmacy.records import FileRead
from transship.wording import listing

ROLE = "table of levels"
# The most reliable headers come first. The output of `levels` has today's stock beside the proposed level.
_HEADERS = re.compile("proposed|level"), FIELDS["level"], FIELDS["stock"], FALLBACKS["level"]
_FORMS = "Give the columns hospital, item and level, or hospitals down and medicines across."

Levels = dict[str, dict[str, int]]  # by medicine, then by hospital's id


def read_levels(request: Request, source: Input, network: Network) -> tuple[Levels, FileRead]:
    known = hospital_column.HospitalFinder(network)
    export = Export(_only_table(request.reader.sheets(source, ROLE), request, known), ROLE)
    totals = [any(says_total(text_of(cell)) for cell in row[:2]) for row in export.table.cells]
    export.leave_out(np.array(totals, bool), "a total")
    if not len(export.table):
        raise InputError(f"{export.origin} has no levels. {_FORMS}")
    across = _grid_headers(export.table, request, known)
    if across:
        _unpivot(export, *across, request)
    else:
        export.take("level", _level_column(export))
    _name_hospital_column(export, known)
    known.find(export)
    known.drop_others(export)
    known.check(export)
    items.keep_medicines([export], request)

    rows = pd.DataFrame({"hospital": export.found["hospital"], "item": export.found["item"]})
    rows["level"] = (
        export.found["level"] if across else whole_units(export, _level_column(export), request.decimal)
    )
    rows["level"] = np.ceil(rows["level"] * np.nan_to_num(export.found["counts_as"], nan=1))
    export.finish()
    found: Levels = {}
    for (place, item), level in add_up_levels(export, rows).dropna().items():
        found.setdefault(item, {})[network.ids[place]] = int(level)
    return found, export.report()


def _only_table(sheets: Sheets, request: Request, known: hospital_column.HospitalFinder) -> Table:
    """Choose the sheet of levels. A sheet with expiries is the stock list, and is passed over."""
    fitting = {
        name: table
        for name, table in sheets.items()
        if (any(map(table.fitting, _HEADERS)) or _grid_headers(table, request, known))
        and not table.has("expiry")
    }
    table = only_sheet(fitting, "the levels", "Keep one, or save it as a file of its own.")
    return next(iter(sheets.values())) if table is None else table


def _level_column(export: Export) -> int:
    table = export.table
    for headers in () if "level" in table.chosen else _HEADERS:
        if table.fitting(headers):
            table = replace(table, chosen={"level": [table.headers[table.fitting(headers)[0]]]})
            break
    column = table.find("level")
    if column is None:
        remedy = f"{_FORMS} Or name it with --column levels:level=HEADER.{table.columns_are()}"
        problem = f"{table.origin} has no column of levels, and none that is headed by a medicine."
        raise InputError(Question(problem, remedy, table.choices("level")))
    return column


def _grid_headers(
    table: Table, request: Request, known: hospital_column.HospitalFinder
) -> tuple[str, list[int]] | None:
    """Return the field that a grid's headers name and the columns under them, or None if it is no grid."""
    medicines = Index(request.wanted)
    columns = [column for column, header in enumerate(table.headers) if medicines.place(header) != UNKNOWN]
    if columns:
        return "item", columns
    columns = [column for column, header in enumerate(table.headers) if known.knows(header)]
    return ("hospital", columns) if columns and not any(map(table.fitting, _HEADERS)) else None


def _unpivot(export: Export, field: str, columns: list[int], request: Request) -> None:
    """Reshape a grid to one row for each cell. Warn of other numeric columns, which may be mistyped."""
    table = export.table
    levels = [whole_units(export, column, request.decimal) for column in columns]
    export.finish()
    others = [column for column in range(len(table.headers)) if column not in columns]
    unknown = [repr(export.header(column)) for column in others[1:] if holds_amounts(table, column)]
    if unknown:
        noun = "medicine" if field == "item" else "hospital"
        export.doubt(f"no level was read from {listing(unknown)}, since that is no {noun} of this job.")
    long = table.only(np.tile(np.arange(len(table)), len(columns)))
    long = replace(long, headers=[table.headers[column] for column in others], cells=long.cells[:, others])
    long = long.with_column(
        f"{field}s across", np.repeat([table.headers[column] for column in columns], len(table))
    )
    long = long.with_column("the grid", table.cells[:, columns].ravel(order="F"))
    export.table = replace(long, chosen={**table.chosen, field: [long.headers[-2]]})
    export.take("level", len(long.headers) - 1)
    export.found["level"] = np.concatenate(levels)


def _name_hospital_column(export: Export, known: hospital_column.HospitalFinder) -> None:
    """Find the hospital column by its values if no header names it, since a grid's corner is often blank."""
    table = export.table
    if "hospital" in table.chosen or hospital_column.likely_columns(table):
        return
    for column in export.unread:
        if any(map(known.knows, table.coded(column).texts)):
            headers = [*table.headers]
            headers[column] = headers[column] or "hospital"
            export.table = replace(
                table, headers=headers, chosen={**table.chosen, "hospital": [headers[column]]}
            )
            return


def listed_levels(rows: Any, request: Request, network: Network) -> tuple[Levels, list[str]]:
    """Return the levels in a scenario's ``shelves``, and any warnings.

    An entry may outlast its hospital or its medicine, so an unknown one is skipped and is not a fault.
    """
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("'shelves' must be a list of tables, each with a hospital, an item and a level.")
    records = [{name: row.get(name, "") for name in ("hospital", "item", "level")} for row in rows]
    export = Export(from_records("The grid of levels", records, "entry"), ROLE)
    levels = whole_units(export, 2, ".") if rows else np.empty(0)
    export.finish()
    hospitals = Index(network.ids, network.hospitals["name"].tolist())
    medicines = Index(request.wanted)
    found: Levels = {}
    gone = set()
    for record, level in zip(records, levels, strict=True):
        place = hospitals.place(text_of(record["hospital"]))
        nth = medicines.place(text_of(record["item"]))
        if place == UNKNOWN:
            gone.add(text_of(record["hospital"]))
        elif not np.isnan(level) and (nth != UNKNOWN or not (request.wanted or record["item"])):
            found.setdefault(request.wanted[nth] if request.wanted else "", {})[network.ids[place]] = int(
                level
            )
    warning = f"The grid has levels for {listing(sorted(gone))}, which is not among the hospitals."
    return found, [warning] if gone else []
