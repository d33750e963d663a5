"""Read the optional details of a lot: its product, storage, control, price and date of receipt.

A price or a date of receipt may never be needed, so a fault in one is a warning and not an error.
"""

import re

import numpy as np

from transship.errors import InputError, Question
from transship.files.reading.records import products
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.units_of_measure import holds_amounts
from transship.files.tables.cells import is_error, is_no, is_yes, says_controlled
from transship.files.tables.dates import FIRST_LIKELY_DAY, DateColumn
from transship.files.tables.numbers import numbers
from transship.files.tables.table import Table
from transship.files.words import among, term, words

_STORAGE = "cold", "frozen", "not_cold"


def read_labels(export: Export) -> None:
    """Store what a packer needs to know of each row: its product, code, storage and whether controlled.

    These do not affect which lots move, so a column that may say more than this is left unread.
    """
    table = export.table
    export.found["product"] = products.names_in(table)
    export.found["code"] = products.codes_in(table)
    export.found["storage"] = np.full(len(table), "", object)
    for field, columns in (("code", _columns(export, "code")[:1]), ("strength", _strength_columns(export))):
        for column in columns:
            _take_if_understood(export, field, column, is_understood=True)
    export.found["controlled"] = np.zeros(len(table), bool)
    for column in _columns(export, "controlled"):
        codes, texts = table.coded(column)
        export.found["controlled"] |= np.array([*map(says_controlled, texts)], bool)[codes]
        _take_if_understood(export, "controlled", column, is_understood=True)
    said = _columns(export, "storage")
    for column in [*table.matching("cupboard"), *table.hinted("bin"), *said]:
        codes, texts = table.coded(column)
        asks = column in said and bool(among("places.cold").search(words(table.headers[column])))
        marks = np.array([_storage(text, asks) for text in texts], object)[codes]
        export.found["storage"] = np.where(marks != "", marks, export.found["storage"])
        if column in said:
            _take_if_understood(export, "storage", column, is_understood=all(map(_is_about_storage, texts)))


def _strength_columns(export: Export) -> list[int]:
    """Return the columns of strength, including a description that gives only the product and strength."""
    table = export.table
    described = [
        column
        for column in table.hinted("description")[:1]
        if all(text in name for text, name in zip(table.text(column), export.found["product"], strict=True))
    ]
    return [*table.hinted("strength")[:1], *table.hinted("strength_measure")[:1], *described]


def _columns(export: Export, field: str) -> list[int]:
    if field not in export.table.chosen:
        return export.table.matching(field)
    column = export.chosen(field)
    return [] if column is None else [column]


def _take_if_understood(export: Export, field: str, column: int, is_understood: bool) -> None:
    if column not in export.columns and (is_understood or field in export.table.chosen):
        export.take(field, column)


def _storage(text: str, asks_if_cold: bool) -> str:
    """Return 'cold', 'frozen' or ''. "Do not freeze" implies neither, since warm medicines say it too."""
    said = words(text)
    if asks_if_cold and is_yes(text):
        return "cold"
    for mark in ("frozen", "cold"):
        found = among(f"places.{mark}").search(said)
        if found and not among("places.not_cold").search(said[: found.start()]):
            return mark
    return ""


def _is_about_storage(text: str) -> bool:
    said = words(text)
    return is_yes(text) or is_no(text) or any(among(f"places.{each}").search(said) for each in _STORAGE)


def read_prices(export: Export, quantities: Quantities, decimal: str | None) -> np.ndarray:
    """Return each row's price for one unit, or NaN."""
    table = export.table
    unknown = np.full(len(table), np.nan)
    column = _price_column(export)
    if column is None:
        return unknown
    try:
        prices, unreadable = numbers(table, column, decimal)
    except InputError as error:
        [fault] = error.faults
        export.warnings.append(fault if isinstance(fault, Question) else f"{fault} No price was read.")
        return unknown
    export.take("price", column)
    if unreadable.any():
        cell = table.quoted(unreadable.argmax(), column)
        more = f" Nor are {unreadable.sum() - 1:,} more cells." if unreadable.sum() > 1 else ""
        export.warnings.append(f"{cell}, which is no price.{more} Mend it, or give --price.")
    if column in table.hinted("cost") and "price" not in table.chosen:
        export.doubt(
            f"'{export.header(column)}' is taken to be the price of one unit, and not of the whole row.",
            "If it is not, give --column stock:price= alone.",
            table.choices("price", [column], or_none=True),
        )
    return np.where(np.isfinite(prices) & (prices > 0), prices, np.nan) / quantities.units_in_one(column)


def _price_column(export: Export) -> int | None:
    """Return the price column. If --column names one that is absent, it is for the table of medicines."""
    table = export.table
    named = table.named_for("price")
    if named or table.chosen.get("price") == [""]:
        return next(iter(named), None)
    of_a_unit = table.fitting(re.compile(f"(?:{term('hints.unit_price')}){term('parts.currency')}"))
    likely = (column for column in of_a_unit + table.hinted("cost") if column in export.unread)
    return next((column for column in likely if _has_prices(table, column)), None)


def _has_prices(table: Table, column: int) -> bool:
    """Return whether a column holds amounts, or spreadsheet errors in their place."""
    return holds_amounts(table, column) or any(map(is_error, table.coded(column).texts))


def read_receipts(export: Export, order: str | None, today: int) -> None:
    """Store each row's day ``received``, or NaN. Skip a column with that header if it holds no dates."""
    table = export.table
    export.found["received"] = np.full(len(table), np.nan)
    likely = [column for column in table.matching("received") if column in export.unread]
    for column in [export.chosen("received")] if "received" in table.chosen else likely:
        if column is None:
            continue
        try:
            days = DateColumn(table, column).read(order, lambda days: float(np.mean(days > today))).days
        except InputError as error:
            export.warnings += error.faults
            continue
        if (days >= FIRST_LIKELY_DAY).any():
            export.found["received"] = np.where(days >= FIRST_LIKELY_DAY, np.floor(days), np.nan)
            export.take("received", column)
            return
