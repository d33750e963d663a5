"""Which medicine: the column that holds the names asked for, whatever its header."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from transship.errors import InputError, NoRecordsError, Question
from transship.files.reading.records.export import Export
from transship.files.tables.cells import is_error, loose
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.files.words import whole, words
from transship.options import flag
from transship.wording import listing, short

_PLAIN = whole("hints.medicine")
_VAGUE = whole("hints.description")
_ANOTHER_COLUMN = (
    "If another column names the medicines, give --column item=HEADER; if none does, --column item= alone."
)


def likely_columns(table: Table) -> list[int]:
    return table.fitting(_PLAIN) + table.fitting(_VAGUE)


def surest_column(table: Table) -> int | None:
    """Of medicines. One that may be free text is never shown."""
    chosen = [column for header in table.chosen.get("item", ()) for column in table.named(header)]
    columns = chosen[:1] or table.fitting(_PLAIN)
    return _most_worded(table, columns) if columns else None


def _most_worded(table: Table, columns: list[int]) -> int:
    return max(columns, key=lambda column: sum(map(str.isalpha, "".join(table.coded(column).texts[:50]))))


def keep_medicines(exports: list[Export], wanted: Sequence[str], expects_all: bool = True) -> None:
    """Give each row its medicine, and leave out the rows of others."""
    if not wanted:
        _expect_one(exports)
        return
    index = Index(wanted, noun="medicine")
    seen: set[str] = set()
    for export in exports:
        column = _column(export, wanted, index)
        if column is None:
            export.found["item"] = np.full(len(export.table), _sole(export, wanted, index), object)
        else:
            seen |= set(export.table.coded(export.take("item", column)).texts)
            _keep(export, column, wanted, index)

    found = {name for export in exports for name in set(export.found["item"])}
    missing = [f"'{name}'" for name in wanted if name not in found]
    if seen and not found:
        near = _near_misses(wanted, seen)
        hint = f" Did you mean '{short(next(iter(near)), 100)}'?" if near else ""
        problem = f"{exports[0].origin} has no row for {listing(missing)}.{hint}"
        raise NoRecordsError(
            Question(problem, _ANOTHER_COLUMN, exports[0].table.choices("item", or_none=True))
        )
    if seen and missing and expects_all:
        exports[0].warnings.append(f"The {exports[0].role} has no row for {listing(missing)}.")


def _column(export: Export, wanted: Sequence[str], index: Index) -> int | None:
    table = export.table
    if export.chosen("item") is not None or (export.has_none("item") and not export.shared):
        return export.chosen("item")
    likely = [column for column in likely_columns(table) if column in export.unread]
    others = [column for column in export.unread if column not in likely]
    for columns in (table.named("item"), likely, others):
        holding = _holding(table, columns, index, by_number=columns is not others)
        if any((places != next(iter(holding.values()))).any() for places in holding.values()):
            headers = listing([f"'{export.header(column)}'" for column in holding])
            raise export.refusal(
                f"the medicine could be in any of {headers}.",
                "Choose with --column item=HEADER.",
                table.choices("item", list(holding)),
            )
        if holding:
            return next(iter(holding))
    if export.has_none("item"):
        return None
    if likely:  # a column of names rather than of codes, so that a near miss is seen
        return _most_worded(table, likely)
    for column in others:
        if _near_misses(wanted, table.coded(column).texts[:20_000]):
            raise export.refusal(
                f"column '{export.header(column)}' has names like {listing(wanted, 3)}, but none the same. "
                "Give the name as it is written there.",
                _ANOTHER_COLUMN,
                table.choices("item", or_none=True),
            )
    return None


def _holding(table: Table, columns: list[int], index: Index, by_number: bool) -> dict[int, np.ndarray]:
    """Each row's medicine, in each of the columns that holds any. A short number could be anything."""
    holding = {}
    for column in columns:
        codes, texts = table.coded(column)
        places = [
            index.place(text) if by_number or len(text) > 4 or not text.isdigit() else UNKNOWN
            for text in texts
        ]
        if any(place != UNKNOWN for place in places):
            holding[column] = np.array(places, int)[codes]
    return holding


