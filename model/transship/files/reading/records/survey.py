"""Summarise every medicine in the records, so that the user can choose among them.

The summary is only a guide, so it skips whatever it cannot read. The chosen medicines are then read with all
the checks.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.files.reading.reader import Input
from transship.files.reading.records import hospital_column, log_dates, products, shelves, transactions
from transship.files.reading.records.export import Export
from transship.files.reading.records.items import surest_column
from transship.files.reading.records.log import date_column, open_log
from transship.files.reading.records.lot_details import read_prices, read_receipts
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.sources import Request
from transship.files.reading.records.stock import FAR_OFF_DAYS, open_stock, read_expiries
from transship.files.tables.cells import is_error, loose
from transship.files.tables.dates import EPOCH, day_number
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.price_and_shelf_life import listed_life


def survey(
    request: Request, logs: Sequence[Input], stock_lists: Sequence[Input], today: date
) -> pd.DataFrame:
    """Return a row for each medicine, with NaN for what is unknown.

    ``item`` is blank if no file names a medicine, and ``code`` is its first code or blank. The stock lists
    give its median ``price``, its units ``on_hand``, its ``fullest_shelf``, the ``days_left`` of its freshest
    lot, and the ``life`` of a delivery. The logs give its ``units_a_year`` and its ``largest_dose``.
    """
    lots = []
    uses = []
    with suppress(InputError):
        exports = open_stock(request, stock_lists) if stock_lists else []
        lots = [_lots(export, request, day_number(today)) for export in exports]
    with suppress(InputError):
        uses = [_uses(export, request) for export in open_log(request, logs)] if logs else []
    columns = [
        "item",
        "shelf",
        "code",
        "price",
        "on_hand",
        "days_left",
        "expiry",
        "received",
        "used",
        "dose",
        "day",
    ]
    rows = pd.concat([each for each in (*lots, *uses) if len(each)] or [pd.DataFrame()]).reindex(
        columns=columns
    )
    rows = rows[rows["item"] != ""] if rows["item"].any() else rows
    spellings = {name: loose(name) for name in rows["item"].unique()}
    keys = rows["item"].map(spellings).to_numpy()
    medicines = rows.groupby(keys)
    has_receipts = medicines["received"].transform("count").to_numpy() > 0
    dated = rows[has_receipts].groupby(keys[has_receipts])
    days = max(rows["day"].max() - rows["day"].min(), 30) if rows["day"].notna().any() else DAYS_PER_YEAR
    found = {
        "item": medicines["item"].first(),
        "code": medicines["code"].first().fillna(""),
        "price": medicines["price"].median(),
        "on_hand": medicines["on_hand"].sum(min_count=1),
        "fullest_shelf": rows.groupby([keys, rows["shelf"].fillna("")])["on_hand"]
        .sum(min_count=1)
        .groupby(level=0)
        .max(),
        "days_left": medicines["days_left"].max(),
        "life": pd.Series({name: _life(own, today) for name, own in dated}, dtype=float),
        "units_a_year": medicines["used"].sum() * DAYS_PER_YEAR / days,
        "largest_dose": medicines["dose"].max(),
    }
    return pd.DataFrame(found).reset_index(drop=True)


def _life(rows: pd.DataFrame, today: date) -> float | None:
    dates = {
        name: pd.Timestamp(EPOCH) + pd.to_timedelta(rows[name], unit="D") for name in ("expiry", "received")
    }
    return listed_life(pd.DataFrame(dates), today)


def _name_medicines(export: Export, request: Request) -> None:
    column = surest_column(export.table)
    export.found["item"] = np.full(len(export.table), "", object)
    if column is not None:
        codes, texts = export.table.coded(export.take("item", column))
        export.found["item"] = np.array(["" if is_error(text) else text for text in texts], object)[codes]
    said = products.listed(export.table, request.products, column)
    export.found["item"] = np.where(said.item != "", said.item, export.found["item"])
    export.found["counts_as"] = said.units
    export.keep_passing(export.filters)


def _quantities(export: Export, request: Request) -> Quantities:
    return Quantities(export, request.per_unit_of(export.found["item"]), request.decimal)


def _lots(export: Export, request: Request, today: int) -> pd.DataFrame:
    _name_medicines(export, request)
    lots = pd.DataFrame(
        {"item": export.found["item"], "on_hand": 1.0, "code": products.codes_in(export.table)}
    )
    with suppress(InputError):
        column = hospital_column.column_by_header(export)
        lots["shelf"] = export.file if column is None else export.table.text(column)
    with suppress(InputError):
        read_expiries(export, request.records.date_order, today)
        days_left = export.found["expiry"] - today
        read_receipts(export, request.records.date_order, today)
        lots["expiry"] = export.found["expiry"]
        lots["received"] = export.found["received"]
        lots["days_left"] = np.where((days_left > 0) & (days_left < FAR_OFF_DAYS), days_left, np.nan)
    with suppress(InputError):
        shelves.find_columns(export)
        quantities = _quantities(export, request)
        lots["on_hand"] = np.nan_to_num(export.found["units"].max(axis=1)).clip(0)
        lots["price"] = read_prices(export, quantities, request.decimal)
    return lots


def _uses(export: Export, request: Request) -> pd.DataFrame:
    _name_medicines(export, request)
    with suppress(InputError):
        log_dates.read_days(export, date_column(export), request.records.date_order)
    with suppress(InputError):
        transactions.find_columns(export)
        transactions.keep_uses(export)
    uses = pd.DataFrame({"item": export.found["item"], "used": 1.0, "day": export.found.get("day", np.nan)})
    uses["code"] = products.codes_in(export.table)
    with suppress(InputError):
        _quantities(export, request)
        uses["used"] = np.abs(export.found["units"].max(axis=1))
        if not np.any(export.found.get("span", True)):  # totals show no doses
            uses["dose"] = uses["used"]
    return uses
