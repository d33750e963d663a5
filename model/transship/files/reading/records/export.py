"""Track the state of one table while it is read."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain

import numpy as np

from transship.errors import Answer, InputError, Question
from transship.files.reading.filters import Filter
from transship.files.tables.cells import as_number
from transship.files.tables.table import Table
from transship.options import flag
from transship.pharmacy.records import FileRead
from transship.wording import listing, short

# For each kind of file, the fields that other kinds have too. A --column for one may be for another file.
_SHARED = {
    "log": ("hospital", "quantity", "item", "kind", "pack_size"),
    "stock list": ("hospital", "quantity", "item", "status", "pack_size", "level", "on_order", "cupboard"),
    "table of medicines": ("item",),
    "table of levels": (),
}
_MOST_FAULTS = 1000


class Export:
    """A table being read: its remaining rows, the field of each column, and the messages about it.

    ``name`` is the name of the sheet or the file. ``shared`` means that --column may be for another file.
    """

    def __init__(self, table: Table, role: str, name: str = "", shared: bool = False) -> None:
        table.check_shape()
        self.role = role
        self.name = name
        self.shared = shared
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.filters: list[Filter] = []
        self.stay_rules: list[Filter] = []  # each picks rows whose units count, but do not move
        self.accepted: Sequence[str] = ()  # the values of --use-kind or --usable-status
        self.columns: dict[int, str] = {}  # the field that each gives
        self.found: dict[str, np.ndarray] = {}  # what is known of each row so far
        self.period: str | None = None
        self.ignored: list[str] = []  # the headers of columns that were dropped
        self.return_kinds: Sequence[str] = ()  # the values of --return-kind
        self.aliases: dict[str, str] = {}  # the medicine of each name that shares its code
        self.file = ""  # the file's name, since ``name`` may be a sheet's
        self.waste: Export | None = None  # a log's rows of waste, once they have been left out
        self.table = replace(table, chosen=self._chosen_here(table))

    def _chosen_here(self, table: Table) -> dict[str, list[str]]:
        chosen = {field: list(headers) for field, headers in table.chosen.items()}
        for field in dict.fromkeys(chain(*_SHARED.values())):
            if any(chosen.get(field, ())) and not any(map(table.named, chosen[field])):
                header = chosen.pop(field)[0]
                if field in _SHARED[self.role]:
                    self.warnings.append(
                        f"{table.origin} has no column '{header}', so --column {field} was not used for it."
                    )
        return chosen

    @property
    def origin(self) -> str:
        return self.table.origin

    def chosen(self, field: str) -> int | None:
        """Return the column that --column names for a field, if it names one."""
        return self.table.find(field) if field in self.table.chosen else None

    def has_none(self, field: str) -> bool:
        """Return whether --column FIELD= says that there is no such column."""
        return field in self.table.chosen and self.chosen(field) is None

    def take(self, field: str, column: int) -> int:
        """Record that a column gives this field, and return the column."""
        self.columns[column] = field
        return column

    def columns_of(self, *fields: str) -> list[int]:
        """Return the columns that have been taken for any of these fields."""
        return [column for column, field in self.columns.items() if field in fields]

    def column_of(self, field: str) -> int | None:
        """Return the first column that has been taken for a field."""
        return next(iter(self.columns_of(field)), None)

    @property
    def unread(self) -> list[int]:
        """Return the columns that have been neither taken for a field nor named by --column."""
        kept = {column for field in self.table.chosen for column in self.table.named_for(field)}
        kept.update(self.columns)
        return [column for column in range(len(self.table.headers)) if column not in kept]

    def asked_for(self, column: int) -> set[str]:
        """Return the normalised values that options accept, or that filters select in this column."""
        kept = (value for each in self.filters if each.column == column for value in each.wanted)
        staying = (value for each in self.stay_rules if each.column == column for value in each.wanted)
        return {*map(as_number, (*kept, *staying, *self.accepted))}

    def leaving_out(self, column: int, value: str) -> Answer:
        """Return the answer that would filter out the rows with this value."""
        return self._filter_option, f"{self.table.headers[column]}!={value}"

    @property
    def _filter_option(self) -> str:
        return "log_where" if self.role == "log" else "stock_where"

    def marked(self, how: str) -> np.ndarray:
        """Return a mask of the rows that a workbook shows as STRUCK, or as HIDDEN."""
        if not self.table.marked:
            return np.zeros(len(self.table), bool)
        numbers = (int(str(row).partition(" ")[0]) for row in self.table.rows)
        return np.array([self.table.marked.get(number) == how for number in numbers], bool)

    def doubt_rows(self, rows: np.ndarray, guess: str) -> None:
        if rows.any():
            numbers = list(dict.fromkeys(map(str, self.table.rows[rows])))
            self.doubt(f"{self.table.row_word}{'s' * (len(numbers) > 1)} {listing(numbers, 12)}: {guess}")

    def keep_passing(self, filters: Iterable[Filter]) -> None:
        for each in filters:
            self.leave_out(~each.passes(self.table), f"not kept by {flag(self._filter_option)}")

    def header(self, column: int) -> str:
        return short(self.table.headers[column]) or f"number {column + 1}"

    def leave_out(self, rows: np.ndarray, reason: str) -> None:
        if rows.any():
            self.table = self.table.without(rows, reason)
            self.found = {name: values[~rows] for name, values in self.found.items()}

    def part(self, rows: np.ndarray) -> "Export":
        """Return a copy with only these rows, which can be read without touching this one's messages."""
        part = copy(self)
        part.table = self.table.only(rows)
        part.found = {name: values[rows] for name, values in self.found.items()}
        part.columns = self.columns.copy()
        part.faults, part.notes, part.warnings = [], [], []
        return part

    def fault(
        self, rows: np.ndarray, column: int, complaint: str, remedy: str = "", answers: Sequence[Answer] = ()
    ) -> None:
        """Add a fault for each masked row, quoting its cell in this column."""
        for row in np.flatnonzero(rows)[:_MOST_FAULTS]:
            self.faults.append(Question(f"{self.table.quoted(row, column)}{complaint}", remedy, answers))

    def doubt(self, guess: str, remedy: str = "", answers: Iterable[Answer] = ()) -> None:
        """Add a warning about a guess, with the answers that would settle it."""
        self.warnings.append(Question(f"{self.origin}: {guess}", remedy, answers))

    def error(self, problem: str, remedy: str = "", answers: Iterable[Answer] = ()) -> InputError:
        return InputError(*self.faults, Question(f"{self.origin}: {problem}", remedy, answers))

    def finish(self) -> None:
        """Raise the faults collected so far, if there are any."""
        if self.faults:
            raise InputError(*self.faults)

    def report(self) -> FileRead:
        table = self.table
        columns: dict[str, str] = {}
        for column, field in self.columns.items():
            header = self.header(column)
            columns[field] = f"{columns[field]}' and '{header}" if field in columns else header
        used = {*self.columns, *(each.column for each in self.filters)}
        others = [self.header(column) for column in range(len(table.headers)) if column not in used]
        return FileRead(
            origin=table.origin,
            role=self.role,
            columns=columns,
            not_read=others + self.ignored,
            rows=len(table) + sum(table.left_out.values()),
            left_out=dict(table.left_out),
            notes=self.notes,
            warnings=self.warnings,
            period=self.period,
        )
