"""Warn of the unread columns that could affect which rows count.

Every column is used, harmless or open. An open column divides the rows in a way that is not understood. Its
cells are never shown.
"""

import re
from collections import Counter
from itertools import chain

import numpy as np

from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import is_another_quantity
from transship.files.reading.records.statuses import HELD_BY_A_REMARK, is_all_clear
from transship.files.reading.records.units_of_measure import holds_amounts
from transship.files.tables.cells import as_number, passing
from transship.files.tables.headers import FIELDS
from transship.files.tables.table import Table
from transship.files.words import among, words
from transship.pharmacy.recalls import MAY_BE_RECALLED

NEARLY_ALL = 0.9
FEW_ROWS = 8  # in fewer rows, words that all differ could still be statuses
MOST_NAMED = 25
_KEY_FIELDS = "hospital", "item", "kind", "status"  # a column that one of these determines is harmless
_WORD = re.compile(r"\b[^\W\d_]{3,}\b")


def question_open_columns(export: Export, whole: Table) -> None:
    """Warn of each open column, and store as ``odd`` the header of one in which a row is unusual.

    ``whole`` is the table before rows were left out, which shows better what determines a column.
    """
    export.found["odd"] = np.full(len(export.table), "", object)
    understood = {*_known_harmless(export), *(each.column for each in export.filters if each.wanted)}
    said = " ".join(each for each in export.warnings if HELD_BY_A_REMARK not in each)
    named = 0
    for column in export.unread:
        if column in understood:
            continue
        alerts = _alerts(export, column)
        odd = alerts if alerts.any() else _odd_rows(export, whole, column)
        if not odd.any():
            continue
        header = export.header(column)
        export.found["odd"][odd] = header
        if alerts.any():
            export.found["stays"][alerts] = f"Column '{header}' {MAY_BE_RECALLED}"
        if alerts.any() or f"'{header}'" not in said:
            named += 1
            if named <= MOST_NAMED:
                _question(export, column, bool(alerts.any()))
    if named > MOST_NAMED:
        export.doubt(f"{named - MOST_NAMED:,} more columns are open too. Export only those that are needed.")


def _alerts(export: Export, column: int) -> np.ndarray:
    """Return a mask of the lots that the words in a column or its header suggest may be unsafe."""
    table = export.table
    if export.role != "stock list" or column in table.matching("status") * export.has_none("status"):
        return np.zeros(len(table), bool)
    codes, texts = table.coded(column)
    if _says(table.headers[column], "alert_headers"):
        alerts = [not is_all_clear(text) for text in texts]
    else:
        alerts = [_says(text, "alerts") for text in texts]
    return np.array(alerts, bool)[codes] & ~export.found["held"]


def _says(text: str, entry: str) -> bool:
    return bool(among(f"statuses.{entry}").search(among("statuses.routine_alerts").sub("", words(text))))


def _odd_rows(export: Export, whole: Table, column: int) -> np.ndarray:
    """Return a mask of the rows without the column's commonest value, or of none if it is harmless.

    Rows that this column has put on hold are excluded, since their cells were understood.
    """
    is_unread = ~_held_by(export, column)
    table = export.table if is_unread.all() else export.table.only(is_unread)
    odd = np.zeros(len(is_unread), bool)
    values = _values(table, column)
    if len(table) > 1 and values.any() and not _is_harmless(export, table, whole, column):
        odd[is_unread] = values != np.bincount(values).argmax()
        is_wordy = _has_unusual_words(table, column)
        if _is_one_for_each_row(table, column, values) and is_wordy.any():  # flag only the remarks
            odd[is_unread] = is_wordy
    return odd


def _held_by(export: Export, column: int) -> np.ndarray:
    opening = f"{export.header(column)}: "
    if "reason" not in export.found:
        return np.zeros(len(export.table), bool)
    return passing(export.found["reason"], lambda reason: reason.startswith(opening))


def _values(table: Table, column: int) -> np.ndarray:
    """Number the column's values from 0, ignoring case and spacing, and return each row's number."""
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
    """Return whether a text is a plain location such as Fridge 2 or A-14. Other words may mean quarantine."""
    return all(
        len(word) <= 2 or word.isdigit() or among("places.ordinary").search(word)
        for word in words(text).split()
    )


def _is_harmless(export: Export, table: Table, whole: Table, column: int) -> bool:
    key_columns = export.columns_of(*_KEY_FIELDS)
    for rows in (table, whole) if whole.headers == table.headers else (table,):
        values = _values(rows, column)
        if _is_one_for_each_row(rows, column, values):
            return export.role == "log" or not _has_unusual_words(table, column).any()
        if any(_is_determined_by(values, _values(rows, each)) for each in key_columns):
            return True
    return False


def _has_unusual_words(table: Table, column: int) -> np.ndarray:
    """Return a mask of the rows with a word that most others lack, such as a remark among order numbers."""
    codes, texts = table.coded(column)
    own = [set(_WORD.findall(text.casefold())) for text in texts[:10_000]]
    usual = {word for word, cells in Counter(chain(*own)).items() if 2 * cells > len(own)}
    return np.array([not {*_WORD.findall(text.casefold())} <= usual for text in texts], bool)[codes]


def _is_one_for_each_row(table: Table, column: int, values: np.ndarray) -> bool:
    if values.max() + 1 < NEARLY_ALL * len(table):
        return False
    return len(table) >= FEW_ROWS or all(any(map(str.isdigit, text)) for text in table.coded(column).texts)


def _is_determined_by(values: np.ndarray, keys: np.ndarray) -> bool:
    """Return whether each key, such as a hospital, always has the same value.

    A value seen only with a key that has one row proves nothing, unless every key has a value of its own.
    """
    pairs = np.unique(keys * (values.max() + 1) + values)
    groups = len(np.unique(keys))
    if len(pairs) > groups:
        return False
    repeated = np.bincount(keys)[keys] > 1
    each_has_its_own = len(np.unique(values)) == groups > 2 and repeated.any()
    return bool(each_has_its_own or np.isin(values, values[repeated]).all())


def _question(export: Export, column: int, is_an_alert: bool) -> None:
    table = export.table
    header = table.headers[column] or export.header(column)
    fields = ["kind" if export.role == "log" else "status"]
    fields += ["quantity", "pack_size"] if holds_amounts(table, column) else ["item"]
    answers = [answer for field in fields for answer in table.choices(field, [column])]
    problem = "differs between rows, but was not read. It could say which lots may be used."
    remedy = (
        f"If it does, give --column 'status={header}'. "
        f"If it says which must stay, give --stay-where '{header}=VALUE'."
    )
    if export.role == "log":
        problem = "differs between rows, but was not read. It could say which rows are uses."
        remedy = f"If it does, give --column 'kind={header}', or keep rows with --log-where '{header}=VALUE'."
    elif is_an_alert:
        problem = "was not read, and could tell of a recall. The lots that it marks stay where they are."
    elif column in table.hinted("owner") + table.matching("cupboard"):  # these never name a patient
        texts = table.coded(column).texts
        answers += [("stay_where", f"{header}={text}") for text in texts if len(texts) <= MOST_NAMED]
    export.doubt(
        f"column '{export.header(column)}' {problem}",
        f"{remedy} If it has no bearing, give --ignore-column '{header}'.",
        [*answers, ("ignore_column", header)],
    )
