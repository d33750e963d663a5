"""Account for every column: each is used, or is shown to be harmless, or is open.

An open one divides the rows in a way that is not understood. Its cells are never shown.
"""

import numpy as np

from transship.files.reading.records.amounts import holds_amounts
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import is_another_quantity
from transship.files.tables.cells import as_number
from transship.files.tables.headers import FIELDS
from transship.files.tables.table import Table
from transship.files.words import among, words
from transship.options import flag

NEARLY_ALL = 0.9
FEW_ROWS = 8  # among fewer, different words could as well be statuses
MOST_NAMED = 25


def question_open_columns(export: Export, whole: Table) -> None:
    """Warn of each, and give each row the header of one in which it is ``odd``, if there is any.

    ``whole`` is the table before rows were left out, which can show more of what a column follows from.
    """
    table = export.table
    export.found["odd"] = np.full(len(table), "", object)
    understood = {*_known_harmless(export), *(each.column for each in export.filters if each.wanted)}
    said = " ".join(export.warnings)
    leaders = [
        column for column, field in export.columns.items() if field in ("hospital", "item", "kind", "status")
    ]
    named = 0
    for column in export.unread if len(table) > 1 else ():
        if column in understood:
            continue
        values = _values(table, column)
        if not values.any() or _is_harmless(table, whole, column, leaders):
            continue
        export.found["odd"][values != np.bincount(values).argmax()] = export.header(column)
        if f"'{export.header(column)}'" not in said:
            named += 1
            if named <= MOST_NAMED:
                _question(export, column)
    if named > MOST_NAMED:
        export.doubt(f"{named - MOST_NAMED:,} more columns are open too. Export only those that are needed.")


def _values(table: Table, column: int) -> np.ndarray:
    """A number for each row, from 0, whatever the case and spacing."""
    codes, texts = table.coded(column)
    if len(texts) > 10_000:
        return codes
    return np.unique([*map(as_number, texts)], return_inverse=True)[1][codes]


def _known_harmless(export: Export) -> list[int]:
    table = export.table
    known = table.hinted("harmless") + table.hinted("harmless_in_a_log") * (export.role == "log")
    known += [column for column in export.unread if is_another_quantity(export, column)]
    places = table.fitting(FIELDS["cupboard"]) + table.hinted("bin")
    return known + [column for column in places if all(map(_is_an_ordinary_place, table.coded(column).texts))]


def _is_an_ordinary_place(text: str) -> bool:
    """Such as Fridge 2 or A-14. Any other word could mean quarantine."""
    return all(
        len(word) <= 2 or word.isdigit() or among("places.ordinary").search(word)
        for word in words(text).split()
    )


def _is_harmless(table: Table, whole: Table, column: int, leaders: list[int]) -> bool:
    for rows in (table, whole) if whole.headers == table.headers else (table,):
        values = _values(rows, column)
        if _is_one_for_each_row(rows, column, values):
            return True
        if any(_follows_from(values, _values(rows, leader)) for leader in leaders):
            return True
    return False


def _is_one_for_each_row(table: Table, column: int, values: np.ndarray) -> bool:
    if values.max() + 1 < NEARLY_ALL * len(table):
        return False
    return len(table) >= FEW_ROWS or all(any(map(str.isdigit, text)) for text in table.coded(column).texts)


def _follows_from(values: np.ndarray, leader: np.ndarray) -> bool:
    """A value that only a hospital's one row has shows nothing, unless each hospital has its own."""
    pairs = np.unique(leader * (values.max() + 1) + values)
    groups = len(np.unique(leader))
    if len(pairs) > groups:
        return False
    repeated = np.bincount(leader)[leader] > 1
    each_has_its_own = len(np.unique(values)) == groups > 2 and repeated.any()
    return bool(each_has_its_own or np.isin(values, values[repeated]).all())


def _question(export: Export, column: int) -> None:
    table = export.table
    header = table.headers[column] or export.header(column)
    is_log = export.role == "log"
    fields = ["kind" if is_log else "status"]
    fields += ["quantity", "pack_size"] if holds_amounts(table, column) else ["item"]
    option = flag(export.leaving_out(column, "")[0])
    if_it_tells = "which rows are uses" if is_log else "which lots may be used"
    answers = [answer for field in fields for answer in table.choices(field, [column])]
    export.doubt(
        f"column '{export.header(column)}' differs between rows, but was not read. "
        f"It could say {if_it_tells}.",
        f"If it does, give --column '{fields[0]}={header}', or keep rows with {option} '{header}=VALUE'. "
        f"If it has no bearing, give --ignore-column '{header}'.",
        [*answers, ("ignore_column", header)],
    )
