"""Read stock lists."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import LOG, InputError
from transship.files.reading.filters import Filter
from transship.files.reading.reader import Input
from transship.files.reading.records import products, shelves
from transship.files.reading.records.export import Export
from transship.files.reading.records.hospital_column import HospitalFinder
from transship.files.reading.records.items import keep_medicines, medicines_in
from transship.files.reading.records.lot_details import read_labels, read_prices, read_receipts
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.sources import (
    Request,
    check_overlaps,
    drop_subtotals,
    open_sources,
    set_filters,
)
from transship.files.reading.records.statuses import (
    drop_gone,
    find_held,
    find_staying,
    set_stay_rules,
)
from transship.files.reading.records.unread_columns import question_open_columns
from transship.files.tables.cells import Yearless
from transship.files.tables.dates import EPOCH, FIRST_LIKELY_DAY, ORDERS, DateColumn, day_number, month_start
from transship.files.tables.index import UNKNOWN
from transship.files.tables.table import Sheets, Table
from transship.files.words import among, words
from transship.pharmacy.network import Network
from transship.pharmacy.recalls import RECALL, UNEXPLAINED, Stock
from transship.pharmacy.records import LOT_MARKS, LOT_REASONS, STOCKING_COLUMNS, FileRead
from transship.wording import count, labels, listing

_LONG_EXPIRED_DAYS = 365
FAR_OFF_DAYS = 15 * 365
_NAMING = "hospital", "item", "lot", "expiry", "quantity"


def load_stock_list(
    source: Input | Sequence[Input], network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> pd.DataFrame:
    """Read lots on hand, as a table of hospital (its id), lot, expiry, quantity, item and held.

    If the list gives them, each row also has its whole shelf's level and on_order, and its own price. An
    empty shelf then has a row with a quantity of 0. A lot may also have its product's code, and its storage,
    which is cold or frozen. A held lot has the ``reason``, and one that counts but ``stays`` has why.

    Guesses that could change advice are logged, and kept in ``attrs["warnings"]`` for `advise` to repeat.

    Args:
        source: A file or a DataFrame, or a list of them.
        network: The hospitals that it names.
        medicines: The names of the medicines to keep, if it holds several.
        **options: The command line's: item, stock_where, usable_status, held_status, local_status, recall,
            stay_where, products, product, today, per_unit, date_order, column, decimal and encoding.
    """
    lots, read = read_stock(Request.of_keywords(medicines, options), source, network)
    lots = lots.drop(columns=[name for name in STOCKING_COLUMNS if lots[name].isna().all()])
    lots = lots.drop(
        columns=[name for name in [*LOT_MARKS, *LOT_REASONS, "controlled"] if not lots[name].any()]
    )
    if "level" not in lots and "on_order" not in lots:
        lots = lots[lots["quantity"] > 0]
    lots.attrs = {"warnings": [warning for each in read for warning in each.warnings]}
    for warning in lots.attrs["warnings"]:
        LOG.warning(warning)
    return lots


def read_stock(
    request: Request, sources: Input | Sequence[Input], network: Network
) -> tuple[pd.DataFrame, list[FileRead]]:
    """Return the lots, and a report on each file. An empty shelf that is listed has a row of quantity 0.

    ``attrs["recalls"]`` holds the recalls that the files mention, for a history to remember.
    """
    exports = open_stock(request, sources)
    set_stay_rules(exports, request.advising.stay_where)
    wholes = [export.table for export in exports]
    known = HospitalFinder(network)
    today = day_number(request.advising.today or date.today())
    unseen = set(range(len(network)))
    for export in exports:
        known.find(export)
        known.drop_others(export)
        shelves.find_columns(export)
        export.keep_passing([each for each in export.filters if not _picks_lots(export, each)])
        read_expiries(export, request.records.date_order, today)
        read_receipts(export, request.records.date_order, today)
        unseen -= set(export.found["hospital"])
    if request.advising.stock_where and not any(len(export.table) for export in exports):
        raise InputError(f"No row of {exports[0].origin} passes every --stock-where. Leave one out.")
    keep_medicines(exports, request)

    tables = []
    listed = []
    for export, whole in zip(exports, wholes, strict=True):
        quantities = Quantities(export, request.per_unit_of(export.found["item"]), request.decimal)
        if export.column_of("level") is not None:  # an empty shelf's row then matters too
            known.check(export)
        export.found["price"] = read_prices(export, quantities, request.decimal)
        listed.append(shelves.read_shelves(export, quantities, request.decimal))
        export.keep_passing(export.filters)
        _read_units(export, quantities, request)
        _check_expiries(export, today)
        known.check(export)
        export.finish()
        read_labels(export)
        find_staying(export)
        question_open_columns(export, whole)
        tables.append(_lots(export, network))
    products.question_strengths(exports, request.wanted)
    check_overlaps(exports, tables, same=["hospital", "item", "lot", "expiry"])
    if unseen:
        names = listing([network.nodes[network.ids[place]]["name"] for place in sorted(unseen)])
        exports[0].warnings.append(
            f"The stock list has no row at all for {names}, which is taken to mean empty shelves."
        )
    left_out = [_held_but_left_out(*each, request) for each in zip(exports, wholes, strict=True)]
    stock = as_lots(pd.concat(tables), network, request, pd.concat(left_out))
    exports[0].warnings += dict.fromkeys(stock.warnings)
    lots = _with_shelves(stock.table, pd.concat(listed), network)
    lots.attrs["recalls"] = stock.recalls
    return lots, [export.report() for export in exports]


def as_lots(
    rows: pd.DataFrame, network: Network, request: Request, left_out: pd.DataFrame | None = None
) -> Stock:
    """Apply the recalls, and spread each lot's holds and alerts to all its rows."""
    advising = request.advising
    stock = Stock(rows, labels(network.ids, network.hospitals["name"]), advising.local_status)
    for text in advising.recall:
        stock.recall(text, is_new=text not in request.old_recalls)
    stock.spread_holds(left_out)
    stock.spread_alerts()
    stock.question_expiries()
    return stock


