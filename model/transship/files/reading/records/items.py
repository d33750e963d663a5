"""Find each row's medicine, from the column that holds the wanted names, whatever its header."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from transship.errors import Answer, InputError, NoRecordsError, Question
from transship.files.reading.records import products
from transship.files.reading.records.export import Export
from transship.files.reading.records.sources import Request
from transship.files.tables.cells import is_error, loose
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.files.words import whole, words
from transship.options import flag
from transship.pharmacy import strengths
from transship.wording import listing, short

_PLAIN = whole("hints.medicine")
_VAGUE = whole("hints.description")
_ANOTHER_COLUMN = (
    "If another column names the medicines, give --column item=HEADER; if none does, --column item= alone."
)


def likely_columns(table: Table) -> list[int]:
    return table.fitting(_PLAIN) + table.fitting(_VAGUE)


def surest_column(table: Table) -> int | None:
    """Return the column most likely to name medicines. Columns that may be free text are not considered."""
    chosen = table.named_for("item")
    columns = chosen[:1] or table.fitting(_PLAIN)
    return _with_most_letters(table, columns) if columns else None


def _with_most_letters(table: Table, columns: list[int]) -> int:
    return max(columns, key=lambda column: sum(map(str.isalpha, "".join(table.coded(column).texts[:50]))))


def keep_medicines(exports: list[Export], request: Request, expects_all: bool = True) -> None:
    """Store each row's medicine, and leave out the rows of medicines that are not wanted.

    For a product that the user lists, also store its name as ``listed_as`` and its units as ``counts_as``.
    """
    wanted = request.wanted
    for export in exports:
        export.found["listed_as"] = np.full(len(export.table), "", object)
        export.found["counts_as"] = np.full(len(export.table), np.nan)
    if not wanted:
        _expect_one(exports)
        return
    index = Index(wanted, noun="medicine")
    seen: set[str] = set()
    columns = [_column(export, request, index) for export in exports]
    aliases, possible = products.by_shared_codes(_coded_names(exports, columns, request))
    for export, column in zip(exports, columns, strict=True):
        export.aliases = aliases
        if column is None:
            export.found["item"] = np.full(len(export.table), _sole_medicine(export, wanted, index), object)
        else:
            seen |= set(export.table.coded(export.take("item", column)).texts)
            _keep_wanted(export, column, request, possible)

    found = {name for export in exports for name in set(export.found["item"])}
    missing = [f"'{name}'" for name in wanted if name not in found]
    if seen and not found:
        near = _near_misses(wanted, seen)
        hint = f" Did you mean '{short(next(iter(near)), 100)}'?" if near else ""
        problem = f"{exports[0].origin} has no row for {listing(missing)}.{hint}"
        answers = [*_as_answers(near), *exports[0].table.choices("item", or_none=True)]
        raise NoRecordsError(Question(problem, _ANOTHER_COLUMN, answers))
    if seen and missing and expects_all:
        exports[0].warnings.append(f"The {exports[0].role} has no row for {listing(missing)}.")


def medicines_in(table: Table, export: Export, request: Request) -> np.ndarray:
    """Return the wanted medicine, or None, of each row of ``table``, using the export's item column."""
    column = export.column_of("item")
    if not request.wanted:
        return np.full(len(table), "", object)
    index = Index(request.wanted)
    if column is None:
        return np.full(len(table), request.wanted[max(index.place(export.name), 0)], object)
    said = products.listed(table, request.products, column)
    names = np.where(said.item != "", said.item, table.text(column))
    rows, texts = pd.factorize(names)
    places = [index.place(text) for text in texts]
    items = [
        export.aliases.get(text) if place == UNKNOWN else request.wanted[place]
        for text, place in zip(texts, places, strict=True)
    ]
    return np.array(items, object)[rows]


def label_rows(table: Table, export: Export, request: Request) -> np.ndarray:
    """Return a label for each row's medicine: its name if it is wanted, and otherwise the row's own text."""
    wanted = medicines_in(table, export, request)
    column = export.column_of("item")
    return wanted if column is None else np.where(pd.isna(wanted), table.text(column), wanted)


def _coded_names(exports: list[Export], columns: list[int | None], request: Request) -> list[products.Coded]:
    coded = [
        each
        for export, column in zip(exports, columns, strict=True)
        if column is not None and products.codes_in(export.table).any()
        for each in products.coded_names(export.table, column, request, export.found["hospital"])
    ]
    return [*coded, *products.coded_elsewhere(exports[0].role, request)] if coded else []


