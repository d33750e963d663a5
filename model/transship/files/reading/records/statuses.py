"""Find the lots that are held, and the lots that must stay where they are.

A held lot neither counts towards a level nor moves. A row is held if any column says so. A lot that stays,
such as a crash cart's, counts but does not move.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from transship.errors import Question
from transship.files.reading.filters import Filter, filters
from transship.files.reading.records.export import Export
from transship.files.reading.records.units_of_measure import amounts, holds_amounts, label_of
from transship.files.tables.cells import HIDDEN, STRUCK, as_number, is_no, is_yes
from transship.files.words import among, term, words
from transship.options import Advising, pairs
from transship.pharmacy.recalls import LOCAL, RECALL, UNEXPLAINED
from transship.wording import short

HELD_BY_A_REMARK = "speaks of a recall, a quarantine or a hold."
_HELD = among("statuses.held")
_USABLE = re.compile(f"({term('statuses.usable')} ?)*")
_HOLD_PRECEDENCE = [
    "",
    UNEXPLAINED,
    LOCAL,
    RECALL,
]  # the later kind wins where columns disagree


class Hold(NamedTuple):
    """The kind of hold that one cell states, and its reason. Both are blank if the cell states none."""

    kind: str = ""
    reason: str = ""


def kind_of(said: str) -> str:
    """Return the kind of hold that a text describes: RECALL, LOCAL or UNEXPLAINED."""
    spoken = words(said)
    if among("statuses.recalled").search(among("statuses.recall_lifted").sub("", spoken)):
        return RECALL
    return LOCAL if among("statuses.local").search(spoken) else UNEXPLAINED


def is_all_clear(text: str) -> bool:
    return is_no(text) or bool(_USABLE.fullmatch(words(text)))


def drop_gone(export: Export) -> None:
    """Leave out the lots that are marked as destroyed, whatever their quantity."""
    for column in export.table.hinted("gone"):
        codes, texts = export.table.coded(column)
        are_small = all(len(text) < 5 and text.isdigit() for text in texts if text)
        is_a_count = are_small and not {*texts} <= {"", "0", "1"}
        if column in export.unread and not is_a_count:
            is_gone = [not (is_no(text) or set(text) <= set("0-/.: ")) for text in texts]
            export.leave_out(
                np.array(is_gone, bool)[codes], f"marked '{export.header(export.take('destroyed', column))}'"
            )


def find_held(export: Export, advising: Advising, decimal: str | None) -> None:
    """Store whether each row is ``held``, and the ``units_held`` that a separate column counts.

    For either, also store the kind of ``hold`` and its ``reason``.
    """
    table = export.table
    found = export.found
    found["held"] = np.zeros(len(table), bool)
    found["units_held"] = np.zeros(len(table))
    found["hold"] = np.full(len(table), "", object)
    found["reason"] = np.full(len(table), "", object)
    counting = _columns_of_held_units(export)
    for column, holds in _holds_by_column(export, advising, counting):
        codes = table.coded(column).codes
        found["held"] |= np.array([bool(hold.kind) for hold in holds], bool)[codes]
        _record_holds(export, holds, codes)
    for how in (STRUCK, HIDDEN):
        marked = export.marked(how)
        export.doubt_rows(marked, f"{how}, so taken to be held. Delete such a row, or show it plainly.")
        _record_holds(export, [Hold(), Hold(LOCAL, f"Its row is {how}")], marked & ~found["held"])
        found["held"] |= marked
    for column in counting:
        units = np.nan_to_num(amounts(table, export.take("units held", column), decimal).values)
        header = export.header(column)
        is_recall = kind_of(header) == RECALL  # any other hold covers only the units that are counted
        counted = (units > 0) & (is_recall | ~found["held"])
        _record_holds(export, [Hold(), Hold(RECALL if is_recall else LOCAL, header)], counted)
        found["units_held"] += units


def _record_holds(export: Export, holds: list[Hold], codes: np.ndarray) -> None:
    """Store each row's hold, if it outranks the one already stored. ``codes`` index into ``holds``."""
    for code, hold in enumerate(holds):
        if hold.kind:
            outranks = (codes == code) & np.isin(
                export.found["hold"], _HOLD_PRECEDENCE[: _HOLD_PRECEDENCE.index(hold.kind)]
            )
            export.found["hold"][outranks] = hold.kind
            export.found["reason"][outranks] = hold.reason