def _sole(export: Export, wanted: Sequence[str], index: Index) -> str:
    """The medicine of an export that names none."""
    if index.place(export.name) != UNKNOWN:
        return wanted[index.place(export.name)]
    if len(wanted) > 1:
        raise InputError(
            Question(
                f"{export.origin} has no item column: none holds a name from the table of medicines.",
                f"Name it with --column item=HEADER.{export.table.columns_are()}",
                export.table.choices("item"),
            )
        )
    if not export.has_none("item"):
        export.doubt(
            f"no column names the medicine, so every row is taken to be {wanted[0]}.",
            "",
            export.table.choices("item", or_none=True),
        )
    return wanted[0]


def _keep(export: Export, column: int, wanted: Sequence[str], index: Index) -> None:
    codes, texts = export.table.coded(column)
    places = np.array([*map(index.place, texts)], int)
    _refuse_blanks(export, column)
    others = [text for text, place in zip(texts, places, strict=True) if place == UNKNOWN]
    near = _near_misses(wanted, others)
    for name in dict.fromkeys(near.values()):
        like = listing([f"'{short(text, 100)}'" for text in near if near[text] == name], 4)
        export.doubt(f"rows for {like} were left out, though that is much like '{name}'.")
    export.found["item"] = np.array([*wanted, ""], object)[places[codes]]
    export.leave_out(places[codes] == UNKNOWN, "for another medicine")


def _refuse_blanks(export: Export, column: int) -> None:
    codes, texts = export.table.coded(column)
    blank = np.array([not text or is_error(text) for text in texts], bool)[codes]
    if export.role in ("log", "stock list"):
        option, value = export.leaving_out(column, "")
        remedy = f"Name the medicine, or leave such rows out with {flag(option)} '{value}'."
        export.fault(blank, column, ".", remedy, [(option, value)])
    else:
        export.fault(blank, column, ". Name the medicine.")
    export.finish()


def _near_misses(wanted: Sequence[str], texts: Sequence[str] | set[str]) -> dict[str, str]:
    """The wanted name that each text is like: nearly the same, or with words added or dropped."""
    spelt = {words(text): text for text in sorted(texts) if any(map(str.isalpha, text))}
    near: dict[str, str] = {}
    for name in wanted:
        own = words(name)
        alike = get_close_matches(own, spelt, n=8, cutoff=0.75)
        alike += [
            each for each in spelt if f" {own} " in f" {each} " or (len(each) > 4 and own.startswith(each))
        ]
        near |= {spelt[each]: name for each in alike}
    return near


def _expect_one(exports: list[Export]) -> None:
    remedy = "Choose one with --item NAME, or describe them all with --items FILE."
    names: dict[str, dict[str, str]] = {}  # by header, since one export may have a code and a name
    for export in exports:
        table = export.table
        export.found["item"] = np.full(len(table), "", object)
        columns = [column for column in likely_columns(table) if column in export.unread]
        if export.chosen("item") is not None or export.has_none("item"):
            columns = [column for column in [export.chosen("item")] if column is not None]
        for column in columns:
            found = names.setdefault(words(table.headers[column]), {})
            found |= {loose(text): text for text in table.coded(column).texts if text}
            if len(found) > 1 and column in table.fitting(_VAGUE) and "item" not in table.chosen:
                raise export.refusal(
                    f"column '{export.header(column)}' may name several medicines.",
                    f"{remedy} If it does not, give --column item= alone.",
                    table.choices("item", [column], or_none=True),
                )
            if len(found) > 1:
                raise InputError(
                    f"{table.origin} holds several medicines: {listing(sorted(found.values()))}. {remedy}"
                )
            if found and column not in table.fitting(_VAGUE):
                _refuse_blanks(export, export.take("item", column))
