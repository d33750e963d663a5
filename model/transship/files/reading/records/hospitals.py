"""The hospitals that the records name, for those who have no table of them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches

from transship.errors import InputError, NoRecordsError
from transship.files.reading.filters import filters
from transship.files.reading.reader import Input
from transship.files.reading.records import kinds, places
from transship.files.reading.records.log import open_log, scope_of
from transship.files.reading.records.parts import Request
from transship.files.reading.records.stock import open_stock
from transship.files.tables.building import from_records
from transship.files.tables.cells import as_number, is_error, loose
from transship.files.tables.table import Table
from transship.wording import listing

_MISTYPED = 0.85  # so alike that one name may be a slip for the other
_RESPELT = 0.5  # so alike that they may be two systems' names for one hospital


def hospitals_in_records(
    request: Request, logs: Sequence[Input], stock_lists: Sequence[Input], earlier: Sequence[str] = ()
) -> tuple[Table, list[str]]:
    """A table of hospitals, and the names that filters left out of it.

    The ``earlier`` ones, of a history, count as logged unless today's stock list has dropped them too.
    """
    kept: dict[str, str] = {}
    everyone: dict[str, str] = {}
    with suppress(*[NoRecordsError] * bool(earlier)):
        kept, everyone = _in_logs(request, logs) if logs else ({}, {})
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
            kept |= _without_a_use(listed, everyone)
            if listed.keys() <= kept.keys():
                kept = {each: name for each, name in kept.items() if each in listed or each not in silent}
    table = from_records(origin, ({"id": name} for name in sorted(kept.values())), "hospital")
    return table, [name for spelling, name in everyone.items() if spelling not in kept]


def _in_logs(request: Request, sources: Sequence[Input]) -> tuple[dict[str, str], dict[str, str]]:
    """Those that pass the filters, and all of them, as `places.names_in` gives them."""
    exports = open_log(request, sources)
    kept: dict[str, str] = {}
    everyone: dict[str, str] = {}
    for export in reversed(exports):
        column = places.column_by_header(export)
        if column is None and len(exports) == 1 and not export.has_none("hospital"):
            raise places.no_hospital_column(export)
        if column is not None:
            export.faults += export.table.errors(export.take("hospital", column))
        export.finish()
        everyone |= places.names_in(export, column)
        kinds.find_columns(export)
        export.keep_passing(scope_of(export))
        if column is not None and not export.table.named("id"):
            export.table = export.table.with_column("id", export.table.cells[:, column])
        export.keep_passing(filters(export.table, "where", request.reader.options.where))
        kept |= places.names_in(export, column) if len(export.table) else {}
    return kept, everyone


def _in_stock_lists(request: Request, sources: Sequence[Input], logged: dict[str, str]) -> dict[str, str]:
    exports = open_stock(request, sources)
    names: dict[str, str] = {}
    for export in exports:
        column = places.column_by_header(export)
        export.keep_passing(export.filters)
        if column is None and loose(export.file) in logged:
            names[loose(export.file)] = export.file
        elif column is not None or len(exports) > 1:
            names |= places.names_in(export, column)
    return names


def _without_a_use(listed: dict[str, str], logged: dict[str, str]) -> dict[str, str]:
    """Those that only a stock list names. One that may be the log's, spelt otherwise, is refused later."""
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
