"""Read the level and the orders of each shelf, which is one hospital's stock of one medicine.

A stock list repeats them on each lot's row, and they add up over the hospital's cupboards.
"""

import re

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError, Question
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.units_of_measure import amounts, holds_amounts, nearly_whole
from transship.files.tables.cells import as_number, is_filled, text_of
from transship.files.tables.headers import FALLBACKS, FIELDS
from transship.files.tables.numbers import MISSING
from transship.files.words import whole, words
from transship.wording import listing

SHELF = ["hospital", "item"]
_CUPBOARD = [*SHELF, "cupboard"]
_NOUNS = {"level": "level", "on_order": "quantity on order"}
_BARE_LEVEL = re.compile("(stock)?level")  # this header may also mean the units on hand
_WITHIN_A_CUPBOARD = whole("hints.bin")
_HINTS = {
    "level": r"\b(par|levels?|max|maximum|target|min|minimum|reorder|safety)\b",
    "on_order": r"\b(?<!re )(orders?|ordered|backorder\w*|incoming|transit|po|due|pending|outstanding)\b"
    r"(?! (no|nr|number|id|date|point|level|up|multiple))",
}


def find_columns(export: Export) -> None:
    """Take the level and on-order columns. Call this first, so that neither is taken for the quantity."""
    for field in _NOUNS:
        chosen = export.chosen(field)
        usual = (*export.table.fitting(FIELDS[field]), *export.table.fitting(FALLBACKS[field]))
        likely = [
            column for column in usual if column in export.unread and _has_numbers(export, column, field)
        ]
        if chosen is not None:
            export.take(field, chosen)
        elif likely and not export.has_none(field):
            export.take(field, likely[0])


def _has_numbers(export: Export, column: int, field: str = "level") -> bool:
    """Return whether a column holds amounts. Levels that are all 0 have never been set, and do not count."""
    filled = export.table.only(np.array([*map(is_filled, export.table.cells[:, column])], bool))
    is_unset = field == "level" and {*map(as_number, filled.coded(column).texts)} <= {"0"}
    return holds_amounts(filled, column) and not is_unset


def read_shelves(export: Export, quantities: Quantities, decimal: str | None) -> pd.DataFrame:
    """Return the level and the units on order by hospital and item, with NaN where the list gives none."""
    _prefer_a_bare_level(export, quantities)
    rows = pd.DataFrame({name: export.found[name] for name in SHELF})
    rows["units"] = export.found["units"].max(axis=1)
    for field in _NOUNS:
        column = export.column_of(field)
        units_in_one = 1 if column is None else quantities.units_in_one(column)
        rows[field] = np.nan if column is None else whole_units(export, column, decimal, units_in_one)
    export.finish()
    _question_unread(export)
    if rows[list(_NOUNS)].isna().all(axis=None):
        return rows.drop(columns="units").drop_duplicates(SHELF).set_index(SHELF)
    levels = add_up_levels(export, rows)
    _question_cupboards(export, rows)
    return pd.DataFrame({"level": levels, "on_order": _add_up_orders(export, rows)})


def _prefer_a_bare_level(export: Export, quantities: Quantities) -> None:
    """Prefer a column headed Level or Stock Level to a fallback such as Max, unless it is the quantity."""
    table = export.table
    taken = export.column_of("level")
    if "level" in table.chosen or taken in table.fitting(FIELDS["level"]) or not quantities.columns:
        return
    for column in table.fitting(_BARE_LEVEL):
        differs = (table.text(column) != table.text(quantities.columns[0])).any()
        is_free = column in export.unread and column not in quantities.columns
        if is_free and _has_numbers(export, column) and (differs or words(table.headers[column]) == "level"):
            export.columns = {each: field for each, field in export.columns.items() if each != taken}
            export.take("level", column)
            return


def whole_units(
    export: Export, column: int, decimal: str | None, units_in_one: np.ndarray | int = 1
) -> np.ndarray:
    """Return a column as whole units, with NaN for blanks. Add a fault for any other value."""
    codes, texts = export.table.coded(column)
    blank = np.array([text.casefold() in MISSING - {"#n/a"} for text in texts], bool)[codes]
    units = nearly_whole(amounts(export.table, column, decimal).values * units_in_one)
    units = np.where(export.found.get("counts_as", 1) % 1 > 0, np.ceil(units), units)
    is_count = (units >= 0) & (units <= limits.UNITS_ON_A_SHELF) & (np.floor(units) == units)
    complaint = f", but it must be blank, or a whole number of units from 0 to {limits.UNITS_ON_A_SHELF:,}."
    export.fault(~blank & ~is_count, column, complaint)
    return units


