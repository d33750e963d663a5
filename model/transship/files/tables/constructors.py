"""Make a `Table` from a grid of cells, from records or from a DataFrame."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import LOG, InputError
from transship.files.tables.cells import is_filled, loose, passing, text_of
from transship.files.tables.headers import FIELDS, is_known
from transship.files.tables.table import Table
from transship.files.words import key

HEADER_WITHIN = 40
_PAGE_NUMBER = re.compile(r"page:?\d+((of|/)\d+)?")
_TOTALS = {"total", "total:", "totals", "grandtotal", "sum"}


def from_grid(
    origin: str, grid: Sequence[Sequence[Any]], expected: Collection[str], decimal_point: bool
) -> Table:
    """Build a table from rows of cells, without titles, empty rows, empty columns or a final total.

    ``expected`` holds the keys of the headers that the user has named, which help to find the header row.
    """
    filled = [number for number, row in enumerate(grid) if any(map(is_filled, row))]
    if not filled:
        return Table(origin, [], np.empty((0, 0), object), np.empty(0, int))
    top = _header_row([grid[number] for number in filled[:HEADER_WITHIN]], expected)
    header = grid[filled[top]]
    body = [grid[number] for number in filled[top + 1 :]]
    rows = np.array(filled[top + 1 :], int) + 1
    titles = [grid[number] for number in filled[:top]]
    width = max(len(header), max(map(len, body), default=0))
    check_size(len(body) * width, origin)

    cells = np.full((len(body), width), "", object)
    if body:
        cells[:] = [row if len(row) == width else _padded(row, width) for row in body]
    headers = _padded([*map(text_of, header)], width)
    overflow = []
    if width > len(header):
        overflow = [
            row
            for row, beyond in zip(rows, cells[:, len(header) :], strict=True)
            if any(map(is_filled, beyond))
        ]
    kept = [column for column in range(width) if headers[column] or any(map(is_filled, cells[:, column]))]
    _check_width(len(kept), origin)
    table = Table(
        origin,
        headers=[headers[column] for column in kept],
        cells=cells[:, kept],
        rows=rows,
        decimal_point=decimal_point,
        overflow=overflow,
    )
    return _without_totals(_without_page_headers(table, titles))


def _padded(row: Sequence[Any], width: int) -> list[Any]:
    return [*row, *[""] * (width - len(row))]


def _header_row(rows: Sequence[Sequence[Any]], expected: Collection[str]) -> int:
    """Return the row with the most known headers, if it has two or more, or else the first full row."""
    known = [known_headers(row, expected) for row in rows]
    filled = [sum(map(is_filled, row)) for row in rows]
    widest = max(filled)
    enough = max(widest - 1, min(widest, 2))  # a matrix's header lacks its corner, and a title is one cell
    full = next(row for row, cells in enumerate(filled) if cells >= enough)
    best = int(np.argmax(known[: full + 3]))
    return best if known[best] >= min(widest, 2) else full


def known_headers(row: Sequence[Any], expected: Collection[str]) -> int:
    return sum(isinstance(cell, str) and (key(cell) in expected or is_known(cell)) for cell in row[:200])


def _without_page_headers(table: Table, titles: Sequence[Sequence[Any]]) -> Table:
    """Drop the titles, headers and page numbers that a printed report repeats on every page."""
    if len(table.headers) < 2:
        return table
    header = _words(table.headers)
    title_words = {_undated(_words(title)) for title in titles}
    openings = {"", "pag", _opening(table.headers[0]), *(_opening(title[0]) or "" for title in titles)}

    # For speed, examine only the rows that begin with a blank or like a title, header or page number.
    suspects = passing(table.cells[:, 0], lambda cell: _opening(cell) in openings)
    is_page_header = np.zeros(len(table), bool)
    for row in np.flatnonzero(suspects):
        words = _words(table.cells[row])
        is_page_number = len(words) == 1 and _PAGE_NUMBER.fullmatch(words[0])
        is_page_header[row] = (
            words == header or is_page_number or (len(words) < len(header) and _undated(words) in title_words)
        )
    return table.without(is_page_header, "a page's header or number")


def _opening(cell: Any) -> str | None:
    return cell.strip()[:3].casefold() if isinstance(cell, str) else None


def _words(row: Sequence[Any] | np.ndarray) -> tuple[str, ...]:
    return tuple(loose(text_of(cell)) for cell in row if is_filled(cell))


def _undated(words: Sequence[str]) -> tuple[str, ...]:
    return tuple(re.sub(r"\d+", "0", word) for word in words)


def _without_totals(table: Table) -> Table:
    """Drop the last row if its only word says that it is a total."""
    cells = (loose(cell) for cell in table.cells[-1:].ravel() if isinstance(cell, str))
    words = {cell for cell in cells if cell[:1].isalpha()}
    if len(table) < 2 or not words or not words <= _TOTALS:
        return table
    LOG.warning(f"{table.at(len(table) - 1)} is a total, and was left out.")
    return table.without(np.arange(len(table)) == len(table) - 1, "a total")


def from_records(
    origin: str, records: Iterable[Mapping[Any, Any]], row_word: str, rows: Sequence[Any] | None = None
) -> Table:
    """Build a table from mappings. ``rows`` labels the records in messages; by default they are numbered."""
    records = list(records)
    headers = list(dict.fromkeys(name for record in records for name in record))
    check_size(len(records) * len(headers), origin)
    _check_width(len(headers), origin)
    cells = np.empty((len(records), len(headers)), object)
    for column, name in enumerate(headers):
        cells[:, column] = [_as_cell(record.get(name)) for record in records]
    places = np.arange(1, len(records) + 1) if rows is None else np.array(rows, object)
    return Table(origin, [*map(text_of, headers)], cells, places, row_word)


def _as_cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict | tuple | set | bool) else value


def from_frame(origin: str, frame: pd.DataFrame) -> Table:
    """Build a table from a DataFrame. Its index becomes a column, unless it only numbers the rows."""
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if frame.columns.nlevels > 1:
        levels = ([text_of(level) for level in column] for column in frame.columns)
        frame = frame.set_axis([" ".join(filter(None, each)) for each in levels], axis="columns")
    if frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    elif not counts_rows or list(frame.index) == list(frame.columns):
        has_id = any(FIELDS["id"].fullmatch(key(str(name))) for name in frame.columns)
        name = frame.index.name or ("" if has_id else "id")
        frame = frame.rename_axis(name).reset_index(allow_duplicates=True)
    return Table(origin, [*map(text_of, frame.columns)], frame.to_numpy(object), np.arange(1, len(frame) + 1))


def _check_width(columns: int, origin: str) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            f"{origin} has {columns:,} columns, and the limit is {limits.COLUMNS:,}. "
            "Keep those that are needed."
        )


def check_size(cells: int, origin: str) -> None:
    if cells > limits.CELLS:
        raise InputError(
            f"{origin} has over {limits.CELLS:,} cells, which is the limit. Keep only what is needed."
        )
