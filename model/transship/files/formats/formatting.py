"""Describe what a sheet's values leave out: errors, merged cells, formats, and struck or hidden rows."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from transship.files.tables.cells import HIDDEN, STRUCK, Merged, Yearless, is_filled, text_of
from transship.files.words import among, words

MONTH = "mmm-yy"
_PADDED = re.compile("00+")
BUILT_IN = {16: "d-mmm", 17: MONTH, 57: MONTH}  # Excel's formats for partial dates; 57 is East Asian

Cell = tuple[int, int]  # row and column, from 0


@dataclass
class Formatting:
    """The formatting of one sheet, as far as it affects the meaning of the cells."""

    errors: dict[Cell, str] = field(default_factory=dict)
    formats: dict[Cell, str] = field(default_factory=dict)  # number formats that change what a cell shows
    struck: set[int] = field(default_factory=set)  # rows
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[Cell, int]] = field(default_factory=list)  # the first cell, and the rows that it spans

    @property
    def rows(self) -> dict[int, str]:
        """Return the state of each hidden or struck row, by row number counted from 1."""
        return {row + 1: HIDDEN for row in self.hidden} | {row + 1: STRUCK for row in self.struck}

    def apply(self, grid: list[list[Any]]) -> None:
        """Change the grid in place to hold what a person would see in the sheet."""
        for (row, column), error in self.errors.items():
            _put(grid, row, column, f"{error} in cell {xl_rowcol_to_cell(row, column)}")
        for (row, column), number_format in self.formats.items():
            if _get(grid, row, column) is not None:
                grid[row][column] = _as_shown(grid[row][column], number_format)
        for (top, column), height in self.merged:
            text = Merged(text_of(_get(grid, top, column)))
            for row in range(top + 1, min(top + height, len(grid))):
                if text and any(map(is_filled, grid[row])):
                    _put(grid, row, column, text)


def changes_display(number_format: str) -> bool:
    """Return whether a number format hides a date's day or year, pads with zeros, or names a pack."""
    return _letters(number_format) in ({"m", "y"}, {"d", "m"}) or bool(
        _PADDED.fullmatch(number_format) or _packs(number_format)
    )


def _letters(number_format: str) -> set[str]:
    return set(re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower()) & {"d", "m", "y"}


def _packs(number_format: str) -> str:
    """Return the word for a pack in a number format such as 0 "boxes", or an empty string."""
    found = re.fullmatch(r'(?:[#,0]+|General)(?:\\? )?"([^"]+)"', number_format)
    return found[1] if found and among("packs.pack").search(words(found[1])) else ""


def _as_shown(value: Any, number_format: str) -> Any:
    letters = _letters(number_format)
    if (
        isinstance(value, date) and letters == {"m", "y"} and value.day == 1
    ):  # Excel stores Jan-27 as the first of the month
        return f"{value:%Y-%m}"
    if isinstance(value, date) and letters == {"d", "m"} and "h" not in number_format.lower():
        return Yearless(value.year, value.month, value.day)
    if isinstance(value, int | float) and text_of(value).isdigit() and not letters:
        return (
            f"{text_of(value)} {_packs(number_format)}"
            if _packs(number_format)
            else text_of(value).zfill(len(number_format))
        )
    return value


def _get(grid: list[list[Any]], row: int, column: int) -> Any:
    return grid[row][column] if row < len(grid) and column < len(grid[row]) else None


def _put(grid: list[list[Any]], row: int, column: int, value: Any) -> None:
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row].extend([""] * (column + 1 - len(grid[row])))
    grid[row][column] = value
