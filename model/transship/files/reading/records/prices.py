"""What a stock list says that a unit costs. It may never be needed, so no fault in it refuses the list."""

import numpy as np

from transship.errors import InputError, Question
from transship.files.reading.records.amounts import holds_amounts
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.tables.numbers import numbers


def read_prices(export: Export, quantities: Quantities, decimal: str | None) -> np.ndarray:
    """Each row's, or NaN."""
    table = export.table
    unknown = np.full(len(table), np.nan)
    column = _column(export)
    if column is None:
        return unknown
    try:
        prices, _ = numbers(table, column, decimal)
    except InputError as error:
        [fault] = error.faults
        export.warnings.append(fault if isinstance(fault, Question) else f"{fault} No price was read.")
        return unknown
    export.take("price", column)
    if column in table.hinted("cost") and "price" not in table.chosen:
        export.doubt(
            f"'{export.header(column)}' is taken to be the price of one unit, and not of the whole row.",
            "If it is not, give --column stock:price= alone.",
            table.choices("price", [column], or_none=True),
        )
    return np.where(np.isfinite(prices) & (prices > 0), prices, np.nan) / quantities.units_in_one(column)


def _column(export: Export) -> int | None:
    """A header that --column gives and this list lacks is meant for the table of medicines."""
    table = export.table
    named = [column for header in table.chosen.get("price", ()) for column in table.named(header)]
    if named or table.chosen.get("price") == [""]:
        return next(iter(named), None)
    likely = (
        column for column in table.hinted("unit_price") + table.hinted("cost") if column in export.unread
    )
    return next((column for column in likely if holds_amounts(table, column)), None)