def add_up_levels(export: Export, rows: pd.DataFrame) -> pd.Series:
    """Return each shelf's level, summed over its cupboards.

    ``rows`` has each row's hospital, item and level. A ``cupboard`` column is added to it.
    """
    columns = _cupboard_columns(export, FIELDS["cupboard"])
    export.found["part"] = _products_with_levels(export, rows, columns)
    finer = columns + _cupboard_columns(export, _WITHIN_A_CUPBOARD)
    if _disagreeing(export, rows, columns).any():
        columns = finer
    disagreeing = _disagreeing(export, rows, columns)
    if disagreeing.any():
        raise _conflicting_levels_error(export, rows, columns, disagreeing)
    rows["cupboard"] = _group_numbers(export, columns)
    for column in columns:
        export.take("cupboard", column)
    return rows.groupby(_CUPBOARD)["level"].max().groupby(SHELF).sum(min_count=1)


def _products_with_levels(export: Export, rows: pd.DataFrame, cupboards: list[int]) -> np.ndarray:
    """Number the products that have a level of their own, to be added up. Other rows get 0.

    Equal levels are taken for one repeated level, if that level covers all the units on hand.
    """
    rows = rows.assign(
        cupboard=_group_numbers(export, cupboards), product=pd.factorize(export.found["listed_as"])[0] + 1
    )
    shelves = rows.groupby(_CUPBOARD)
    has_several = shelves["product"].transform("nunique") > 1
    are_equal = shelves["level"].transform("nunique") == 1
    if "units" not in rows:  # in a table of levels, each product has its own
        return np.where(has_several, rows["product"], 0)
    are_enough = shelves["units"].transform("sum") <= shelves["level"].transform("max")
    export.doubt_rows(
        (has_several & are_equal & ~are_enough).to_numpy(),
        "the products of one medicine have equal levels, which are added up. If that is one level for "
        "them all, give it in a table of levels.",
    )
    return np.where(has_several & ~(are_equal & are_enough), rows["product"], 0)


def _cupboard_columns(export: Export, headers: re.Pattern[str]) -> list[int]:
    if "cupboard" in export.table.chosen:
        return [column for column in [export.chosen("cupboard")] if column is not None]
    return [column for column in export.table.fitting(headers) if column in export.unread]


def _group_numbers(export: Export, columns: list[int]) -> np.ndarray:
    """Number the rows, so that rows with the same ``part`` and values in these columns share a number."""
    parts = export.found.get("part", np.zeros(len(export.table), int))
    for column in columns:
        codes, texts = export.table.coded(column)
        spellings = pd.factorize(np.array([*map(as_number, texts)], object))[0]
        parts = pd.factorize(parts * len(texts) + spellings[codes])[0]
    return parts


def _disagreeing(export: Export, rows: pd.DataFrame, columns: list[int]) -> np.ndarray:
    """Return a mask of the rows whose level differs from the first in their cupboard.

    ``columns`` are those that identify a cupboard.
    """
    levels = rows.assign(cupboard=_group_numbers(export, columns)).groupby(_CUPBOARD)["level"]
    return ((rows["level"] - levels.transform("first")).abs() > 0).to_numpy()


def _conflicting_levels_error(
    export: Export, rows: pd.DataFrame, columns: list[int], disagreeing: np.ndarray
) -> InputError:
    table = export.table
    level = export.column_of("level")
    assert level is not None
    settling = [column for column in _text_columns(export) if not _disagreeing(export, rows, [column]).any()]
    remedy = "Give every row of one hospital and medicine the same level."
    if settling:
        options = " or ".join(f"--column 'cupboard={export.header(column)}'" for column in settling[:5])
        remedy += f" If they are in separate cupboards, whose levels add up, give {options}."
    answers = table.choices("cupboard", settling)
    if export.role == "stock list":
        remedy += " If the column is no level, give --column stock:level= alone."
        answers += table.choices("level", [], or_none=True)
    given = rows.assign(cupboard=_group_numbers(export, columns), row=rows.index.where(rows["level"].notna()))
    firsts = given.groupby(_CUPBOARD)["row"].transform("first")
    faults = []
    for row in np.flatnonzero(disagreeing)[:1000]:
        first = int(firsts[row])
        other = f"{table.row_word} {table.rows[first]} has '{text_of(table.cells[first, level])}'"
        faults.append(
            Question(f"{table.quoted(row, level)}, but {other} for the same shelf.", remedy, answers)
        )
    return InputError(*faults)


