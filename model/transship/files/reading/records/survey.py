"""A first look at every medicine in the records, before any is chosen.

It only suggests, so it passes over whatever it cannot read. The medicines that are chosen are then read
with all care.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.events import DAYS_PER_YEAR
from transship.files.reading.reader import Input
from transship.files.reading.records import kinds, months, shelves
from transship.files.reading.records.export import Export
from transship.files.reading.records.items import surest_column
from transship.files.reading.records.log import date_column, open_log
from transship.files.reading.records.parts import Request
from transship.files.reading.records.prices import read_prices
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.stock import FAR_OFF_DAYS, open_stock, read_expiries
from transship.files.tables.cells import is_error, loose
from transship.files.tables.dates import day_number


def survey(
    request: Request, logs: Sequence[Input], stock_lists: Sequence[Input], today: date
) -> pd.DataFrame:
    """A row for each medicine, whose ``item`` is blank if no file names any. What is not known is NaN.

    From the stock lists: its middle ``price``, its units ``on_hand``, its ``largest_lot``, and the
    ``days_left`` of its freshest one. From the logs: its ``units_a_year`` and its ``largest_dose``.
    """
    lots = []
    uses = []
    with suppress(InputError):
        exports = open_stock(request, stock_lists) if stock_lists else []
        lots = [_lots(export, request, day_number(today)) for export in exports]
    with suppress(InputError):
        uses = [_uses(export, request) for export in open_log(request, logs)] if logs else []
    columns = ["item", "price", "on_hand", "days_left", "used", "dose", "day"]
    rows = pd.concat([each for each in (*lots, *uses) if len(each)] or [pd.DataFrame()]).reindex(
        columns=columns
    )
    rows = rows[rows["item"] != ""] if rows["item"].any() else rows
    spellings = {name: loose(name) for name in rows["item"].unique()}
    medicines = rows.groupby(rows["item"].map(spellings).to_numpy())
    days = max(rows["day"].max() - rows["day"].min(), 30) if rows["day"].notna().any() else DAYS_PER_YEAR
    found = {
        "item": medicines["item"].first(),
        "price": medicines["price"].median(),
        "on_hand": medicines["on_hand"].sum(min_count=1),
        "largest_lot": medicines["on_hand"].max(),
        "days_left": medicines["days_left"].max(),
        "units_a_year": medicines["used"].sum() * DAYS_PER_YEAR / days,
        "largest_dose": medicines["dose"].max(),
    }
    return pd.DataFrame(found).reset_index(drop=True)


def _name_medicines(export: Export) -> None:
    column = surest_column(export.table)
    export.found["item"] = np.full(len(export.table), "", object)
    if column is not None:
        codes, texts = export.table.coded(export.take("item", column))
        export.found["item"] = np.array(["" if is_error(text) else text for text in texts], object)[codes]
    export.keep_passing(export.filters)


def _quantities(export: Export, request: Request) -> Quantities:
    return Quantities(export, request.per_unit_of(export.found["item"]), request.decimal)


def _lots(export: Export, request: Request, today: int) -> pd.DataFrame:
    _name_medicines(export)
    lots = pd.DataFrame({"item": export.found["item"], "on_hand": 1.0})
    with suppress(InputError):
        read_expiries(export, request.records.date_order, today)
        days_left = export.found["expiry"] - today
        lots["days_left"] = np.where((days_left > 0) & (days_left < FAR_OFF_DAYS), days_left, np.nan)
    with suppress(InputError):
        shelves.find_columns(export)
        quantities = _quantities(export, request)
        lots["on_hand"] = np.nan_to_num(export.found["units"].max(axis=1)).clip(0)
        lots["price"] = read_prices(export, quantities, request.decimal)
    return lots


def _uses(export: Export, request: Request) -> pd.DataFrame:
    _name_medicines(export)
    with suppress(InputError):
        months.read_days(export, date_column(export), request.records.date_order)
    with suppress(InputError):
        kinds.find_columns(export)
        kinds.keep_uses(export)
    uses = pd.DataFrame({"item": export.found["item"], "used": 1.0, "day": export.found.get("day", np.nan)})
    with suppress(InputError):
        _quantities(export, request)
        uses["used"] = np.abs(export.found["units"].max(axis=1))
        if not np.any(export.found.get("span", True)):  # totals show no doses
            uses["dose"] = uses["used"]
    return uses
