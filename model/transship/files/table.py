"""A table as found in a file: headers, raw cells, and where each row came from."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import LOG, InputError, suggestion
from transship.files.fields import FIELDS, is_known, key, loose
from transship.options import pairs
from transship.wording import listing, plain, short

HEADER_WITHIN = 40
FORMULA = re.compile(r"'*[=+\-@]")  # text that a spreadsheet would run, or that looks already guarded
_TOTALS = {"total", "total:", "totals", "grandtotal", "sum"}
Chosen = Mapping[str, Sequence[str]]


def chosen_columns(settings: tuple[str, ...]) -> dict[str, list[str]]:
    """The headers that --column gives for each field."""
    fields = {key(name): name for name in FIELDS}
    chosen: dict[str, list[str]] = {}
    for name, header in pairs("column", settings):
        if key(name) not in fields:
            raise InputError(
                f"--column '{name}' is not a field.{suggestion(name, FIELDS)} Fields: {', '.join(FIELDS)}."
            )
        chosen.setdefault(fields[key(name)], []).append(header)
    return chosen


def text_of(cell: Any) -> str:
    """A cell as the text that its author would recognise: 7.0 is 7."""
    if isinstance(cell, str):
        return plain(cell)
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else plain(str(cell))


def distinct(cells: np.ndarray) -> tuple[np.ndarray, list[Any]]:
    """Codes and distinct values, so that a long column is parsed once for each value."""
    codes, values = pd.factorize(cells.ravel())
    blank = codes < 0
    return np.where(blank, len(values), codes).reshape(cells.shape), [*values, *[None] * bool(blank.any())]


def _filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


@dataclass(frozen=True, eq=False)
class Table:
    origin: str
    headers: list[str]
    cells: np.ndarray  # objects, by [row, column]
    rows: np.ndarray  # each row's number in the file, or a node's id
    row_word: str = "row"
    decimal_point: bool = True  # whether the format itself suggests that 1.200 is not twelve hundred
    overflow: Sequence[int] = ()  # rows with more cells than the header
    private: bool = False  # other columns may hold patient data, and even their headers are not shown

    @classmethod
    def from_grid(
        cls, origin: str, grid: Sequence[Sequence[Any]], expected: Collection[str] = (), **how: Any
    ) -> "Table":
        """Find the header below any titles, helped by ``expected`` keys; drop empty rows and columns."""
        numbers = [number for number, row in enumerate(grid) if any(map(_filled, row))]
        if not numbers:
            return cls(origin, [], np.empty((0, 0), object), np.empty(0, int), **how)
        top = header_row([grid[number] for number in numbers[:HEADER_WITHIN]], expected)
        header = grid[numbers[top]]
        numbers = numbers[top + 1 :]
        body = [grid[number] for number in numbers]
        width = max(len(header), max(map(len, body), default=0))
        check_size(len(body) * width, origin)
        overflow = [
            n + 1
            for n, row in zip(numbers, body, strict=True)
            if len(row) > len(header) and any(map(_filled, row[len(header) :]))
        ]
        cells = np.full((len(body), width), "", object)
        if body:
            cells[:] = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in body]
        headers = [*map(text_of, header), *[""] * (width - len(header))]
        kept = [column for column in range(width) if headers[column] or any(map(_filled, cells[:, column]))]
        headers = [headers[column] for column in kept]
        rows = np.array(numbers, int) + 1
        return cls(origin, headers, cells[:, kept], rows, overflow=overflow, **how).without_totals()

    @classmethod
    def from_records(
        cls,
        origin: str,
        records: Iterable[Mapping[Any, Any]],
        row_word: str,
        rows: Sequence[Any] | None = None,
    ) -> "Table":
        records = list(records)
        headers = list(dict.fromkeys(name for record in records for name in record))
        check_size(len(records) * len(headers), origin)
        cells = np.empty((len(records), len(headers)), object)
        for column, name in enumerate(headers):
            values = (record.get(name) for record in records)
            cells[:, column] = [
                str(v) if isinstance(v, list | dict | tuple | set | bool) else v for v in values
            ]
        places = np.arange(1, len(records) + 1) if rows is None else np.array(rows, object)
        return cls(origin, [*map(text_of, headers)], cells, places, row_word)

    @classmethod
    def from_frame(cls, origin: str, frame: pd.DataFrame) -> "Table":
        """An index is a column too, unless it only counts the rows."""
        counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
        if not counts_rows or list(frame.index) == list(frame.columns):
            has_id = any(FIELDS["id"].fullmatch(key(str(name))) for name in frame.columns)
            frame = frame.rename_axis(frame.index.name or ("" if has_id else "id")).reset_index(
                allow_duplicates=True
            )
        return cls(
            origin, [*map(text_of, frame.columns)], frame.to_numpy(object), np.arange(1, len(frame) + 1)
        )

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, rows: np.ndarray) -> "Table":
        return replace(self, cells=self.cells[rows], rows=self.rows[rows])

    def without_totals(self) -> "Table":
        """A spreadsheet often ends in a row of sums, whose only word says so."""
        cells = (loose(cell) for cell in self.cells[-1:].ravel() if isinstance(cell, str))
        words = {cell for cell in cells if cell[:1].isalpha()}
        if len(self) < 2 or not words or not words <= _TOTALS:
            return self
        LOG.warning(f"{self.at(len(self) - 1)} is a total, and was left out.")
        return self.only(np.arange(len(self) - 1))

    def with_column(self, header: str, cells: Sequence[Any] | np.ndarray) -> "Table":
        column = np.array(cells, object).reshape(-1, 1)
        return replace(self, headers=[*self.headers, header], cells=np.hstack([self.cells, column]))

    def text(self, column: int) -> np.ndarray:
        codes, values = distinct(self.cells[:, column])
        return np.array([*map(text_of, values)], object)[codes]

    def at(self, row: int | np.integer, column: int | None = None) -> str:
        """Where a fault is."""
        place = f"{self.origin}, {self.row_word} {self.rows[row]}"
        return place if column is None else f"{place}, column '{short(self.headers[column])}'"

    def describe(self, columns: Mapping[str, int | None]) -> str:
        used = (
            f"{name} = '{self.headers[column]}'" for name, column in columns.items() if column is not None
        )
        return f"Columns of {self.origin}: {', '.join(used)}."

    def columns_are(self) -> str:
        return (
            ""
            if self.private
            else f" Its columns: {listing([short(h) for h in self.headers if h], 60) or 'none'}."
        )

    def named(self, header: str) -> list[int]:
        exact = [column for column, each in enumerate(self.headers) if each == plain(header)]
        return exact or [column for column, each in enumerate(self.headers) if key(each) == key(header) != ""]

    def matching(self, name: str) -> list[int]:
        return [column for column, each in enumerate(self.headers) if FIELDS[name].fullmatch(key(each))]

    def has(self, name: str, chosen: Chosen) -> bool:
        return bool(self.matching(name)) or any(map(self.named, chosen.get(name, ())))

    def find(self, name: str, chosen: Chosen) -> int | None:
        """A field's column: the one chosen, else the one of that very name, else the only likely one."""
        if name in chosen:
            if not any(chosen[name]):  # --column FIELD= says that there is none
                return None
            columns = next(filter(None, map(self.named, chosen[name])), [])
            if not columns:
                hint = "" if self.private else suggestion(chosen[name][0], self.headers)
                raise InputError(
                    f"{self.origin} has no column '{chosen[name][0]}'.{hint}{self.columns_are()}"
                )
        else:
            taken = {
                column for headers in chosen.values() for header in headers for column in self.named(header)
            }
            likely = [
                column for column in self.matching(name) if name in ("id", "name") or column not in taken
            ]
            own = [column for column in self.named(name) if column in likely]
            columns = own if own and name != "size" else likely  # drawing tools write a size of their own
        if name != "name" and any(
            list(self.text(each)) != list(self.text(columns[0])) for each in columns[1:]
        ):
            options = listing([f"'{self.headers[column]}'" for column in columns])
            same = len({self.headers[column] for column in columns}) == 1
            remedy = "Rename all but one." if same else f"Choose with --column {name}=HEADER."
            raise InputError(f"{self.origin}: {name} could be any of {options}. {remedy}{self.columns_are()}")
        return columns[0] if columns else None

    def need(self, name: str, chosen: Chosen) -> int:
        column = self.find(name, chosen)
        if column is None:
            raise InputError(
                f"{self.origin} has no {name} column. "
                f"Name it with --column {name}=HEADER.{self.columns_are()}"
            )
        return column

    def check_shape(self) -> None:
        if self.overflow:
            remedy = "has more cells than the header. Put quotes round any value that holds the separator."
            raise InputError(*(f"{self.origin}, row {row} {remedy}" for row in self.overflow[:1000]))


def check_size(cells: int, origin: str) -> None:
    if cells > limits.CELLS:
        raise InputError(
            f"{origin} has over {limits.CELLS:,} cells, which is the limit. Keep only what is needed."
        )


def known_headers(row: Sequence[Any], expected: Collection[str]) -> int:
    return sum(isinstance(cell, str) and (key(cell) in expected or is_known(cell)) for cell in row[:200])


def header_row(rows: Sequence[Sequence[Any]], expected: Collection[str]) -> int:
    """The row that names most known columns, if that is two or more, or else the first full row."""
    known = [known_headers(row, expected) for row in rows]
    filled = [sum(map(_filled, row)) for row in rows]
    # A matrix's header lacks its corner, and a title is one cell.
    full = next(row for row, cells in enumerate(filled) if cells >= max(max(filled) - 1, min(max(filled), 2)))
    best = int(np.argmax(known[: full + 3]))
    return best if known[best] >= 2 or (known[best] and max(filled) == 1) else full
