"""What a list says of a whole shelf, which is one hospital's stock of one medicine.

Its level and its orders are repeated on each lot's row, and add up over the hospital's cupboards.
"""

import re

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError, Question
from transship.files.reading.records.amounts import amounts, holds_amounts, nearly_whole
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.tables.cells import as_number, is_filled, text_of
from transship.files.tables.headers import FALLBACKS, FIELDS
from transship.files.tables.numbers import MISSING
from transship.files.words import whole, words
from transship.wording import listing

SHELF = ["hospital", "item"]
_CUPBOARD = [*SHELF, "cupboard"]
_NOUNS = {"level": "level", "on_order": "quantity on order"}
_BARE_LEVEL = re.compile("(stock)?level")  # which may also be what is on hand
_WITHIN_A_CUPBOARD = whole("hints.bin")
_HINTS = {
    "level": r"\b(par|levels?|max|maximum|target|min|minimum|reorder|safety)\b",
    "on_order": r"\b(?<!re )(orders?|ordered|backorder\w*|incoming|transit|po|due|pending|outstanding)\b"
    r"(?! (no|nr|number|id|date|point|level|up|multiple))",
}


def find_columns(export: Export) -> None:
    """Before the quantity is looked for, so that none of these is taken for it."""
    for field in _NOUNS:
        chosen = export.chosen(field)
        usual = (*export.table.fitting(FIELDS[field]), *export.table.fitting(FALLBACKS[field]))
        likely = [column for column in usual if column in export.unread and _has_numbers(export, column)]
        if chosen is not None:
            export.take(field, chosen)
        elif likely and not export.has_none(field):
            export.take(field, likely[0])


def _has_numbers(export: Export, column: int) -> bool:
    """A system in which nobody has set a level writes 0 throughout."""
    filled = export.table.only(np.array([*map(is_filled, export.table.cells[:, column])], bool))
    return holds_amounts(filled, column) and not {*map(as_number, filled.coded(column).texts)} <= {"0"}


def read_shelves(export: Export, quantities: Quantities, decimal: str | None) -> pd.DataFrame:
    """The level and the units on order, by hospital and item; NaN where the list gives none."""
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
    """To a maximum, or to none, if it is not the quantity over again."""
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
    """NaN where a cell is blank. Anything else but a count of units is a fault."""
    codes, texts = export.table.coded(column)
    blank = np.array([text.casefold() in MISSING - {"#n/a"} for text in texts], bool)[codes]
    units = nearly_whole(amounts(export.table, column, decimal).values * units_in_one)
    is_count = (units >= 0) & (units <= limits.UNITS_ON_A_SHELF) & (np.floor(units) == units)
    complaint = f", but it must be blank, or a whole number of units from 0 to {limits.UNITS_ON_A_SHELF:,}."
    export.fault(~blank & ~is_count, column, complaint)
    return units


def add_up_levels(export: Export, rows: pd.DataFrame) -> pd.Series:
    """``rows`` has each row's hospital, item and level, and is given its cupboard."""
    columns = _cupboard_columns(export, FIELDS["cupboard"])
    finer = columns + _cupboard_columns(export, _WITHIN_A_CUPBOARD)
    if _disagreeing(export, rows, columns).any():
        columns = finer
    disagreeing = _disagreeing(export, rows, columns)
    if disagreeing.any():
        raise _refusal(export, rows, columns, disagreeing)
    rows["cupboard"] = _parts(export, columns)
    for column in columns:
        export.take("cupboard", column)
    return rows.groupby(_CUPBOARD)["level"].max().groupby(SHELF).sum(min_count=1)


def _cupboard_columns(export: Export, headers: re.Pattern[str]) -> list[int]:
    if "cupboard" in export.table.chosen:
        return [column for column in [export.chosen("cupboard")] if column is not None]
    return [column for column in export.table.fitting(headers) if column in export.unread]


def _parts(export: Export, columns: list[int]) -> np.ndarray:
    """A number for each row, which is the same where these columns are."""
    parts = np.zeros(len(export.table), int)
    for column in columns:
        codes, texts = export.table.coded(column)
        spellings = pd.factorize(np.array([*map(as_number, texts)], object))[0]
        parts = pd.factorize(parts * len(texts) + spellings[codes])[0]
    return parts


def _disagreeing(export: Export, rows: pd.DataFrame, columns: list[int]) -> np.ndarray:
    """The rows whose level is not the first in their cupboard, if these columns name that."""
    levels = rows.assign(cupboard=_parts(export, columns)).groupby(_CUPBOARD)["level"]
    return ((rows["level"] - levels.transform("first")).abs() > 0).to_numpy()


