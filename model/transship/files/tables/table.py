"""Represent a table as found in a file: its headers, its raw cells, and where each row came from."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from transship.errors import Answer, InputError, Question, suggestion
from transship.files.tables.cells import NO_VALUE, distinct, is_error, passing, text_of
from transship.files.tables.headers import FALLBACKS, FIELDS, fits, is_known
from transship.files.words import key, whole
from transship.wording import listing, plain, short


class Coded(NamedTuple):
    """A column as its distinct texts and a code for each row, so that each text is examined only once."""

    codes: np.ndarray  # each row's position in ``texts``
    texts: list[str]


class Grid(NamedTuple):
    headers: list[str]
    cells: np.ndarray


@dataclass(frozen=True, eq=False)
class Table:
    origin: str
    headers: list[str]
    cells: np.ndarray  # objects, by [row, column]
    rows: np.ndarray  # each row's number in the file, or a node's id
    row_word: str = "row"
    decimal_point: bool = True  # whether the format itself suggests that 1.200 is not twelve hundred
    from_1904: bool = False  # a date's serial number counts from that year
    hidden: bool = False
    overflow: Sequence[int] = ()  # rows with more cells than the header
    marked: Mapping[int, str] = field(default_factory=dict)  # by row's number: struck through, or hidden
    private: bool = False  # the columns that are not used may hold patient data
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, counted by reason
    chosen: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the headers that --column gives
    scope: str = ""  # what --column puts before a field, for this kind of file alone
    as_found: Grid = field(
        default=Grid([], np.empty((0, 0), object)), repr=False
    )  # with every row and column

    def __post_init__(self) -> None:
        if not self.as_found.headers:
            object.__setattr__(self, "as_found", Grid(self.headers, self.cells))

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, rows: np.ndarray) -> "Table":
        return replace(self, cells=self.cells[rows], rows=self.rows[rows])

    def without(self, rows: np.ndarray, reason: str) -> "Table":
        """Return the table without the masked rows, and count them as left out for this reason."""
        if not rows.any():
            return self
        counted = {reason: self.left_out.get(reason, 0) + int(rows.sum())}
        return replace(self.only(~rows), left_out={**self.left_out, **counted})

    def with_column(self, header: str, cells: Sequence[Any] | np.ndarray) -> "Table":
        column = np.array(cells, object).reshape(-1, 1)
        return replace(self, headers=[*self.headers, header], cells=np.hstack([self.cells, column]))

    def without_columns(self, columns: Collection[int]) -> "Table":
        kept = [column for column in range(len(self.headers)) if column not in columns]
        headers = [self.headers[column] or f"number {column + 1}" for column in kept]  # keep their numbers
        return replace(self, headers=headers, cells=self.cells[:, kept])

    def coded(self, column: int) -> Coded:
        codes, values = distinct(self.cells[:, column])
        return Coded(codes, [*map(text_of, values)])

    def text(self, column: int) -> np.ndarray:
        codes, texts = self.coded(column)
        return np.array(texts, object)[codes]

    def at(self, row: int | np.integer, column: int | None = None) -> str:
        """Return the location of a row or a cell, for a message."""
        place = f"{self.origin}, {self.row_word} {self.rows[row]}"
        return place if column is None else f"{place}, column '{short(self.headers[column])}'"

    def quoted(self, row: int | np.integer, column: int) -> str:
        """Return the location of a cell and its content, for a message."""
        text = text_of(self.cells[row, column])
        if text.startswith(NO_VALUE):
            cell = text.removeprefix(NO_VALUE)
            return (
                f"{self.at(row, column)} is a formula with no value{cell} (saving it in Excel gives it one)"
            )
        return f"{self.at(row, column)} is '{short(text)}'" if text else f"{self.at(row, column)} is empty"

    def errors(self, column: int) -> list[str]:
        """Return a fault for each spreadsheet error in a text column, where it could pass for a name."""
        wrong = passing(self.cells[:, column], lambda cell: isinstance(cell, str) and is_error(cell))
        rows = np.flatnonzero(wrong)[:1000]
        return [f"{self.quoted(row, column)}. Correct it." for row in rows]

    def describe(self, columns: Mapping[str, int | None]) -> str:
        used = (
            f"{name} = '{self.headers[column]}'" for name, column in columns.items() if column is not None
        )
        return f"Columns of {self.origin}: {', '.join(used)}."

    @cached_property
    def shows_headers(self) -> bool:
        """Return whether messages may quote the headers.

        A private table may have no header row, and then its first row holds a patient's data.
        """
        chosen = {key(header) for headers in self.chosen.values() for header in headers if header}
        known = (header for header in self.headers if is_known(header) or key(header) in chosen)
        return not self.private or len(list(islice(known, 2))) == 2

    def columns_are(self) -> str:
        if not self.shows_headers:
            return ""
        headers = [short(header) for header in self.headers if header]
        return f" Its columns: {listing(headers, 60) or 'none'}."

    def choices(self, name: str, columns: Iterable[int] | None = None, or_none: bool = False) -> list[Answer]:
        """Return the --column answers that assign one of these columns, or by default any, to a field."""
        headers = self.headers if columns is None else [self.headers[column] for column in columns]
        shown = [header for header in dict.fromkeys(headers) if header and (self.shows_headers or columns)]
        return [("column", f"{self.scope}{name}={header}") for header in shown + [""] * or_none]

    def named(self, header: str) -> list[int]:
        """Return the columns with this header, preferring exact matches to those with the same `key`."""
        alike = self._by_key.get(key(header), [])
        exact = [column for column in alike if self.headers[column] == plain(header)]
        return exact or (alike.copy() if key(header) else [])

    def named_for(self, name: str) -> list[int]:
        """Return the columns that --column names for a field."""
        return [column for header in self.chosen.get(name, ()) for column in self.named(header)]

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, header in enumerate(self.headers):
            columns.setdefault(key(header), []).append(column)
        return columns

    def matching(self, name: str) -> list[int]:
        """Return the columns with a usual header for a field, or else those with a fallback header."""
        usual = self.fitting(FIELDS[name])
        return usual if usual or name not in FALLBACKS else self.fitting(FALLBACKS[name])

    def fitting(self, pattern: re.Pattern[str]) -> list[int]:
        if pattern not in self._fitting:  # cached, since readers ask again for each column
            self._fitting[pattern] = [
                column for column, header in enumerate(self.headers) if fits(header, pattern)
            ]
        return self._fitting[pattern].copy()

    @cached_property
    def _fitting(self) -> dict[re.Pattern[str], list[int]]:
        return {}

    def hinted(self, hint: str) -> list[int]:
        """Return the columns whose headers match this entry of the vocabulary's ``hints``."""
        return self.fitting(whole(f"hints.{hint}"))

    def has(self, name: str) -> bool:
        return bool(self.matching(name) or self.named_for(name))

    def find(self, name: str) -> int | None:
        """Return a field's column: the one chosen, or the one with its exact name, or the only likely one."""
        columns = self._chosen_for(name) if name in self.chosen else self._likely_for(name)
        if not columns:
            return None
        first, *others = columns
        if name != "name" and any((self.text(other) != self.text(first)).any() for other in others):
            options = listing([f"'{self.headers[column]}'" for column in columns])
            same = len({self.headers[column] for column in columns}) == 1
            problem = f"{self.origin}: {name} could be any of {options}."
            if same:
                raise InputError(f"{problem} Rename all but one.{self.columns_are()}")
            remedy = f"Choose with --column {name}=HEADER.{self.columns_are()}"
            raise InputError(Question(problem, remedy, self.choices(name, columns)))
        return first

    def _chosen_for(self, name: str) -> list[int]:
        headers = self.chosen[name]
        if not any(headers):  # --column FIELD= says that there is none
            return []
        for header in headers:
            if self.named(header):
                return self.named(header)
        hint = suggestion(headers[0], self.headers) if self.shows_headers else ""
        problem = f"{self.origin} has no column '{headers[0]}'.{hint}"
        raise InputError(Question(problem, self.columns_are().lstrip(), self.choices(name)))

    def _likely_for(self, name: str) -> list[int]:
        taken = {column for each in self.chosen for column in self.named_for(each)}
        likely = [column for column in self.matching(name) if name in ("id", "name") or column not in taken]
        own = [column for column in self.named(name) if column in likely]
        return own if own and name != "size" else likely  # drawing tools write a size of their own

    def columns(self, names: Iterable[str]) -> dict[str, int]:
        """Return the column of each of these fields that the table has."""
        found = {name: self.find(name) for name in names}
        return {name: column for name, column in found.items() if column is not None}

    def need(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            remedy = f"Name it with --column {name}=HEADER.{self.columns_are()}"
            raise InputError(Question(f"{self.origin} has no {name} column.", remedy, self.choices(name)))
        return column

    def check_shape(self) -> None:
        if self.overflow:
            remedy = "has more cells than the header. Put quotes round any value that holds the separator."
            raise InputError(*(f"{self.origin}, row {row} {remedy}" for row in self.overflow[:1000]))


Sheets = dict[str, Table]  # by name; a file that is a single table has it under ""
