"""Single cells, as files hand them over: text, numbers, dates or nothing."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from transship.wording import plain

NO_VALUE = "#NO VALUE"  # stands for a formula that was never calculated
STRUCK = "struck through"
HIDDEN = "hidden"
_ERROR = re.compile(r"(#(N/A|[A-Z/0_ ]+[!?]|NO VALUE|ERROR)|Err:\d+)( in cell [A-Z]+\d+)?")
_SAMPLE = 5_000  # cells


class Merged(str):
    """The text of a merged cell, repeated in a row below its first."""


class Yearless(date):
    """A date that a workbook shows without its year, which Excel may well have made up."""


def is_error(text: str) -> bool:
    """Whether a spreadsheet left this in place of a value."""
    return bool(_ERROR.fullmatch(text))


def says_total(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)(.*\s)?((sub|grand)[ -]?)?totals?:?|totals?( for|:) .*", text.strip()))


def text_of(cell: Any) -> str:
    """A cell as the text that its author would recognise: 7.0 is 7."""
    if isinstance(cell, str):
        return plain(cell)
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else plain(str(cell))


def loose(text: str) -> str:
    """A value whatever its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().replace("’", "'").split())


def as_number(text: str) -> str:
    """A spreadsheet turns the id 007 into 7, and a program 7 into 7.0."""
    number = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return number[1] if number else loose(text)


def is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def distinct(cells: np.ndarray) -> tuple[np.ndarray, list[Any]]:
    """Codes and distinct values, so that a long column is parsed once for each value."""
    codes, found = pd.factorize(cells.ravel())
    values = list(found)
    blank = codes < 0
    if blank.any():
        codes[blank] = len(values)
        values.append(None)
    return codes.reshape(cells.shape), values


def passing(cells: np.ndarray, test: Callable[[Any], bool]) -> np.ndarray:
    """Marks the cells of a column that pass. A missing one is tested as None."""
    if len(set(cells[:_SAMPLE])) > 0.9 * _SAMPLE:  # finding the few repeats would not pay
        blanked = cells.copy()
        blanked[pd.isna(cells)] = None
        return np.fromiter(map(test, blanked), bool, len(cells))
    codes, values = distinct(cells)
    return np.array([*map(test, values)], bool)[codes]
