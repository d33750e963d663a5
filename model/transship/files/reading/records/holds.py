"""Which lots may be used: one that is recalled, quarantined or held neither counts nor moves."""

import re

import numpy as np

from transship.errors import Question
from transship.files.reading.records.amounts import amounts, holds_amounts, label_of
from transship.files.reading.records.export import Export
from transship.files.reading.records.flags import is_no, is_yes
from transship.files.tables.cells import as_number
from transship.files.tables.headers import words

# These hold a lot wherever they stand, as in a bin called Quarantine or a comment.
_ALARM = (
    r"recall\w*|quarantin\w*|(on|qa|qc|quality) ?hold|^(hold|held)$|blocked|embargo\w*|damaged|unusable"
    r"|(do not|don t|not for) (use|issue|dispense)"
)
_HELD = re.compile(
    rf"\b({_ALARM}|hold|held|suspend\w*|withdrawn|rejected|defect\w*|restricted|locked|expired|inspection"
    r"|unavailable|not (available|usable|released)|destr[ou]\w*|dispos\w*)\b"
)
_LIFTED = re.compile(r"\b(no|not|non|never|released|lifted|cleared|ended|removed|off)\b")
_USABLE = re.compile(
    r"((available|usable|ok|okay|good|active|approved|released?|passed|accepted|unrestricted|normal|valid|current"
    r"|in (stock|date|use)|on hand|sellable|saleable|low|surplus|overstock\w*|expiring|soon"
    r"|short dated|near expiry"
    r"|stock|use|none|n a|(no|not) (on )?(recall\w*|hold|held|quarantin\w*)) ?)*"
)
_HOLDING = r"(on)?hold|held|recall(ed)?|(in)?quarantined?|blocked|locked|damaged"
_QUANTITY = r"qty|quantity|units|vials|stock"
_HOLD_HEADER = re.compile(
    rf"(is|lot|batch|{_QUANTITY})?({_HOLDING})(flag|status|reason|date|yn|{_QUANTITY})?"
)
_FREE_HEADER = re.compile(r"(is)?(available|usable|released|active)(flag|yn)?")


def find_held(export: Export, decimal: str | None) -> None:
    """Mark each row as ``held`` or not, and give it the ``units_held`` that a column counts apart."""
    table = export.table
    held = np.zeros(len(table), bool)
    units_held = np.zeros(len(table))
    chosen = export.chosen("status")
    statuses = [column for column in table.matching("status") if column in export.unread]
    if "status" in table.chosen:
        statuses = [] if chosen is None else [chosen]
    for column in statuses:
        held |= _by_status(export, export.take("status", column))
    passed_over = table.matching("status") if export.has_none("status") else []
    lots = [column for column, field in export.columns.items() if field == "lot"]
    for column in [*export.unread, *lots]:
        if column in passed_over:
            continue
        if column in table.fitting(_HOLD_HEADER) and _counts_units(export, column):
            units_held += np.nan_to_num(amounts(table, export.take("units held", column), decimal).values)
        else:
            held |= _by_any_column(export, column)
    export.found["held"] = held
    export.found["units_held"] = units_held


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
    return bool(pattern.search(spoken)) and not _LIFTED.search(pattern.sub("", spoken))


def _counts_units(export: Export, column: int) -> bool:
    """As against saying yes or no, perhaps by 1 and 0."""
    header = export.table.headers[column]
    if not holds_amounts(export.table, column) or "date" in words(header):
        return False
    only_flags = all(is_yes(text) or is_no(text) for text in export.table.coded(column).texts)
    return not only_flags or bool(re.search(_QUANTITY, words(header)) or label_of(header))


def _by_any_column(export: Export, column: int) -> np.ndarray:
    table = export.table
    codes, texts = table.coded(column)
    if column in table.fitting(_HOLD_HEADER):
        held = [not (is_no(text) or _USABLE.fullmatch(words(text))) for text in texts]
    elif column in table.fitting(_FREE_HEADER) and all(is_yes(text) or is_no(text) for text in texts):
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
        [bool(re.search(rf"\b({_ALARM})\b", each)) and not _USABLE.fullmatch(each) for each in spoken], bool
    )
    if held.any():
        export.doubt(
            f"lots are taken to be held where column '{export.header(column)}' speaks of a recall, "
            "a quarantine or a hold."
        )
    return held[codes]
