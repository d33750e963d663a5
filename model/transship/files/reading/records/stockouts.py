"""Find the days on which a log shows that a shelf was empty, since they say nothing of demand.

A log of totals may count those days, or mark a period as out of stock. Any log may have a running balance.
"""

import numpy as np
import pandas as pd

from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import balance_columns
from transship.files.reading.records.units_of_measure import amounts, holds_amounts
from transship.files.tables.cells import is_filled, is_no, is_yes
from transship.forecast.silences import without_uses
from transship.pharmacy.network import Network
from transship.pharmacy.records import NO_STOCK, UNOBSERVED_COLUMNS
from transship.wording import count, listing

_SHELF = ["hospital", "item"]
_DAY = [*_SHELF, "day"]


def read_stock_columns(export: Export, decimal: str | None) -> pd.DataFrame | None:
    """Return what each row says of its shelf's stock, or None if no column says anything.

    Call this while the export still has its receipts, since they end a time with no stock.
    """
    columns = {
        "days": _days_out(export, decimal),
        "is_marked": _marks(export),
        "balance": _balance(export, decimal),
    }
    if all(each is None for each in columns.values()):
        return None
    rows = pd.DataFrame({name: export.found[name] for name in (*_DAY, "span")})
    rows = rows.assign(**{name: np.nan if each is None else each for name, each in columns.items()})
    return rows[rows["hospital"] >= 0].dropna(subset="day")


def _column_of_totals(export: Export, hint: str) -> int | None:
    columns = [column for column in export.table.hinted(hint) if column in export.unread]
    return columns[0] if columns and export.found["span"].any() else None


def _days_out(export: Export, decimal: str | None) -> np.ndarray | None:
    span = export.found["span"]
    for hint in ("days_out_of_stock", "days_in_stock"):
        column = _column_of_totals(export, hint)
        if column is not None:
            days = amounts(export.table, export.take(hint.replace("_", " "), column), decimal).values
            is_given = np.array([*map(is_filled, export.table.cells[:, column])], bool)
            # Some systems count 30 days in every month, even February.
            is_possible = (days >= 0) & (days <= np.maximum(span, 30))
            export.fault(is_given & ~is_possible, column, ", but must be from 0 to the days in its period.")
            days = np.minimum(days, span)
            return days if hint == "days_out_of_stock" else span - days
    return None


def _marks(export: Export) -> np.ndarray | None:
    column = _column_of_totals(export, "out_of_stock")
    if column is None:
        return None
    codes, texts = export.table.coded(column)
    if not all(is_yes(text) or is_no(text) for text in texts):
        return None
    export.take("out of stock", column)
    return np.array([*map(is_yes, texts)], float)[codes]


def _balance(export: Export, decimal: str | None) -> np.ndarray | None:
    """Return the balance after each row, unless it may be that of only a part of the shelf."""
    table = export.table
    columns = balance_columns(export)
    if len(columns) != 1 or not holds_amounts(table, columns[0]):
        return None
    parts = [*table.matching("lot"), *table.matching("expiry"), *table.matching("cupboard")]
    parts += [
        *table.matching("code"),
        *table.hinted("bin"),
        *table.hinted("strength"),
        *export.columns_of("item"),
    ]
    shelf = [export.found[name] for name in _SHELF]
    if not export.found["span"].any():  # the totals of one period can be added up, but dated rows cannot
        for column in parts:
            if (pd.Series(table.coded(column).codes).groupby(shelf).nunique() > 1).any():
                return None
    return amounts(table, columns[0], decimal).values


def stockouts_in(rows: pd.DataFrame, records: pd.DataFrame, first: int, days: int) -> pd.DataFrame:
    """Return the times with no stock, as rows of `DemandLog.unobserved`.

    ``rows`` is from `read_stock_columns`. ``records`` are the uses in so many ``days`` from the ``first``.
    A shelf that never had stock or a use is left out, since that hospital simply does not keep the medicine.
    """
    rows = rows.assign(day=np.floor(rows["day"]) - first, balance=rows["balance"].clip(lower=0))
    by_day = rows.groupby([*_DAY, "span"])
    shelves = by_day[["days", "is_marked"]].min().assign(balance=by_day["balance"].max()).reset_index()
    uses = records[records["quantity"] > 0].astype({"item": object})
    used = pd.MultiIndex.from_frame(uses.assign(day=np.floor(uses["day"]))[_DAY])
    shelves["is_used"] = pd.MultiIndex.from_frame(shelves[_DAY]).isin(used)
    is_stocked = shelves["is_used"] | (shelves["balance"] > 0)
    shelves = shelves[is_stocked.groupby([shelves[name] for name in _SHELF]).transform("any")]

    is_marked = (shelves["is_marked"] == 1) & ~shelves["is_used"]
    counted = shelves.assign(days=shelves["days"].fillna(shelves["span"] * is_marked))
    is_counted = shelves[["days", "is_marked"]].notna().any(axis=None)
    found = counted if is_counted else without_uses(_by_balance(shelves, days), records)
    found = found[(found["days"] > 0) & (found["day"] + found["span"] > 0) & (found["day"] < days)]
    return found.assign(cause=NO_STOCK)[UNOBSERVED_COLUMNS]


def _by_balance(shelves: pd.DataFrame, days: int) -> pd.DataFrame:
    """Return the stretches that follow a balance of zero, up to the shelf's next row.

    If that row is a use, stock came on a day that the log does not give, and so nothing is counted.
    """
    following = shelves.groupby(_SHELF)[["day", "span", "balance", "is_used"]].shift(-1)
    begins = shelves["day"] + shelves["span"].clip(lower=1)
    is_still_empty = following["balance"] == 0
    ends = (following["day"] + following["span"].clip(lower=1) * is_still_empty).fillna(days)
    shows_receipts = (~shelves["is_used"] & (shelves["balance"] > 0) & (shelves["span"] == 0)).any()
    is_known = following["is_used"].eq(False) | (following["day"].isna() & shows_receipts)
    stretches = shelves.assign(day=begins, span=ends - begins, days=ends - begins)
    return stretches[(shelves["balance"] == 0) & is_known]


def report(exports: list[Export], found: pd.DataFrame, network: Network) -> None:
    """Note the times with no stock that were ``found``, and the balances that showed them."""
    if found.empty:
        return
    days = found.groupby("hospital")["days"].sum()
    where = listing(
        [f"{network.names[hospital]} for {count(round(each), 'day')}" for hospital, each in days.items()]
    )
    exports[0].notes.append(f"A medicine was out of stock at {where}. A forecast leaves that time out.")
    for export in exports:
        for column in balance_columns(export)[:1]:
            export.take("balance", column)
