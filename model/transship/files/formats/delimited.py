"""Read and write CSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from transship.errors import InputError
from transship.files.tables.constructors import HEADER_WITHIN, check_size, from_grid, known_headers
from transship.files.tables.table import Table

_USUAL = ",;\t|"
_FORMULA = re.compile(r"'*[=+\-@]")  # text that a spreadsheet would run, or that looks already escaped


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _interned(rows: Iterator[list[str]]) -> Iterator[tuple[str, ...]]:
    """Yield rows in which equal cells share one string.

    A log repeats a few names a million times, so this makes every later pass faster.
    """
    seen: dict[str, str] = {}
    for row in rows:
        if len(seen) > 20_000:  # a larger table is slow to search
            seen.clear()
        yield tuple(map(seen.setdefault, row, row))


def _separator_score(sample: str, separator: str, expected: Collection[str]) -> tuple[float, ...]:
    """Score a possible separator by the known headers that it reveals, then by how evenly it splits rows."""
    try:
        rows = [row for row in islice(_rows(sample, separator), HEADER_WITHIN) if any(row)]
    except csv.Error:
        return ()
    split = [row for row in rows if len(row) > 1]
    if not split:
        return ()
    width, times = Counter(map(len, split)).most_common(1)[0]
    usual = separator in _USUAL
    known = max(known_headers(row, expected) for row in split if usual or len(row) == width)
    if not usual and (times < len(rows) / 2 or len(split) < 2 or (separator == " " and known < 2)):
        return ()
    return known > 1 and usual, known > 1, usual, (len(split[0]) == width) + times / len(rows), width


def _separator(text: str, expected: Collection[str]) -> str:
    marks = Counter(
        mark for mark in text[:5000] if not mark.isalnum() and mark not in "\"'\r\n._-()" + _USUAL
    )
    candidates = [*_USUAL, *(mark for mark, _ in marks.most_common(6))]
    return max(candidates, key=lambda separator: _separator_score(text[:1_000_000], separator, expected))


def _unescaped(cell: str) -> str:
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    # Exports write ="007" so that Excel keeps the leading zeros.
    return cell[2:-1] if re.fullmatch(r'="\d+"', cell) else cell


def read(text: str, origin: str, expected: Collection[str]) -> Table:
    if "-----" in text[:5000]:  # printed reports draw lines under headers and between pages
        text = re.sub(r"(?m)^[|+ ]*-{5}[-|+ ]*(?=\r?$)", "", text)
    declared = re.match(r'"?sep=(.)"?\1*(?=[\r\n])', text)
    if declared:
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _separator(text, expected)
    check_size(text.count(separator), origin)
    # Rows are tuples because the garbage collector would keep scanning a million lists.
    grid: list[tuple[str, ...]] = []
    try:
        grid.extend(_interned(_rows(text, separator)))
    except csv.Error:
        raise InputError(
            f"{origin}, row {len(grid) + 1} has a quote that is never closed, or a cell that is far too long."
        ) from None
    if '"' in text:
        _check_quotes(grid, separator, origin)
    if '="' in text or re.search(r"'[=+\-@]", text):
        grid = [tuple(map(_unescaped, row)) for row in grid]
    return from_grid(origin, grid, expected, decimal_point=separator == ",")


def _check_quotes(grid: list[tuple[str, ...]], separator: str, origin: str) -> None:
    """Raise an error for an unclosed quote, which would merge the following cells and rows into one cell."""
    separators = max(max(map(len, grid[:HEADER_WITHIN])) - 1, 1)
    for number, row in enumerate(grid, 1):
        for column, cell in enumerate(row):
            if "\n" in cell or "\r" in cell:
                first, second, *_ = (line.count(separator) for line in [*cell.splitlines(), ""])
                if first == separators - column and second in (column, separators):
                    raise InputError(
                        f"{origin}, row {number} has a quote that is not closed. Close or remove it."
                    )


def _escaped(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write(frame: pd.DataFrame, path: Path, separator: str = ",") -> None:
    """Write a table. Text that looks like a formula gets a leading apostrophe, which `read` removes."""
    words = frame.select_dtypes(exclude=["number", "bool"]).columns
    frame = frame.assign(**{name: frame[name].map(_escaped) for name in words}).rename(columns=_escaped)
    ascii_only = all(str(each).isascii() for name in words for each in frame.get(name, pd.Series()).unique())
    # Excel reads UTF-8 as such only after a byte-order mark.
    frame.to_csv(
        path, sep=separator, index=False, lineterminator="\n", encoding="utf-8" if ascii_only else "utf-8-sig"
    )


def read_stored(path: Path, words: Collection[str]) -> pd.DataFrame:
    """Read a table that `write` wrote. ``words`` names its text columns, and the rest are numbers."""
    frame = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
    for name, cells in frame.items():
        if name in words:
            frame[name] = cells.map(_unescaped, na_action="ignore")
        else:  # Python's float keeps every digit, so convert through objects
            whole = len(cells) and cells.fillna("").str.isdigit().all()
            frame[name] = cells.astype(object).astype(int if whole else float)
    return frame