def _columns_of_held_units(export: Export) -> list[int]:
    table = export.table
    return [
        column
        for column in export.unread
        if (column in table.hinted("reserved") and holds_amounts(table, column))
        or (column in table.hinted("hold") and _counts_units(export, column))
    ]


def _holds_by_column(
    export: Export, advising: Advising, counting: list[int]
) -> Iterator[tuple[int, list[Hold]]]:
    """Yield each column, with the hold that each of its distinct texts states."""
    table = export.table
    named = table.named_for("status")
    usual = [column for column in table.matching("status") if column in export.unread]
    usual += [column for column in table.hinted("maybe_status") if _has_statuses(export, column)]
    passed_over = [*counting, *(usual if export.has_none("status") else ())]
    lots = export.columns_of("lot")
    for column in dict.fromkeys([*named, *export.unread, *lots]):
        if column in passed_over:
            continue
        if column in named or column in usual:
            yield column, _by_status(export, column, advising, must_know=column in named or not named)
        else:
            yield column, _by_flag(export, column) or _by_remarks(export, column)


def _has_statuses(export: Export, column: int) -> bool:
    """Return whether an unread column has any known status. One headed Estado may be geographical."""
    spoken = filter(None, map(words, export.table.coded(column).texts))
    return column in export.unread and any(_USABLE.fullmatch(each) or _HELD.search(each) for each in spoken)


def _by_status(export: Export, column: int, advising: Advising, must_know: bool) -> list[Hold]:
    """Return the hold that each distinct text of a status column states.

    A value that an option accepts is usable, unless it says that the lot is held. An unknown value is a fault
    if ``must_know`` is set, and otherwise leaves the column unread.
    """
    header = export.header(column)
    codes, texts = export.table.coded(column)
    asked = export.asked_for(column)
    marked = {*map(as_number, advising.held_status + advising.local_status)}
    is_a_flag = column in export.table.hinted("hold")
    holds = []
    unknown = []
    for code, text in enumerate(texts):
        spoken = words(text)
        is_clear = is_all_clear(text) if is_a_flag else bool(_USABLE.fullmatch(spoken))
        if as_number(text) in marked or (not is_clear and (is_a_flag or _says_held(spoken))):
            reason = short(text, 60) if _HELD.search(spoken) else f"{header}: {short(text)}"
            holds.append(Hold(kind_of(reason), reason))
        else:
            holds.append(Hold())
            unknown += [code] * (not is_clear and as_number(text) not in asked)
    if must_know or not unknown:
        export.take("status", column)
        export.faults += [_unknown_status(export, column, np.argmax(codes == code)) for code in unknown]
    return holds


def _unknown_status(export: Export, column: int, row: np.integer) -> Question:
    text = export.table.text(column)[row]
    return Question(
        f"{export.table.quoted(row, column)}, which is not a known status.",
        f"If such a lot may be used, give --usable-status '{text}'. If not, give --held-status '{text}'.",
        [("usable_status", text), ("held_status", text), export.leaving_out(column, text)],
    )


def _says_held(spoken: str) -> bool:
    """Return whether a text has words that hold a lot, and no other words that could lift the hold."""
    return bool(_HELD.search(spoken)) and not among("statuses.lifted").search(_HELD.sub("", spoken))