def _held_but_left_out(export: Export, whole: Table, request: Request) -> pd.DataFrame:
    """Return the rows that were left out but have a recall or an unexplained hold.

    A row can reveal a recall even if a filter drops it, it has no units, or it is another hospital's.
    """
    rest = copy(export)  # a copy, since faults in rows that are not used must not be reported
    rest.faults = []
    rest.warnings = []
    rest.found = {}
    rest.columns = {column: field for column, field in export.columns.items() if field in _NAMING}
    table = whole.only(~np.isin(whole.rows, export.table.rows))
    items = medicines_in(table, export, request)
    rest.table = table.only(pd.notna(items))
    with suppress(InputError):
        find_held(rest, request.advising, request.decimal)
    read_labels(rest)

    def texts(field: str, otherwise: str) -> np.ndarray | str:
        column = export.column_of(field)
        return otherwise if column is None else rest.table.text(column)

    rows = pd.DataFrame({name: rest.found[name] for name in ("hold", "reason", "product", "code")}).assign(
        hospital=texts("hospital", export.name),
        lot=texts("lot", ""),
        item=items[pd.notna(items)],
        expiry=pd.NaT,
    )
    return rows[(rows["hold"] == RECALL) | (rows["hold"] == UNEXPLAINED)]


def open_stock(request: Request, sources: Input | Sequence[Input]) -> list[Export]:
    exports = open_sources(request, sources, "stock list", _stock_sheets)
    set_filters(exports, "stock_where", request.advising.stock_where)
    for export in exports:
        if not export.table.has("expiry") and _is_a_log(export):
            raise export.error(
                "it has dates of use but no expiries. Are the log and the stock list the wrong way round?",
                f"If not, name the column with --column expiry=HEADER.{export.table.columns_are()}",
                export.table.choices("expiry"),
            )
        drop_subtotals(export, export.take("expiry", export.table.need("expiry")))
        lot = export.table.find("lot")
        if lot is not None:
            export.take("lot", lot)
    return exports