def _column(export: Export, request: Request, index: Index) -> int | None:
    table = export.table
    wanted = request.wanted
    if export.chosen("item") is not None or (export.has_none("item") and not export.shared):
        return export.chosen("item")
    likely = [column for column in likely_columns(table) if column in export.unread]
    others = [column for column in export.unread if column not in likely]
    for columns in (table.named("item"), likely, others):
        holding = _columns_with_medicines(table, columns, index, by_number=columns is not others)
        if any((places != next(iter(holding.values()))).any() for places in holding.values()):
            headers = listing([f"'{export.header(column)}'" for column in holding])
            raise export.error(
                f"the medicine could be in any of {headers}.",
                "Choose with --column item=HEADER.",
                table.choices("item", list(holding)),
            )
        if holding:
            return next(iter(holding))
    if export.has_none("item"):
        return None
    if likely:  # a column of names rather than of codes, so that a near miss is seen
        return _with_most_letters(table, likely)
    for column in others:
        if products.listed(table, request.products, column).item.any():
            return column
    for column in others:
        if _near_misses(wanted, table.coded(column).texts[:20_000]):
            raise export.error(
                f"column '{export.header(column)}' has names like {listing(wanted, 3)}, but none the same. "
                "Give the name as it is written there.",
                _ANOTHER_COLUMN,
                table.choices("item", or_none=True),
            )
    return None


def _columns_with_medicines(
    table: Table, columns: list[int], index: Index, by_number: bool
) -> dict[int, np.ndarray]:
    """Return each row's medicine, for each of the columns that names any.

    Short numbers could mean anything, so they are matched only if ``by_number`` is set.
    """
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


def _sole_medicine(export: Export, wanted: Sequence[str], index: Index) -> str:
    """Return the medicine of an export that has no item column."""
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


def _keep_wanted(export: Export, column: int, request: Request, possible: dict[str, str]) -> None:
    """Keep the rows of wanted medicines, and warn of the names left out that resemble them.

    ``possible`` maps a name to the medicine whose code it shares, where that may be a coincidence.
    """
    table = export.table
    said = products.listed(table, request.products, column)
    items = medicines_in(table, export, request)
    is_other = pd.isna(items)
    export.found |= {"item": items, "listed_as": said.name, "counts_as": said.units}
    _refuse_blanks(export, column)
    unlisted = set(table.text(column)[said.item == ""])
    others = set(table.text(column)[is_other & (said.item == "")])
    near = _near_misses(request.wanted, others) | {name: possible[name] for name in others & possible.keys()}
    for name in dict.fromkeys(near.values()):
        own = {text: item for text, item in near.items() if item == name}
        like = listing([f"'{short(text, 100)}'" for text in own], 4)
        export.doubt(
            f"rows for {like} were left out, though that is much like '{name}'"
            f"{', or has its code' * bool(own.keys() & possible.keys())}.",
            f"If it is that medicine, give --product '{next(iter(own))}={name}'.",
            _as_answers(own),
        )
    for name in sorted(unlisted & export.aliases.keys()):
        export.notes.append(
            f"'{short(name, 100)}' counts as '{export.aliases[name]}', since they share a code."
        )
        export.found["listed_as"][(table.text(column) == name) & (said.item == "")] = name
    export.leave_out(is_other, "for another medicine")


def _as_answers(near: dict[str, str]) -> list[Answer]:
    """Return a --product answer for each near miss, except those of another strength.

    Such an answer counts the two unit for unit, which is wrong if their strengths differ.
    """
    return [("product", f"{text}={name}") for text, name in near.items() if not strengths.differ(text, name)]


def _refuse_blanks(export: Export, column: int) -> None:
    codes, texts = export.table.coded(column)
    blank = np.array([not text or is_error(text) for text in texts], bool)[codes]
    blank &= export.found["listed_as"] == ""
    if export.role in ("log", "stock list"):
        option, value = export.leaving_out(column, "")
        remedy = f"Name the medicine, or leave such rows out with {flag(option)} '{value}'."
        export.fault(blank, column, ".", remedy, [(option, value)])
    else:
        export.fault(blank, column, ". Name the medicine.")
    export.finish()


def _near_misses(wanted: Sequence[str], texts: Sequence[str] | set[str]) -> dict[str, str]:
    """Map each text to the wanted name that it resembles, by spelling or by added or dropped words."""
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
    """Raise an error if the exports name several medicines, when none has been chosen."""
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
                raise export.error(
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
