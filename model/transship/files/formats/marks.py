"""What a sheet's plain values leave out: errors, merged cells and dates shown as months."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from transship.files.tables.cells import Merged, is_filled, text_of

Cell = tuple[int, int]  # row and column, from 0


@dataclass
class Marks:
    errors: dict[Cell, str] = field(default_factory=dict)
    months: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, int]] = field(default_factory=list)  # the first cell, and the rows that it spans

    def apply(self, grid: list[list[Any]]) -> None:
        """Make the grid say what a reader of the sheet would see."""
        for (row, column), error in self.errors.items():
            _put(grid, row, column, f"{error} in cell {xl_rowcol_to_cell(row, column)}")
        for row, column in self.months:
            day = _get(grid, row, column)
            if isinstance(day, date) and day.day == 1:  # which is what typing Jan-27 stores
                grid[row][column] = f"{day:%Y-%m}"
        for (top, column), height in self.merged:
            text = Merged(text_of(_get(grid, top, column)))
            for row in range(top + 1, min(top + height, len(grid))):
                if text and any(map(is_filled, grid[row])):
                    _put(grid, row, column, text)


def shows_only_a_month(number_format: str) -> bool:
    letters = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower()
    return "m" in letters and "y" in letters and "d" not in letters


def _get(grid: list[list[Any]], row: int, column: int) -> Any:
    return grid[row][column] if row < len(grid) and column < len(grid[row]) else None


def _put(grid: list[list[Any]], row: int, column: int, value: Any) -> None:
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row].extend([""] * (column + 1 - len(grid[row])))
    grid[row][column] = value