def _refusal(export: Export, rows: pd.DataFrame, columns: list[int], disagreeing: np.ndarray) -> InputError:
    table = export.table
    level = export.column_of("level")
    assert level is not None
    settling = [column for column in _worded(export) if not _disagreeing(export, rows, [column]).any()]
    remedy = "Give every row of one hospital and medicine the same level."
    if settling:
        options = " or ".join(f"--column 'cupboard={export.header(column)}'" for column in settling[:5])
        remedy += f" If they are in separate cupboards, whose levels add up, give {options}."
    answers = table.choices("cupboard", settling)
    if export.role == "stock list":
        remedy += " If the column is no level, give --column stock:level= alone."
        answers += table.choices("level", [], or_none=True)
    given = rows.assign(cupboard=_parts(export, columns), row=rows.index.where(rows["level"].notna()))
    firsts = given.groupby(_CUPBOARD)["row"].transform("first")
    faults = []
    for row in np.flatnonzero(disagreeing)[:1000]:
        first = int(firsts[row])
        other = f"{table.row_word} {table.rows[first]} has '{text_of(table.cells[first, level])}'"
        faults.append(
            Question(f"{table.quoted(row, level)}, but {other} for the same shelf.", remedy, answers)
        )
    return InputError(*faults)


def _worded(export: Export) -> list[int]:
    """The unread columns that could name a cupboard."""
    table = export.table
    others = {column for field in ("quantity", "price", "status") for column in table.matching(field)}
    return [column for column in export.unread if column not in others and not holds_amounts(table, column)]


def _add_up_orders(export: Export, rows: pd.DataFrame) -> pd.Series:
    """A list either repeats a cupboard's orders on each of its rows, or else gives each order once."""
    orders = rows.groupby(_CUPBOARD)["on_order"]
    is_repeated = not (orders.nunique() > 1).any()
    if is_repeated and (orders.sum() > orders.max()).any():
        export.notes.append("An order that is repeated on the rows of a shelf counts once.")
    return (orders.max() if is_repeated else orders.sum(min_count=1)).groupby(SHELF).sum(min_count=1)


def _question_cupboards(export: Export, rows: pd.DataFrame) -> None:
    """Equal levels may be those of several cupboards, or one repeated. The units on hand tell which."""
    if "cupboard" in export.table.chosen:
        return
    named = [column for column, field in export.columns.items() if field == "cupboard"]
    split = _split_shelves(rows, rows["cupboard"].to_numpy())
    if len(split) and (split["least"] == split["most"]).all() and (split["units"] <= split["most"]).all():
        export.doubt(
            f"levels are added up over {listing([repr(export.header(column)) for column in named])}, but "
            "the stock would also fit one level for the whole hospital.",
            "If that is what they are, give --column cupboard= alone.",
            export.table.choices("cupboard", named, or_none=True),
        )
    for column in [] if len(split) else _worded(export) + _cupboard_columns(export, _WITHIN_A_CUPBOARD):
        split = _split_shelves(rows, _parts(export, [column]))
        if len(split) and (split["units"] > split["most"]).mean() > 0.5:
            header = export.header(column)
            export.doubt(
                f"most shelves that column '{header}' divides hold more than their level.",
                f"If it names cupboards, whose levels add up, give --column 'cupboard={header}'.",
                export.table.choices("cupboard", [column], or_none=True),
            )
            return


def _split_shelves(rows: pd.DataFrame, parts: np.ndarray) -> pd.DataFrame:
    """The units, and the least and the greatest level, of each shelf that stands in several parts."""
    shelves = rows.assign(part=parts).dropna(subset="level").groupby(SHELF)
    totals = shelves.agg(units=("units", "sum"), least=("level", "min"), most=("level", "max"))
    return totals[shelves["part"].nunique() > 1]


def _question_unread(export: Export) -> None:
    table = export.table
    for field, noun in _NOUNS.items():
        taken = [column for column, each in export.columns.items() if each == field]
        for column in [] if field in table.chosen else export.unread:
            if _could_be(export, field, column):
                header = export.header(column)
                export.doubt(
                    f"column '{header}' was not read.",
                    f"If it is the {noun}, give --column '{field}={header}'.",
                    table.choices(field, [column, *taken], or_none=True),
                )


def _could_be(export: Export, field: str, column: int) -> bool:
    """By a usual header, if it says more than the column that was taken; or else by a word in its header."""
    table = export.table
    taken = export.column_of(field)
    transit = table.fitting(FALLBACKS["on_order"]) if field == "on_order" else []
    if column in table.fitting(FIELDS[field]) + transit:
        is_silent = {*map(as_number, table.coded(column).texts)} <= {"0", "n", "no", *MISSING}
        return not is_silent and (taken is None or bool((table.text(column) != table.text(taken)).any()))
    is_hinted = taken is None and bool(re.search(_HINTS[field], words(table.headers[column])))
    return is_hinted and _has_numbers(export, column)
