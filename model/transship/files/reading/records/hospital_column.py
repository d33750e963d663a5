"""Find each row's hospital, from a column or else from the name of the file or the sheet."""

import re
import shlex
from collections.abc import Iterator

import numpy as np

from transship.errors import InputError, Question
from transship.files.reading.records.export import Export
from transship.files.tables.cells import loose
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.numbers import MISSING, is_numeric
from transship.files.tables.table import Table
from transship.files.words import ENGLISH, among, key, term, words
from transship.options import flag
from transship.pharmacy.network import Network
from transship.wording import listing, short

# The most reliable headers come first, since an export may give a shelf's location beside the hospital.
_HEADERS = [
    re.compile(term("parts.before") + "?" + term(f"parts.{noun}") + term("parts.detail") + "?")
    for noun in ("hospital", "facility", "store", "location")
]
_TRANSLATED = f"(?!{term('headers.hospital', ENGLISH)}$){term('headers.hospital')}"
_HEADERS[0] = re.compile(f"{_HEADERS[0].pattern}|{_TRANSLATED}")
_SHELF = among("places.shelf")
_REMEDY = "Choose with --column hospital=HEADER."
# What programs and people write where a hospital is not known, as keys.
_PLACEHOLDER = re.compile(
    "(na|nat|nil|null|none|blank|empty|missing|undefined|unknown|unk|unassigned|unspecified|tbd|nodata"
    "|not(applicable|assigned|available|known|recorded|set|specified|stated)"
    "|desconocid[oa]|sindatos?|noinformad[oa]|noaplica|desconhecid[oa]|ignorad[oa]|naoinformad[oa]"
    "|inconnue?|nonrenseignee?|unbekannt|keineangabe)(hospital|facility|site|location)?"
)
_SHORT_PLACEHOLDERS = MISSING | {
    "\\n",
    "n/d",
    "s/d",
    "s/i",
    "k.a.",
}  # without their punctuation, these could be ids


def is_placeholder(text: str) -> bool:
    """Return whether a cell, such as NA or a dash, says that the hospital is unknown. A blank does not."""
    is_marks_alone = not key(text)
    return bool(text) and (
        is_marks_alone or text.casefold() in _SHORT_PLACEHOLDERS or bool(_PLACEHOLDER.fullmatch(key(text)))
    )


def likely_columns(table: Table) -> list[int]:
    """Return the columns with the most reliable header for a hospital, with ids before names."""
    if "hospital" in table.chosen:
        return table.named_for("hospital")[:1]
    columns = next(filter(None, map(table.fitting, _HEADERS)), [])
    return sorted(columns, key=lambda column: not words(table.headers[column]).endswith(("id", "code")))


def column_by_header(export: Export) -> int | None:
    """Choose the hospital column by its header, for an export that comes with no table of hospitals."""
    table = export.table
    columns = likely_columns(table)
    if not columns:
        return None
    first, *others = columns
    same_noun = len({words(table.headers[column])[:4] for column in columns}) == 1
    if not same_noun and not all(_group_alike(table, first, other) for other in others):
        raise export.error(
            f"the hospital could be any of {_headers(export, columns)}.",
            _REMEDY,
            table.choices("hospital", columns),
        )
    if not _is_sure(table, first) and any(_SHELF.search(words(text)) for text in table.coded(first).texts):
        raise export.error(
            f"column '{export.header(first)}' seems to name shelves, not hospitals.",
            f"{_REMEDY} If each file or sheet is one hospital's, give --column hospital= alone.",
            table.choices("hospital", or_none=True),
        )
    return first


def _is_sure(table: Table, column: int) -> bool:
    return "hospital" in table.chosen or any(column in table.fitting(pattern) for pattern in _HEADERS[:2])


def _group_alike(table: Table, first: int, second: int) -> bool:
    """Return whether two columns group the rows in the same way, as an id and a name do."""
    a = table.coded(first)
    b = table.coded(second)
    return len(np.unique(a.codes * len(b.texts) + b.codes)) == len(a.texts) == len(b.texts)


def _headers(export: Export, columns: list[int]) -> str:
    return listing([f"'{export.header(column)}'" for column in columns])


def no_hospital_column(export: Export) -> InputError:
    return InputError(
        Question(
            f"{export.origin} has no hospital column, and is not named for a known hospital.",
            f"Name the column with --column hospital=HEADER.{export.table.columns_are()}",
            export.table.choices("hospital"),
        )
    )


def placeholder_rows(table: Table, column: int) -> np.ndarray:
    codes, texts = table.coded(column)
    return np.array([*map(is_placeholder, texts)], bool)[codes]


