"""Uploads of one name: a corrected export replaces the earlier one, but another hospital's does not."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import pandas as pd

from transship.errors import InputError
from transship.files.reading.records import hospital_column, log_dates
from transship.files.reading.records.export import Export
from transship.files.reading.records.items import surest_column
from transship.files.reading.records.log import date_column, open_log
from transship.files.reading.records.sources import Request, stem_of
from transship.files.reading.records.stock import open_stock
from transship.files.tables.cells import loose


def replaced_among(names: Sequence[str], role: str, request: Request) -> dict[str, str]:
    """Map each replaced file to the later one that replaces it. ``names`` are in the order of upload."""
    replaced = {}
    for earlier, later in combinations(names, 2):
        if loose(stem_of(earlier)) == loose(stem_of(later)) and _is_same_export(
            earlier, later, role, request
        ):
            replaced[earlier] = later
    return replaced


def _is_same_export(earlier: str, later: str, role: str, request: Request) -> bool:
    """Return whether two files are copies of one export.

    They are if they share a hospital and a medicine and, for logs, half the rows of one fall in the other's
    period. A file that cannot be read counts as a copy.
    """
    try:
        old, new = (_rows(name, role, request) for name in (earlier, later))
    except InputError:
        return True
    shares_a_shelf = all(set(old[name]) & set(new[name]) for name in ("hospital", "item"))
    if not shares_a_shelf or "day" not in old.columns.intersection(new.columns):
        return shares_a_shelf
    return any(
        a["day"].between(b["day"].min(), b["day"].max()).mean() >= 0.5 for a, b in ((old, new), (new, old))
    )


def _rows(name: str, role: str, request: Request) -> pd.DataFrame:
    exports = (open_log if role == "demand_log" else open_stock)(request, [Path(name)])
    rows = pd.concat([_rows_of(export, request) for export in exports])
    if rows.empty:
        raise InputError(f"{name} has no rows.")
    return rows


def _rows_of(export: Export, request: Request) -> pd.DataFrame:
    if export.role == "log":
        with suppress(InputError):
            log_dates.read_days(export, date_column(export), request.records.date_order)
    table = export.table
    rows = pd.DataFrame(index=range(len(table)))
    columns = {
        "hospital": (hospital_column.column_by_header(export), export.name),
        "item": (surest_column(table), ""),
    }
    for field, (column, otherwise) in columns.items():
        rows[field] = loose(otherwise) if column is None else [*map(loose, table.text(column))]
    return rows.assign(day=export.found["day"]) if "day" in export.found else rows