def _counts_units(export: Export, column: int) -> bool:
    """Return whether a column counts units, rather than saying yes or no, perhaps as 1 or 0."""
    header = export.table.headers[column]
    if not holds_amounts(export.table, column) or "date" in words(header):
        return False
    only_flags = all(is_yes(text) or is_no(text) for text in export.table.coded(column).texts)
    beside_free_units = any(
        among("quantities.free").search(words(export.table.headers[each]))
        for each in export.columns_of("quantity")
    )
    return (
        not only_flags
        or beside_free_units
        or bool(re.search(term("parts.counted"), words(header)) or label_of(header))
    )


def _by_flag(export: Export, column: int) -> list[Hold]:
    """Return the hold for each distinct text of a yes-or-no column such as Quarantined, or else nothing."""
    table = export.table
    texts = table.coded(column).texts
    header = export.header(column)
    if column in table.hinted("hold"):
        held = [not is_all_clear(text) for text in texts]
    elif column in table.hinted("free") and all(is_yes(text) or is_no(text) for text in texts):
        held = [bool(text) and is_no(text) for text in texts]
    else:
        return []
    export.take("status", column)
    reasons = [f"{header}: {short(text)}" for text in texts]
    kinds = [RECALL if kind_of(header) == RECALL else kind_of(reason) for reason in reasons]
    return [Hold(*hold) if is_held else Hold() for is_held, *hold in zip(held, kinds, reasons, strict=True)]


def _by_remarks(export: Export, column: int) -> list[Hold]:
    """Return the hold that each distinct text of a free-text column states.

    An ambiguous remark leaves the lot held, since that is the safer mistake. A remark may name a patient, so
    the reason quotes only the words that hold the lot.
    """
    header = export.header(column)
    holds = []
    for text in export.table.coded(column).texts:
        spoken = words(text)
        alarms = [found[0] for found in among("statuses.alarm").finditer(spoken)]
        if alarms and not _USABLE.fullmatch(spoken):
            holds.append(Hold(kind_of(text), f"{header}: {', '.join(dict.fromkeys(alarms))}"))
        else:
            holds.append(Hold())
    if any(hold.kind for hold in holds):
        export.doubt(f"lots are taken to be held where column '{header}' {HELD_BY_A_REMARK}")
    return holds


def set_stay_rules(exports: Sequence[Export], settings: tuple[str, ...]) -> None:
    """Give each export its --stay-where rules.

    A column that only some of the files have is a warning, and one that none has is an error.
    """
    for setting, (written, value) in zip(settings, pairs("stay_where", settings), strict=True):
        having = [export for export in exports if export.table.named(written.removesuffix("!").rstrip())]
        is_absent = True
        for export in having or exports:
            [rule] = filters(export.table, "stay_where", (setting,))
            is_absent &= bool(rule.absent(export.table))
            _add_stay_rule(export, rule)
        for export in (export for export in exports if export not in having):
            export.doubt(
                f"it has no column '{written.removesuffix('!')}', so none of its units stay for that."
            )
        if is_absent:
            exports[0].doubt(f"no row has the value '{value}' that --stay-where names. Check its spelling.")


def _add_stay_rule(export: Export, rule: Filter) -> None:
    """Add a rule. HEADER!=VALUE rules on one column are merged, since together they list what may move."""
    for earlier in export.stay_rules:
        if earlier.column == rule.column and earlier.unwanted and rule.unwanted:
            earlier.unwanted += rule.unwanted
            return
    export.stay_rules.append(rule)


def find_staying(export: Export) -> None:
    """Store the reason why each row ``stays``, if a --stay-where rule picks it."""
    table = export.table
    export.found["stays"] = np.full(len(table), "", object)
    for rule in export.stay_rules:
        picked = rule.passes(table)
        header = export.header(rule.column)
        export.found["stays"][picked] = [
            f"{header}: {short(text) or 'blank'}" for text in table.text(rule.column)[picked]
        ]
        export.columns.setdefault(rule.column, "staying")