def _questions(export: Export, column: int, unnamed: np.ndarray) -> Iterator[Question]:
    """Yield a question for each placeholder in the ``unnamed`` rows."""
    table = export.table.only(unnamed)
    codes, texts = table.coded(column)
    for code, text in enumerate(texts):
        rows = list(dict.fromkeys(map(str, table.rows[codes == code])))
        option, value = export.leaving_out(column, text)
        yield Question(
            f"{table.origin}, {table.row_word}{'s' * (len(rows) > 1)} {listing(rows, 12)}, column "
            f"'{export.header(column)}' is '{short(text)}', which names no hospital.",
            f"Name the hospital, or leave such rows out with {flag(option)} {shlex.quote(value)}. "
            "If that is a hospital's id, list it in a table of hospitals.",
            [(option, value)],
        )


class HospitalFinder:
    """Match rows to hospitals. Those in the network are numbered first, then those left out of it."""

    def __init__(self, network: Network) -> None:
        self._size = len(network)
        self._known = dict(zip(network.ids, network.hospitals["name"], strict=True)) | network.left_out
        self._index = Index(list(self._known), list(self._known.values()))

    def find(self, export: Export) -> None:
        """Store each row's hospital as its position, or as UNKNOWN for `check` to report."""
        column = self._column(export)
        if column is None:
            places = np.full(len(export.table), self._named_for(export))
        else:
            places, _ = self._index.column(export.table, export.take("hospital", column))
        export.found["hospital"] = places

    def knows(self, name: str) -> bool:
        return self._index.place(name) != UNKNOWN

    def drop_others(self, export: Export) -> None:
        export.leave_out(export.found["hospital"] >= self._size, "for a hospital that is not in the network")

    def check(self, export: Export) -> None:
        for column, field in export.columns.items():
            if field == "hospital" and UNKNOWN in export.found["hospital"]:
                unnamed = placeholder_rows(export.table, column) & (export.found["hospital"] == UNKNOWN)
                unnamed &= export.role in ("log", "stock list")  # no option leaves out other rows
                export.faults += _questions(export, column, unnamed)
                export.faults += self._index.column(export.table.only(~unnamed), column)[1]

    def _places(self, table: Table, column: int) -> np.ndarray:
        codes, texts = table.coded(column)
        return np.array([*map(self._index.place, texts)], int)[codes]

    def _column(self, export: Export) -> int | None:
        """Choose the hospital column, trusting values over headers: a 'site' may be an injection site."""
        table = export.table
        if "hospital" in table.chosen:
            return export.chosen("hospital")
        for pattern in _HEADERS:
            column = self._best(export, table, table.fitting(pattern), least=1)
            if column is not None:
                return column
        likely = next(iter(likely_columns(table)), None)
        if likely is not None and _is_sure(table, likely):
            return likely
        if self._by_name(self._title(export)) != UNKNOWN:
            return None
        sample = table.only(np.arange(min(len(table), 1000)))
        worded = [column for column in export.unread if not is_numeric(sample, column)]
        column = self._best(export, sample, worded, least=max(0.9 * len(sample), 1))
        if column is None:
            return likely
        export.doubt(f"'{export.header(column)}' names hospitals, and is taken to say whose each row is.")
        return column

    def _best(self, export: Export, table: Table, columns: list[int], least: float) -> int | None:
        """Return the column that names known hospitals most often, if it does so in ``least`` rows."""
        places = {column: self._places(table, column) for column in columns}
        known = {column: each != UNKNOWN for column, each in places.items()}
        ranked = sorted(columns, key=lambda column: -known[column].sum())
        if not ranked or known[ranked[0]].sum() < least:
            return None
        best, *others = ranked
        for other in others:
            if (places[other] != places[best])[known[other] & known[best]].any():
                raise export.error(
                    f"the hospital could be any of {_headers(export, [best, other])}.",
                    _REMEDY,
                    table.choices("hospital", [best, other]),
                )
        return best

    def _title(self, export: Export) -> str:
        """Return the sheet's name if it names a hospital, or else the file's, since sheets may be rooms."""
        return export.name if self._by_name(export.name) != UNKNOWN else export.file

    def _named_for(self, export: Export) -> int:
        title = self._title(export)
        place = self._by_name(title)
        if place == UNKNOWN:
            raise no_hospital_column(export)
        name = list(self._known.values())[place]
        note = f"every row is taken to be for {name}, after the name '{title}'."
        if self._index.place(title) == place:
            export.notes.append(f"It has no hospital column, so {note}")
        else:
            export.doubt(note)
        return place

    def _by_name(self, title: str) -> int:
        """Return the hospital that a title names, or whose whole name it contains, as 'City stock' does."""
        if self._index.place(title) != UNKNOWN:
            return self._index.place(title)
        names = [words(name) for name in self._known.values()]
        within = [
            name
            for name in names
            if len(name) > 2 and not name.isdigit() and f" {name} " in f" {words(title)} "
        ]
        longest = max(within, key=len, default="")
        alone = names.count(longest) == 1 and all(name in longest for name in within)
        return names.index(longest) if within and alone else UNKNOWN


def names_in(export: Export, column: int | None) -> dict[str, str]:
    """Return the first spelling of each hospital in an export, keyed by its `loose` name."""
    names = [export.name] if column is None else export.table.coded(column).texts
    return {loose(name): name for name in reversed(names) if name}
