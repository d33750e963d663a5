"""Classify a log's rows. Uses count, returns are subtracted, and other movements of stock are left out."""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from transship.errors import Question
from transship.files.reading.records.export import Export
from transship.files.tables.cells import HIDDEN, STRUCK, as_number, is_no, is_yes
from transship.files.tables.table import Table
from transship.files.words import ENGLISH, among, key, term, whole, words
from transship.wording import listing, short


class Kind(IntEnum):
    """The kind of a transaction. If several columns give a row a kind, the highest value applies."""

    BLANK = 0
    DONE = 1  # says only that the transaction was completed
    USE = 2
    RETURN = 3
    UNKNOWN = 4
    CANCELLED = 5
    ADJUSTMENT = 6
    RECEIPT = 7
    TRANSFER = 8
    WASTE = 9


_NOT_COUNTED = {
    Kind.ADJUSTMENT: "an adjustment",
    Kind.RECEIPT: "a receipt",
    Kind.TRANSFER: "a transfer",
    Kind.WASTE: "waste",
}
# One of these words anywhere in a value decides its kind. The first kind that matches applies.
_BY_A_WORD = {
    kind: among(f"kinds.{kind.name.lower()}")
    for kind in (Kind.CANCELLED, Kind.WASTE, Kind.TRANSFER, Kind.ADJUSTMENT, Kind.RECEIPT)
}
_USE = f"({term('kinds.given')}|{term('kinds.taken')})"
_FILLER = term("kinds.filler")
# These must match the whole of a value, since "issue to another hospital" is not a use.
_BY_ALL_WORDS = {
    Kind.RETURN: re.compile(
        f"(({_FILLER}|{_USE}|customer|unused) )*{term('kinds.back')}( ({_FILLER}|{_USE}))*"
    ),
    Kind.USE: re.compile(f"({_FILLER} )*{_USE}( ({_FILLER}|{_USE}))*"),
    Kind.DONE: whole("kinds.done"),
}
_CANCELLED_USE = re.compile(f"{_USE} {term('kinds.cancelled')}|{term('kinds.cancelled')} ({_FILLER} )*{_USE}")
_OF_A_PERSON = among("places.person")
_MOST_KINDS = 50
_DIRECTION = "where it went"
_UNDONE_WITHIN_DAYS = 31.0


def kind_of(value: str) -> Kind:
    text = words(value)
    if not text:
        return Kind.BLANK
    for kind, pattern in _BY_A_WORD.items():
        if pattern.search(text):
            also_given = kind != Kind.CANCELLED and among("kinds.given").search(text)
            return Kind.UNKNOWN if also_given else kind
    return next((kind for kind, pattern in _BY_ALL_WORDS.items() if pattern.fullmatch(text)), Kind.UNKNOWN)


def _kinds_in(table: Table, column: int) -> list[Kind]:
    """Return the kinds of a column's distinct values, or nothing if it has too many to be a kind column."""
    if len(set(table.cells[:2000, column])) > _MOST_KINDS:
        return []
    texts = table.coded(column).texts
    if len(texts) > _MOST_KINDS:
        return []
    return [_kind_under(table, column, text) for text in texts if text]


def _kind_under(table: Table, column: int, text: str) -> Kind:
    """Return a value's kind, given its column. In most columns 201 is only a number, and admin is a user."""
    if not any(map(str.isalpha, text)) and words(text):
        return kind_of(as_number(text)) if column in table.hinted("sap_kind") else Kind.UNKNOWN
    return Kind.UNKNOWN if key(text) == "admin" and column not in table.matching("kind") else kind_of(text)


def find_columns(export: Export) -> None:
    """Take the columns whose values are kinds of transaction."""
    table = export.table
    if "kind" in table.chosen:
        for column in table.named_for("kind"):
            export.take("kind", column)
        return
    for column in export.unread:
        if _OF_A_PERSON.search(words(table.headers[column])):
            continue
        kinds = _kinds_in(table, column)
        known = [kind for kind in kinds if kind > Kind.DONE and kind != Kind.UNKNOWN]
        headed = column in table.matching("kind")
        speaks_of_uses = Kind.USE in known and (len(set(known)) > 1 or 2 * len(known) >= len(kinds))
        if (headed and known) or speaks_of_uses or (headed and kinds and _has_accepted_kind(export, column)):
            export.take("kind", column)
    if export.column_of("kind") is None:
        _find_directions(export)


def _has_accepted_kind(export: Export, column: int) -> bool:
    accepted = {*map(as_number, (*export.accepted, *export.return_kinds))}
    return any(as_number(text) in accepted for text in export.table.coded(column).texts)


