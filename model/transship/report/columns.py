"""The columns of the tables that people read: pick lists, workbooks, the history and the reports.

A table is a tuple of columns. To add one, add a `Column` here whose key is a column of the table's rows.
`as_text` renders a table for the terminal, `as_sheet` for a workbook, and `assets/parts.html` as HTML.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from transship.wording import about, money


class Format(NamedTuple):
    """How one kind of value is shown."""

    text: Callable[[Any, str | None], Any] = lambda value, currency: value
    sheet: Callable[[pd.Series], pd.Series] = lambda values: values
    is_words: bool = False  # HTML aligns words to the left, and all else to the right.


WORDS = Format(is_words=True)
NUMBER = Format()
DATE = Format(sheet=lambda days: pd.to_datetime(days).dt.date)
MONEY = Format(text=money)
WHOLE_MONEY = Format(text=money, sheet=lambda amounts: amounts.astype(float).round())
ESTIMATE = WHOLE_MONEY._replace(text=lambda amount, currency: money(about(amount), currency))
PRICE = Format(
    text=lambda price, currency: money(
        f"{price:,.{2 if price % 1 else 0}f}" if price >= 1 else f"{price:g}", currency
    )
)
YES = Format(
    text=lambda is_so, currency: "Yes" if is_so else "",
    sheet=lambda are_so: are_so.map({True: "Yes", False: ""}),
    is_words=True,
)
AMOUNT = Format(text=lambda units, currency: f"{round(units, 1):,.10g}")
PERCENT = Format(
    text=lambda share, currency: round(100 * share),
    sheet=lambda shares: (100 * shares.astype(float)).round(),
)


class Column(NamedTuple):
    key: str
    header: str
    format: Format = NUMBER
    hides_zero: bool = False  # A workbook shows the zero all the same.

    def text(self, value: Any, currency: str | None) -> Any:
        return "" if self.hides_zero and not value else self.format.text(value, currency)


Columns = tuple[Column, ...]


def only(columns: Columns, *keys: str) -> Columns:
    """Return the columns that have these keys, in the order of the keys."""
    by_key = {column.key: column for column in columns}
    return tuple(by_key[key] for key in keys)


def without(columns: Columns, *keys: str) -> Columns:
    return tuple(column for column in columns if column.key not in keys)


def as_text(columns: Columns, rows: pd.DataFrame, currency: str | None) -> pd.DataFrame:
    """Return the rows under their headers, with each value formatted for reading."""
    cells = {column.header: [column.text(each, currency) for each in rows[column.key]] for column in columns}
    return pd.DataFrame(cells, index=rows.index, dtype=object)


def as_sheet(columns: Columns, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows under their headers, with real numbers and dates for a workbook."""
    return pd.DataFrame({column.header: column.format.sheet(rows[column.key]) for column in columns}).round(2)


_HOSPITAL = Column("name", "Hospital", WORDS)
_MEDICINE = Column("item", "Medicine", WORDS)
_PRODUCT = Column("product", "Product", WORDS)
_LOT = Column("lot", "Lot", WORDS)
_EXPIRY = Column("expiry", "Expiry", DATE)
_QUANTITY = Column("quantity", "Units")


# The pick lists. Their rows come from `pharmacy.lines.lines_of` and from `Advice.shelves`.


def pick_list(is_sent: bool, is_paid: bool) -> Columns:
    """Return the columns of one shipment, for its sender or for its receiver."""
    refund = Column("refund", "You charge" if is_sent else "You pay", MONEY)
    return (
        _PRODUCT,
        _LOT,
        _EXPIRY,
        Column("packs", "Quantity"),
        refund if is_paid else Column("blank", ""),
        Column("tick_box", "Picked" if is_sent else "Arrived"),
    )


PICK_LIST_SHELVES = (
    Column("product", "Your shelf", WORDS),
    Column("level", "Par"),
    Column("on_hand", "On hand now"),
    Column("on_hand_after", "On hand after the shipments"),
    Column("on_order_after", "Still on order then", hides_zero=True),
)

# A round's plan, in plan.xlsx and on the page.

MOVES = (
    Column("shipment", "Shipment"),
    Column("ship_on", "Ship on", DATE),
    Column("after_shipments", "After shipments", WORDS),
    Column("sender", "From", WORDS),
    Column("receiver", "To", WORDS),
    Column("store", "By way of", WORDS),
    _MEDICINE,
    _LOT,
    _EXPIRY,
    _PRODUCT,
    Column("code", "Product code", WORDS),
    Column("storage", "Cold chain", WORDS),
    Column("controlled", "Controlled drug", YES),
    Column("units", "Units"),
    Column("packs", "Packs to pick"),
    Column("kind", "Kind of move", WORDS),
    Column("purpose", "Purpose", WORDS),
    Column("reason", "For patients", WORDS),
    Column("rests_on", "Rests on a change", WORDS),
    Column("order_first", "Sender orders first"),
    Column("send_in_days", "Days until it is sent"),
    Column("chance_here", "Chance of expiry here, %", PERCENT),
    Column("chance_there", "Chance of expiry there, %", PERCENT),
    Column("saving", "Saving", ESTIMATE),
    Column("shipping", "Shipping", MONEY),
    Column("handling", "Handling", MONEY),
    Column("refund", "Refund to the sender", MONEY),
    Column("odd_in", "Check first: odd one out in", WORDS),
)
ORDERS = (
    _HOSPITAL,
    _MEDICINE,
    Column("first", "To replace what it sends", hides_zero=True),
    Column("gap", "To reach its par", hides_zero=True),
    Column("on_order", "On order already", hides_zero=True),
    Column("order_cost", "Cost", MONEY),
)
PULLS = (
    _HOSPITAL,
    _MEDICINE,
    _LOT,
    _EXPIRY,
    _PRODUCT,
    _QUANTITY,
    Column("packs", "Packs to pull"),
    Column("reason", "Reason", WORDS),
)
# The page lists the lots to pull, and those that stay, in this shorter form.
LOTS_WITH_REASONS = (
    _HOSPITAL,
    Column("product", "Medicine", WORDS),
    _LOT,
    Column("reason", "Why", WORDS),
    Column("packs", "Units"),
)
SHELVES = (
    _HOSPITAL,
    _MEDICINE,
    Column("level", "Par"),
    Column("on_hand", "On hand"),
    Column("on_order", "On order"),
    Column("ordered", "To order"),
    Column("on_hand_after", "On hand after the moves"),
    Column("after", "After the moves and orders"),
)
AT_RISK = (
    _HOSPITAL,
    _MEDICINE,
    _LOT,
    _EXPIRY,
    _QUANTITY,
    Column("chance", "Chance that some expires, %", PERCENT),
    Column("money_at_stake", "Money at stake", ESTIMATE),
)
_WRITTEN_OFF = Column("units", "Units written off", AMOUNT), Column("value", "Value", WHOLE_MONEY)
WRITTEN_OFF = (_MEDICINE, _HOSPITAL, *_WRITTEN_OFF)
BASELINE = (
    _MEDICINE,
    *_WRITTEN_OFF,
    Column("expected_value", "Expected to expire with no moves", ESTIMATE),
    Column("disagrees", "The two disagree", YES),
)

