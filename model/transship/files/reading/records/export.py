"""A table while it is being read: the rows still in it, the columns taken, and what to tell of it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from transship.errors import Answer, InputError, Question
from transship.files.reading.filters import Filter
from transship.files.tables.cells import as_number
from transship.files.tables.table import Table
from transship.options import flag
from transship.records import FileRead
from transship.wording import listing, short

# The fields of each kind of file that another kind may have too, so that --column may be meant for that.
_SHARED = {
    "log": ("hospital", "quantity", "item", "kind", "pack_size"),
    "stock list": ("hospital", "quantity", "item", "status", "pack_size", "level", "on_order", "cupboard"),
    "table of medicines": ("item",),
    "table of levels": (),
}
_MOST_FAULTS = 1000


class Export:
    """``name`` is the sheet's or the file's. ``shared`` says that --column may be meant for another file."""

    def __init__(self, table: Table, role: str, name: str = "", shared: bool = False) -> None:
        table.check_shape()
        self.role = role
        self.name = name
        self.shared = shared
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.filters: list[Filter] = []
        self.vouched: Sequence[str] = ()  # the kinds that are said to be uses, or the usable statuses
        self.columns: dict[int, str] = {}  # the field that each gives
        self.found: dict[str, np.ndarray] = {}  # what is known of each row so far
        self.period: str | None = None
        self.ignored: list[str] = []  # the headers of columns that were dropped
        self.undoing: Sequence[str] = ()  # the kinds that are said to be returns
        self.file = ""  # its name, where ``name`` is a sheet's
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
        """The column that --column names for a field, if it names one."""
        return self.table.find(field) if field in self.table.chosen else None

    def has_none(self, field: str) -> bool:
        """Whether --column FIELD= says that there is no such column."""
        return field in self.table.chosen and self.chosen(field) is None

    def take(self, field: str, column: int) -> int:
        self.columns[column] = field
        return column

    def column_of(self, field: str) -> int | None:
        """The first that the field has taken."""
        return next((column for column, each in self.columns.items() if each == field), None)

    @property
    def unread(self) -> list[int]:
        """The columns that no field has taken, and that --column keeps for none."""
        named = (self.table.named(header) for headers in self.table.chosen.values() for header in headers)
        kept = {column for columns in named for column in columns}
        kept.update(self.columns)
        return [column for column in range(len(self.table.headers)) if column not in kept]

    def asked_for(self, column: int) -> set[str]:
        """The values that options vouch for, or keep in this column, each in its one spelling."""
        kept = (value for each in self.filters if each.column == column for value in each.wanted)
        return {*map(as_number, (*kept, *self.vouched))}

    def leaving_out(self, column: int, value: str) -> Answer:
        return self._filter_option, f"{self.table.headers[column]}!={value}"

    @property
    def _filter_option(self) -> str:
        return "log_where" if self.role == "log" else "stock_where"

    def marked(self, how: str) -> np.ndarray:
        """The rows that a workbook shows so."""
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

    def fault(
        self, rows: np.ndarray, column: int, complaint: str, remedy: str = "", answers: Sequence[Answer] = ()
    ) -> None:
        """Quote this column's cell in each marked row, and complain of it."""
        for row in np.flatnonzero(rows)[:_MOST_FAULTS]:
            self.faults.append(Question(f"{self.table.quoted(row, column)}{complaint}", remedy, answers))

    def doubt(self, guess: str, remedy: str = "", answers: Iterable[Answer] = ()) -> None:
        self.warnings.append(Question(f"{self.origin}: {guess}", remedy, answers))

    def refusal(self, problem: str, remedy: str = "", answers: Iterable[Answer] = ()) -> InputError:
        return InputError(*self.faults, Question(f"{self.origin}: {problem}", remedy, answers))

    def finish(self) -> None:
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