def _find_directions(export: Export) -> None:
    """Infer kinds from source and destination columns. A use goes to a patient, and a return comes back."""
    table = export.table
    ends = [
        [column for column in table.hinted(end) if column in export.unread]
        for end in ("source", "destination")
    ]
    if not all(ends):
        return
    (source, *_), (destination, *_) = ends

    def names(column: int, party: str) -> np.ndarray:
        codes, texts = table.coded(column)
        asked = export.asked_for(column) if party == "places.patient" else set()
        return np.array(
            [as_number(text) in asked or bool(among(party).search(words(text))) for text in texts], bool
        )[codes]

    if not names(destination, "places.patient").any():
        return
    in_turn = {
        "use": names(destination, "places.patient"),
        "return": names(source, "places.patient"),
        "receipt": names(source, "places.supplier"),
        "waste": names(destination, "kinds.waste"),
    }
    export.take("direction", source)
    export.take("direction", destination)
    export.table = table.with_column(_DIRECTION, np.select(list(in_turn.values()), list(in_turn), "transfer"))
    export.take("kind", len(table.headers))


def keep_uses(export: Export) -> None:
    """Store each row's kind, and leave out the kinds that never count."""
    export.doubt_rows(export.marked(STRUCK), f"{STRUCK}, so left out.")
    export.leave_out(export.marked(STRUCK), STRUCK)
    export.doubt_rows(export.marked(HIDDEN), f"{HIDDEN}, but counted. Delete any that should not be.")
    _drop_voided(export)
    columns = export.columns_of("kind")
    by_column = {column: _row_kinds(export, column) for column in columns}
    kinds = np.max([np.zeros(len(export.table), int), *by_column.values()], axis=0)
    for column, own in by_column.items():
        _refuse_unknown(export, column, (own == Kind.UNKNOWN) & (kinds == Kind.UNKNOWN))
        if ((own == Kind.USE) & (kinds == Kind.ADJUSTMENT)).any():
            raise export.error(
                f"rows that are uses by '{export.header(column)}' are adjustments by another column.",
                "Say which column to go by, with --column kind=HEADER.",
                export.table.choices("kind", columns),
            )
    if columns and Kind.BLANK in kinds:
        _settle_blanks(export, columns[0], kinds)
    export.finish()
    export.found["kind"] = kinds
    is_cancelled = np.any([own == Kind.CANCELLED for own in by_column.values()], axis=0)
    export.waste = export.part((kinds == Kind.WASTE) & ~is_cancelled)
    seen = export.table.coded(columns[0]).texts if columns else []
    for kind, reason in _NOT_COUNTED.items():
        export.leave_out(export.found["kind"] == kind, reason)
    if seen and not len(export.table):
        export.doubt(
            "no row is a use.",
            f"If some are, name their kind with --log-where '{export.header(columns[0])}=VALUE'.",
            [("use_kind", text) for text in seen[:_MOST_KINDS] if text],
        )
    if "kind" not in export.table.chosen:
        _question_other_columns(export, has_kinds=bool(columns))


def question_filters(export: Export) -> None:
    """Warn if a filter on the kind drops returns, which would otherwise be subtracted from the uses."""
    for each in export.filters:
        if each.wanted and export.columns.get(each.column) == "kind":
            dropped = set(export.table.text(each.column)[~each.passes(export.table)])
            returns = sorted(
                text for text in dropped if _kind_under(export.table, each.column, text) == Kind.RETURN
            )
            if returns:
                header = export.table.headers[each.column]
                export.doubt(
                    f"rows of the kind {listing([*map(repr, returns)])} undo a use, but are not kept.",
                    f"To net them, add --log-where '{header}={returns[0]}'.",
                    [("log_where", f"{header}={text}") for text in returns],
                )


def net_cancellations(export: Export) -> None:
    """Treat rows such as 'Issue Cancelled' as returns, if every one follows a use of the same size."""
    found = export.found
    columns = export.columns_of("kind")
    undoing = np.zeros(len(export.table), bool)
    for column in columns if Kind.CANCELLED in found["kind"] else ():
        codes, texts = export.table.coded(column)
        undoing |= np.array([bool(_CANCELLED_USE.fullmatch(words(text))) for text in texts], bool)[codes]
    undoing &= found["units"] * np.sign(found["units"][found["kind"] == Kind.USE].sum()) > 0
    if not undoing.any():
        return
    rows = pd.DataFrame({name: found[name] for name in ("hospital", "item", "units", "day")}).sort_values(
        "day"
    )
    uses = rows[(found["kind"] == Kind.USE)[rows.index]].assign(is_found=True)
    keys = ["hospital", "item", "units"]
    matched = pd.merge_asof(rows[undoing[rows.index]], uses, on="day", by=keys, tolerance=_UNDONE_WITHIN_DAYS)
    if matched["is_found"].notna().all():
        found["kind"] = np.where(undoing, Kind.RETURN, found["kind"])
        found["units"] = np.where(undoing, -found["units"], found["units"])
        export.doubt_rows(undoing, "taken to cancel the use of that size before it.")
    else:
        export.doubt_rows(
            undoing, "left out as cancelled. If such a row undoes another, name it with --return-kind."
        )