# Cover. Its rows come from `report.cover`.

COVER = (
    _MEDICINE,
    _HOSPITAL,
    Column("on_hand", "On hand"),
    Column("days", "Days of cover"),
    Column("days_low", "From"),
    Column("days_high", "To"),
)
SHORTAGE = (
    *COVER,
    Column("short_patients", "Short patients expected"),
    Column("floor", "Floor"),
    Column("on_hand_after", "On hand after the moves"),
    Column("days_after", "Days of cover after"),
    Column("days_low_after", "From, after"),
    Column("days_high_after", "To, after"),
    Column("short_patients_after", "Short patients expected after"),
    Column("warning", "Left with too little", WORDS),
)
SYSTEM_COVER = (
    _MEDICINE,
    Column("on_hand", "On hand in all"),
    Column("lasts", "All of it would last", WORDS),
    Column("first", "The shortest cover", WORDS),
)

# The overview, on the page and in the director's workbook. Its rows come from `report.overview`.

_AT_A_GLANCE = (
    Column("at_risk", "At risk", ESTIMATE),
    Column("written_off", "Written off", WHOLE_MONEY),
    Column("saving", "This round saves", ESTIMATE),
    Column("nearly_out", "Shelves nearly out", hides_zero=True),
)
BY_MEDICINE = (_MEDICINE, *_AT_A_GLANCE, Column("lasts", "All of it would last", WORDS))
BY_HOSPITAL = (_HOSPITAL, *_AT_A_GLANCE)
ASSUMED = (Column("price", "Price", PRICE), Column("shelf_life", "Shelf life, days", AMOUNT))
A_YEAR = (_MEDICINE, Column("low", "Saving a year, from", WHOLE_MONEY), Column("high", "To", WHOLE_MONEY))
MOVES_OF_A_MEDICINE = (
    *only(MOVES, "shipment", "sender", "receiver", "lot", "expiry", "units", "kind"),
    Column("saving", "Saving", ESTIMATE, hides_zero=True),
)

# What `find` lists.

FOUND = (_HOSPITAL, _MEDICINE, _LOT, _EXPIRY, Column("status", "Status", WORDS), _QUANTITY)

# The demand that the page found in the log.

DEMAND = (_HOSPITAL, _MEDICINE, Column("units", "Units in the log"), Column("likely", "Likely use a year"))

# The history, on the terminal, on its page and in history.xlsx.

_ROUND = Column("today", "Round", DATE)
HISTORY_ROUNDS = (
    _ROUND,
    Column("line_count", "Lines"),
    Column("done", "Done"),
    Column("not_done", "Not done"),
    Column("unclear", "Unclear"),
    Column("refused", "Refused"),
    Column("saving", "Saving", ESTIMATE),
    Column("expired_units", "Units expired"),
    Column("expired_loss", "Lost to expiry", WHOLE_MONEY),
)
HISTORY_LINES = (
    Column("line", "Line"),
    _ROUND,
    Column("from", "From", WORDS),
    Column("to", "To", WORDS),
    _MEDICINE,
    _LOT,
    _EXPIRY,
    Column("units", "Units"),
    Column("saving", "Saving", ESTIMATE, hides_zero=True),
    Column("status", "Status", WORDS),
)
HISTORY_EXPIRED = (
    _ROUND,
    Column("hospital", "Hospital", WORDS),
    _MEDICINE,
    _LOT,
    _EXPIRY,
    _QUANTITY,
    Column("loss", "Lost to expiry", WHOLE_MONEY),
)

# Each hospital's yearly figures in the report of a run. A key, with "_per_year", is in `Result.hospitals`.

HOSPITALS = (
    Column("fair_saving", "Saving at fair prices", MONEY),
    Column("used", "Used"),
    Column("expired_without", "Expired before"),
    Column("expired", "Expired after"),
    Column("sent", "Sent"),
    Column("received", "Received"),
    Column("shipping", "Shipping paid", MONEY),
    Column("settled_saving", "Saving, full price refunded", MONEY),
    Column("saving", "Saving, units given free", MONEY),
    Column("short_patients", "Short patients"),
    Column("unmet_patients", "Unmet patients"),
    Column("lent", "Lent"),
)
