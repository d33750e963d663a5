"""Which lots may be used: one that is recalled, quarantined or held neither counts nor moves."""

import re

import numpy as np

from transship.errors import Question
from transship.files.reading.records.amounts import amounts, holds_amounts, label_of
from transship.files.reading.records.export import Export
from transship.files.reading.records.flags import is_no, is_yes
from transship.files.tables.cells import HIDDEN, STRUCK, as_number
from transship.files.words import among, term, words

_HELD = among("statuses.held")
_USABLE = re.compile(f"({term('statuses.usable')} ?)*")


def drop_gone(export: Export) -> None:
    """A lot with a date of destruction is no longer there, whatever its quantity says."""
    for column in export.table.hinted("gone"):
        codes, texts = export.table.coded(column)
        is_a_count = all(len(text) < 5 and text.isdigit() for text in texts if text) and not {*texts} <= {
            "",
            "0",
            "1",
        }
        if column in export.unread and not is_a_count:
            is_gone = [not (is_no(text) or set(text) <= set("0-/.: ")) for text in texts]
            export.leave_out(
                np.array(is_gone, bool)[codes], f"marked '{export.header(export.take('destroyed', column))}'"
            )


def find_held(export: Export, decimal: str | None) -> None:
    """Mark each row as ``held`` or not, and give it the ``units_held`` that a column counts apart."""
    table = export.table
    held = np.zeros(len(table), bool)
    units_held = np.zeros(len(table))
    chosen = export.chosen("status")
    statuses = [column for column in table.matching("status") if column in export.unread]
    statuses += [column for column in table.hinted("maybe_status") if _has_statuses(export, column)]
    if "status" in table.chosen:
        statuses = [] if chosen is None else [chosen]
    for column in statuses:
        held |= _by_status(export, export.take("status", column))
    passed_over = table.matching("status") if export.has_none("status") else []
    lots = [column for column, field in export.columns.items() if field == "lot"]
    for column in [*export.unread, *lots]:
        if column in passed_over:
            continue
        is_reserved = column in table.hinted("reserved") and holds_amounts(table, column)
        if is_reserved or (column in table.hinted("hold") and _counts_units(export, column)):
            units_held += np.nan_to_num(amounts(table, export.take("units held", column), decimal).values)
        else:
            held |= _by_any_column(export, column)
    for how in (STRUCK, HIDDEN):
        export.doubt_rows(
            export.marked(how), f"{how}, so taken to be held. Delete such a row, or show it plainly."
        )
        held |= export.marked(how)
    export.found["held"] = held
    export.found["units_held"] = units_held


def _has_statuses(export: Export, column: int) -> bool:
    """Estado may as well be a state of the country."""
    spoken = filter(None, map(words, export.table.coded(column).texts))
    return column in export.unread and any(_USABLE.fullmatch(each) or _HELD.search(each) for each in spoken)


def _by_status(export: Export, column: int) -> np.ndarray:
    """A value that an option asks for is usable, unless it says that the lot is held."""
    header = export.table.headers[column]
    codes, texts = export.table.coded(column)
    asked = export.asked_for(column)
    held = np.zeros(len(texts), bool)
    for code, text in enumerate(texts):
        spoken = words(text)
        if _USABLE.fullmatch(spoken):
            continue
        held[code] = _says_held(_HELD, spoken)
        if not held[code] and as_number(text) not in asked:
            export.faults.append(
                Question(
                    f"{export.table.quoted(np.argmax(codes == code), column)}, which is not a known status.",
                    f"If such a lot may be used, give --usable-status '{text}', or keep only such lots with "
                    f"--stock-where '{header}={text}'. If not, give --stock-where '{header}!={text}'.",
                    [("usable_status", text), export.leaving_out(column, text)],
                )
            )
    return held[codes]


def _says_held(pattern: re.Pattern[str], spoken: str) -> bool:
    """Beyond the words that hold a lot, there must be none that could lift the hold."""
    return bool(pattern.search(spoken)) and not among("statuses.lifted").search(pattern.sub("", spoken))


def _counts_units(export: Export, column: int) -> bool:
    """As against saying yes or no, perhaps by 1 and 0."""
    header = export.table.headers[column]
    if not holds_amounts(export.table, column) or "date" in words(header):
        return False
    only_flags = all(is_yes(text) or is_no(text) for text in export.table.coded(column).texts)
    beside_free_units = any(
        among("quantities.free").search(words(export.table.headers[each]))
        for each in export.columns
        if export.columns[each] == "quantity"
    )
    return (
        not only_flags
        or beside_free_units
        or bool(re.search(term("parts.counted"), words(header)) or label_of(header))
    )


def _by_any_column(export: Export, column: int) -> np.ndarray:
    table = export.table
    codes, texts = table.coded(column)
    if column in table.hinted("hold"):
        held = [not (is_no(text) or _USABLE.fullmatch(words(text))) for text in texts]
    elif column in table.hinted("free") and all(is_yes(text) or is_no(text) for text in texts):
        held = [bool(text) and is_no(text) for text in texts]
    else:
        return _by_remarks(export, column)
    export.take("status", column)
    return np.array(held, bool)[codes]


def _by_remarks(export: Export, column: int) -> np.ndarray:
    """A remark that may or may not lift a hold leaves the lot held, since that is the safer mistake."""
    codes, texts = export.table.coded(column)
    spoken = [words(text) for text in texts]
    held = np.array(
        [bool(among("statuses.alarm").search(each)) and not _USABLE.fullmatch(each) for each in spoken], bool
    )
    if held.any():
        export.doubt(
            f"lots are taken to be held where column '{export.header(column)}' speaks of a recall, "
            "a quarantine or a hold."
        )
    return held[codes]