def _drop_voided(export: Export) -> None:
    """Leave out the rows marked in a column such as Cancelled, or in a yes-or-no column such as Wasted."""
    for column in export.table.hinted("voided") + export.table.hinted("undone"):
        codes, texts = export.table.coded(column)
        in_words = all(not text.isdigit() and (is_yes(text) or is_no(text)) for text in texts)
        if column in export.unread and (in_words or column in export.table.hinted("voided")):
            export.take("undone", column)
            export.leave_out(
                ~np.array([*map(is_no, texts)], bool)[codes], f"marked '{export.header(column)}'"
            )


def _row_kinds(export: Export, column: int) -> np.ndarray:
    """Return each row's kind by one column. A value that an option accepts is a use, if not a return."""
    codes, texts = export.table.coded(column)
    asked = export.asked_for(column)
    kinds = [
        kind_of(text) if key(text) == "admin" else _kind_under(export.table, column, text) for text in texts
    ]
    for code, text in enumerate(texts):
        if as_number(text) in asked and kinds[code] != Kind.RETURN:
            kinds[code] = Kind.USE
        if as_number(text) in map(as_number, export.return_kinds):
            kinds[code] = Kind.RETURN
    if column in export.table.hinted("sap_kind") and any(text.isdigit() for text in texts):
        export.notes.append(f"The numbers in '{export.header(column)}' are taken to be SAP's movement types.")
    for kind, verb in ((Kind.USE, "Counted as uses"), (Kind.RETURN, "Netted as returns")):
        values = [f"'{short(text)}'" for text, each in zip(texts, kinds, strict=True) if each == kind]
        if values:
            export.notes.append(f"{verb}: {listing(values)}.")
    return np.array(kinds, int)[codes]


def _refuse_unknown(export: Export, column: int, rows: np.ndarray) -> None:
    header = export.table.headers[column]
    codes, texts = export.table.coded(column)
    _, firsts = np.unique(np.where(rows, codes, -1), return_index=True)
    for row in firsts[rows[firsts]]:
        value = texts[codes[row]]
        export.faults.append(
            Question(
                f"{export.table.quoted(row, column)}, which is not a known kind of transaction.",
                f"If it is a use, give --use-kind '{value}', or keep only such rows with "
                f"--log-where '{header}={value}'. If it undoes one, give --return-kind '{value}'. "
                f"If neither, give --log-where '{header}!={value}'.",
                [("use_kind", value), ("return_kind", value), export.leaving_out(column, value)],
            )
        )


def _settle_blanks(export: Export, column: int, kinds: np.ndarray) -> None:
    """Take blank kinds for uses if no row is marked as a use. Otherwise add a fault for each."""
    header = export.table.headers[column]
    if Kind.USE in kinds:
        remedy = f"Give its kind, or leave such rows out with --log-where '{header}!='."
        export.fault(kinds == Kind.BLANK, column, ".", remedy, [export.leaving_out(column, "")])
    else:
        export.doubt(f"rows with no '{header}' are taken to be uses.")


def _question_other_columns(export: Export, has_kinds: bool) -> None:
    """Refuse, or warn of, an unread column that suggests that some rows are not uses."""
    table = export.table
    filtered = {each.column for each in export.filters if each.wanted}
    for column in set(export.unread) - filtered:
        header = words(table.headers[column])
        kinds = [] if _OF_A_PERSON.search(header) else _kinds_in(table, column)
        against = [kind for kind in kinds if kind == Kind.RETURN or kind > Kind.UNKNOWN]
        name = export.header(column)
        answers = table.choices("kind", [column], or_none=True)
        if 2 * len(against) > len(kinds):
            raise export.error(
                f"column '{name}' seems to mark rows that are not uses.",
                f"To go by it, give --column 'kind={name}'. "
                "To pass it over, name the column to go by, or give --column kind= alone.",
                answers,
            )
        if (
            not kinds
            and not has_kinds
            and header.startswith("transaction")
            and column in table.matching("kind")
        ):
            export.doubt(f"column '{name}' gives no kinds, so every row counts as a use.")
        elif against:
            export.doubt(
                f"column '{name}' speaks of waste, returns or the like, but its rows count as uses.",
                "",
                answers,
            )
        elif not has_kinds and column in table.matching("kind") and kinds.count(Kind.UNKNOWN) > 1:
            remedy = f"If only some are uses, give --column 'kind={name}', and you will be asked about each."
            is_sure = column in table.fitting(whole("headers.kind", ENGLISH))
            if is_sure and header not in (
                "reason",
                "status",
                "category",
            ):  # these headers may be about something else
                raise export.error(
                    f"no kind in column '{name}' is known.",
                    f"{remedy} If all are, give --column kind= alone.",
                    answers,
                )
            export.doubt(
                f"no kind in column '{name}' is known, so every row counts as a use.", remedy, answers
            )