def _is_a_log(export: Export) -> bool:
    return bool(export.table.matching("date")) and not export.table.matching("lot")


def _picks_lots(export: Export, applied: Filter) -> bool:
    """Return whether a filter selects lots, and so must wait until the levels have been read.

    A shelf keeps its level even if all its lots are filtered out.
    """
    table = export.table
    of_a_lot = [
        column for field in ("status", "quantity", "lot", "expiry") for column in table.matching(field)
    ]
    return export.column_of("level") is not None and applied.column in (*of_a_lot, *table.named_for("status"))


def _with_shelves(lots: pd.DataFrame, listed: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Add each shelf's level and orders to its lots, and add a row for each empty shelf.

    If a hospital appears in several files or sheets, each counts as a cupboard, and they are added up.
    """
    totals = listed.groupby(shelves.SHELF).sum(min_count=1).reset_index()
    totals = totals[totals["hospital"] != UNKNOWN]
    totals["hospital"] = np.array(network.ids, object)[totals["hospital"]]
    keys = dict.fromkeys(shelves.SHELF, object)
    lots = lots.astype(keys).merge(totals.astype(keys), on=shelves.SHELF, how="left")
    is_empty = ~pd.MultiIndex.from_frame(totals[shelves.SHELF]).isin(
        pd.MultiIndex.from_frame(lots[shelves.SHELF])
    )
    empty = totals[is_empty].assign(
        lot="", quantity=0, held=False, controlled=False, **dict.fromkeys(LOT_MARKS + LOT_REASONS, "")
    )
    return pd.concat([lots, empty], ignore_index=True) if len(empty) else lots


def _stock_sheets(sheets: Sheets) -> Sheets:
    """Return the sheets with expiries, preferring those without dates, since a log may have expiries too."""
    expiring = {name: table for name, table in sheets.items() if table.has("expiry")}
    return {name: table for name, table in expiring.items() if not table.has("date")} or expiring


def _read_units(export: Export, quantities: Quantities, request: Request) -> None:
    export.leave_out((export.found["units"] == 0).all(axis=1), "used up")  # such a lot often has no date
    for column in quantities.columns:
        export.take("quantity", column)
    drop_gone(export)
    find_held(export, request.advising, request.decimal)
    quantities.settle(may_differ=export.found["held"])
    has_parts = export.found["counts_as"] % 1 > 0  # a fraction of a unit is rounded down
    export.found["units"] = units = np.where(
        has_parts, np.floor(export.found["units"]), export.found["units"]
    )
    export.found["units_held"] = np.ceil(export.found["units_held"] * export.found["in_one"])
    for column in quantities.columns[:1]:
        wrong = (units < 0) | (units > limits.UNITS_ON_A_SHELF) | (units % 1 > 0)
        export.fault(
            wrong, column, f", but it must be a whole number of units from 0 to {limits.UNITS_ON_A_SHELF:,}."
        )
        beside = among("quantities.free").search(words(export.table.headers[column]))
        if beside:  # the held units are not among these
            export.found["units"] = units + export.found["units_held"]
        elif export.found["units_held"].any():
            export.doubt(
                f"units that are counted as held are taken to be among those in '{export.header(column)}'."
            )


def _unlikely(expiries: np.ndarray, today: int) -> float:
    """Return the share of the expiries that are long past or far off."""
    return float(np.mean((expiries < today - _LONG_EXPIRED_DAYS) | (expiries > today + FAR_OFF_DAYS)))


def read_expiries(export: Export, order: str | None, today: int) -> None:
    """Store each row's ``expiry``.

    Call this before other medicines are left out, since all the rows together show the date order.
    """
    dates = DateColumn(export.table, export.table.need("expiry")).read(order, partial(_unlikely, today=today))
    days = np.where((dates.span > 0) | (dates.days < FIRST_LIKELY_DAY), np.nan, np.floor(dates.days))
    months = dates.is_month & ~np.isnan(days)
    days[months] = month_start(days[months], 1) - 1
    export.found["expiry"] = days
    if dates.rival:
        remedy = f"If they should be, give --date-order {dates.rival}."
        export.doubt(
            f"its dates could also be read {ORDERS[dates.rival]}.", remedy, [("date_order", dates.rival)]
        )


def _check_expiries(export: Export, today: int) -> None:
    days = export.found["expiry"]
    complaint = ", which is not a date. Write it like 2027-03-31, 31/03/2027 or 03/2027."
    export.fault(np.isnan(days) & ~export.found["held"], export.table.need("expiry"), complaint)
    yearless = [type(cell) is Yearless for cell in export.table.cells[:, export.table.need("expiry")]]
    export.doubt_rows(
        np.array(yearless, bool),
        "the expiry shows no year. Excel makes a day of a month such as Jun-27, so type it as 06/2027.",
    )
    if len(days) and _unlikely(days, today) > 0.5:
        export.doubt(
            "most lots expired over a year ago, or are dated far off. Check the list's dates, and --today."
        )


def _lots(export: Export, network: Network) -> pd.DataFrame:
    """Return the rows as lots. A partly held lot becomes two rows, and an unnamed lot is named by its row."""
    table = export.table
    found = export.found
    names = np.array([f"{table.row_word} {row}" for row in table.rows], object)
    column = table.find("lot")
    if column is not None:
        export.faults += table.errors(column)
        export.finish()
        names = np.where(table.text(column) == "", names, table.text(column))
    lots = pd.DataFrame(
        {
            "hospital": np.array(network.ids, object)[found["hospital"]],
            "lot": names,
            "expiry": pd.Timestamp(EPOCH) + pd.to_timedelta(found["expiry"], unit="D"),
            "quantity": found["units"].astype(int),
            "item": found["item"],
            "held": False,
            "price": found["price"],
            "received": pd.Timestamp(EPOCH) + pd.to_timedelta(found["received"], unit="D"),
            "controlled": found["controlled"],
            "counts_as": found["counts_as"],
            "odd_in": found["odd"],
            **{name: found[name] for name in ("product", "code", "storage", *LOT_REASONS)},
        }
    )
    _refuse_snapshots(export, lots)
    units_held = np.where(found["held"], found["units"], found["units_held"].clip(0, found["units"])).astype(
        int
    )
    if units_held.any():
        export.notes.append(
            f"Held, so that they neither count nor move: {count(int(units_held.sum()), 'unit')}."
        )
    usable = lots.assign(quantity=lots["quantity"] - units_held, hold="", reason="")
    both = pd.concat([usable, lots.assign(quantity=units_held, held=True)]).sort_index(kind="stable")
    return both[both["quantity"] > 0].reset_index(drop=True)


def _refuse_snapshots(export: Export, lots: pd.DataFrame) -> None:
    """Raise an error if a lot is listed under several dates, as on a stock card or in monthly counts."""
    for column in export.table.hinted("counted_on"):
        same = ["hospital", "item", "expiry", *(["lot"] if "lot" in export.columns.values() else [])]
        dated = lots[same].assign(counted=export.table.text(column)).drop_duplicates()
        if dated.duplicated(same).any():
            header = export.table.headers[column]
            raise export.error(
                f"a lot stands under several dates in '{header}', and would count once for each.",
                f"Keep one day's list with --stock-where '{header}=DATE'.",
                [
                    ("stock_where", f"{header}={day}")
                    for day in export.table.coded(column).texts[-400:]
                    if day
                ],
            )