def _text_columns(export: Export) -> list[int]:
    """Return the unread columns that could name a cupboard."""
    table = export.table
    others = {column for field in ("quantity", "price", "status") for column in table.matching(field)}
    return [column for column in export.unread if column not in others and not holds_amounts(table, column)]


def _add_up_orders(export: Export, rows: pd.DataFrame) -> pd.Series:
    """Return each shelf's units on order. A list may repeat a cupboard's total, or give each order once."""
    orders = rows.groupby(_CUPBOARD)["on_order"]
    is_repeated = not (orders.nunique() > 1).any()
    if is_repeated and (orders.sum() > orders.max()).any():
        export.notes.append("An order that is repeated on the rows of a shelf counts once.")
    return (orders.max() if is_repeated else orders.sum(min_count=1)).groupby(SHELF).sum(min_count=1)


def _question_cupboards(export: Export, rows: pd.DataFrame) -> None:
    """Warn if the units on hand suggest that equal levels were wrongly added up, or wrongly counted once."""
    if "cupboard" in export.table.chosen:
        return
    named = export.columns_of("cupboard")
    split = _split_shelves(rows, rows["cupboard"].to_numpy())
    if len(split) and (split["least"] == split["most"]).all() and (split["units"] <= split["most"]).all():
        export.doubt(
            f"levels are added up over {listing([repr(export.header(column)) for column in named])}, but "
            "the stock would also fit one level for the whole hospital.",
            "If that is what they are, give --column cupboard= alone.",
            export.table.choices("cupboard", named, or_none=True),
        )
    for column in [] if len(split) else _text_columns(export) + _cupboard_columns(export, _WITHIN_A_CUPBOARD):
        split = _split_shelves(rows, _group_numbers(export, [column]))
        if len(split) and (split["units"] > split["most"]).mean() > 0.5:
            header = export.header(column)
            export.doubt(
                f"most shelves that column '{header}' divides hold more than their level.",
                f"If it names cupboards, whose levels add up, give --column 'cupboard={header}'.",
                export.table.choices("cupboard", [column], or_none=True),
            )
            return


def _split_shelves(rows: pd.DataFrame, parts: np.ndarray) -> pd.DataFrame:
    """Return the units, and the least and greatest level, of each shelf that is split into several parts."""
    shelves = rows.assign(part=parts).dropna(subset="level").groupby(SHELF)
    totals = shelves.agg(units=("units", "sum"), least=("level", "min"), most=("level", "max"))
    return totals[shelves["part"].nunique() > 1]


def _question_unread(export: Export) -> None:
    table = export.table
    for field, noun in _NOUNS.items():
        taken = export.columns_of(field)
        for column in [] if field in table.chosen else export.unread:
            if _could_be(export, field, column):
                header = export.header(column)
                export.doubt(
                    f"column '{header}' was not read.",
                    f"If it is the {noun}, give --column '{field}={header}'.",
                    table.choices(field, [column, *taken], or_none=True),
                )


def _could_be(export: Export, field: str, column: int) -> bool:
    """Return whether an unread column could give this field.

    A column with a usual header could, if it adds to the column that was taken. If none was taken, so could a
    numeric column with a suggestive word in its header.
    """
    table = export.table
    taken = export.column_of(field)
    transit = table.fitting(FALLBACKS["on_order"]) if field == "on_order" else []
    if column in table.fitting(FIELDS[field]) + transit:
        is_silent = {*map(as_number, table.coded(column).texts)} <= {"0", "n", "no", *MISSING}
        return not is_silent and (taken is None or bool((table.text(column) != table.text(taken)).any()))
    is_hinted = taken is None and bool(re.search(_HINTS[field], words(table.headers[column])))
    return is_hinted and _has_numbers(export, column)
