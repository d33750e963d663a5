"""Infer the hospitals from logs and stock lists, for users who have no table of hospitals."""

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches

from transship.errors import InputError, NoRecordsError
from transship.files.reading.filters import filters
from transship.files.reading.reader import Input
from transship.files.reading.records import hospital_column, transactions
from transship.files.reading.records.log import open_log, scope_of
from transship.files.reading.records.sources import Request
from transship.files.reading.records.stock import open_stock
from transship.files.tables.cells import as_number, is_error, loose
from transship.files.tables.constructors import from_records
from transship.files.tables.table import Table
from transship.wording import listing

_MISTYPED = 0.85  # the similarity at which one name may be a mistyping of the other
_RESPELT = 0.5  # the similarity at which two systems' names may be for one hospital


def hospitals_in_records(
    request: Request, logs: Sequence[Input], stock_lists: Sequence[Input], earlier: Sequence[str] = ()
) -> tuple[Table, list[str]]:
    """Return a table of hospitals, and the names that filters left out of it.

    ``earlier`` holds the hospitals of a history. One that the log does not name is kept, unless today's stock
    list lacks it too. A placeholder such as NA is not listed, so reading its rows raises a question.
    """
    kept: dict[str, str] = {}
    everyone: dict[str, str] = {}
    with suppress(*[NoRecordsError] * bool(earlier)):
        kept, everyone = _in_logs(request, logs) if logs else ({}, {})
    if not logs and not earlier:
        kept = _in_stock_lists(request, stock_lists, {})
        everyone = kept.copy()
    known = {loose(name): name for name in earlier if loose(name) in kept or loose(name) not in everyone}
    silent = known.keys() - kept.keys()
    kept |= known
    everyone |= known
    origin = listing([*map(str, logs or stock_lists)], 3) or "The history"
    if not kept:
        raise InputError(
            f"No row of {origin} names a hospital and passes --log-where and --where. Check them."
        )
    if stock_lists and not request.reader.options.where:
        with suppress(InputError):  # reading the list itself will say what is wrong with it
            listed = _in_stock_lists(request, stock_lists, everyone)
            kept |= _only_in_stock_lists(listed, everyone)
            if listed.keys() <= kept.keys():
                kept = {each: name for each, name in kept.items() if each in listed or each not in silent}
    unnamed = {
        each for each, name in (everyone | kept).items() if hospital_column.is_placeholder(name)
    } - known.keys()
    ids = sorted(name for spelling, name in kept.items() if spelling not in unnamed)
    if not ids:
        raise InputError(
            f"Every row of {origin} has a placeholder for its hospital: {listing(sorted(kept.values()))}. "
            "Name the hospitals. If that is a hospital's id, list it in a table of hospitals."
        )
    left_out = everyone.keys() - kept.keys()
    if not request.reader.options.where:  # --log-where does not apply to the stock list's rows
        left_out -= unnamed
    table = from_records(origin, ({"id": id} for id in ids), "hospital")
    return table, [name for spelling, name in everyone.items() if spelling in left_out]


def _in_logs(request: Request, sources: Sequence[Input]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the hospitals in the logs that pass the filters, and all of them, keyed by `loose` name."""
    exports = open_log(request, sources)
    kept: dict[str, str] = {}
    everyone: dict[str, str] = {}
    for export in reversed(exports):
        column = hospital_column.column_by_header(export)
        if column is None and len(exports) == 1 and not export.has_none("hospital"):
            raise hospital_column.no_hospital_column(export)
        if column is not None:
            named = export.table.only(~hospital_column.placeholder_rows(export.table, column))
            export.faults += named.errors(export.take("hospital", column))
        export.finish()
        everyone |= hospital_column.names_in(export, column)
        transactions.find_columns(export)
        export.keep_passing(scope_of(export))
        if column is not None and not export.table.named("id"):
            export.table = export.table.with_column("id", export.table.cells[:, column])
        export.keep_passing(filters(export.table, "where", request.reader.options.where))
        kept |= hospital_column.names_in(export, column) if len(export.table) else {}
    return kept, everyone


def _in_stock_lists(request: Request, sources: Sequence[Input], logged: dict[str, str]) -> dict[str, str]:
    exports = open_stock(request, sources)
    names: dict[str, str] = {}
    for export in exports:
        column = hospital_column.column_by_header(export)
        export.keep_passing(export.filters)
        if column is None and loose(export.file) in logged:
            names[loose(export.file)] = export.file
        elif column is not None or len(exports) > 1:
            names |= hospital_column.names_in(export, column)
    return names


def _only_in_stock_lists(listed: dict[str, str], logged: dict[str, str]) -> dict[str, str]:
    """Return the hospitals that only a stock list names.

    A name that may be a respelling of one in the log is left out, so that reading the list refuses it.
    """
    known = {*map(as_number, logged)}
    unlisted = known - {*map(as_number, listed)}
    if unlisted == known:
        return {}

    def is_like(name: str, others: set[str], likeness: float) -> bool:
        numbered_alike = [other for other in others if re.findall(r"\d+", other) == re.findall(r"\d+", name)]
        return bool(get_close_matches(name, numbered_alike, cutoff=likeness))

    return {
        spelling: name
        for spelling, name in listed.items()
        if as_number(spelling) not in known
        and not is_error(name)
        and not is_like(spelling, known, _MISTYPED)
        and not is_like(spelling, unlisted, _RESPELT)
    }
