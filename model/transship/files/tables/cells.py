"""Interpret single cells, which may hold text, a number, a date or nothing."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from transship.files.words import whole, words
from transship.wording import plain

NO_VALUE = "#NO VALUE"  # stands for a formula that was never calculated
STRUCK = "struck through"
HIDDEN = "hidden"
_ERROR = re.compile(r"(#(N/A|[A-Z/0_ ]+[!?]|NO VALUE|ERROR)|Err:\d+)( in cell [A-Z]+\d+)?")
_SAMPLE = 5_000  # cells


class Merged(str):
    """The text of a merged cell, repeated in a row below its first."""


class Yearless(date):
    """A date that a workbook shows without its year, which Excel may have guessed."""


def is_error(text: str) -> bool:
    """Return whether the text is a spreadsheet error, such as #N/A."""
    return bool(_ERROR.fullmatch(text))


def says_total(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)(.*\s)?((sub|grand)[ -]?)?totals?:?|totals?( for|:) .*", text.strip()))


def text_of(cell: Any) -> str:
    """Return a cell as the text that its author would recognise, so that 7.0 is '7'."""
    if isinstance(cell, str):
        return plain(cell)
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else plain(str(cell))


def loose(text: str) -> str:
    """Normalise text so that comparisons ignore case and spacing."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().replace("’", "'").split())


def as_number(text: str) -> str:
    """Normalise an id so that 007, 7 and 7.0 are equal. Other text is normalised as by `loose`."""
    number = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return number[1] if number else loose(text)


def is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def distinct(cells: np.ndarray) -> tuple[np.ndarray, list[Any]]:
    """Return each cell's code and the distinct values, so that each value need be parsed only once."""
    codes, found = pd.factorize(cells.ravel())
    values = list(found)
    blank = codes < 0
    if blank.any():
        codes[blank] = len(values)
        values.append(None)
    return codes.reshape(cells.shape), values


def passing(cells: np.ndarray, test: Callable[[Any], bool]) -> np.ndarray:
    """Return a mask of the cells that pass a test. A missing cell is tested as None."""
    if len(set(cells[:_SAMPLE])) > 0.9 * _SAMPLE:  # with so few repeats, testing every cell is faster
        blanked = cells.copy()
        blanked[pd.isna(cells)] = None
        return np.fromiter(map(test, blanked), bool, len(cells))
    codes, values = distinct(cells)
    return np.array([*map(test, values)], bool)[codes]


def is_yes(text: str) -> bool:
    return bool(whole("grammar.yes").fullmatch(words(text)))


def says_controlled(text: str) -> bool:
    """Return whether a cell marks a controlled drug, for example by a yes or a schedule's number."""
    return not is_no(text) and not whole("statuses.not_controlled").fullmatch(words(text))


def is_no(text: str) -> bool:
    """Return whether a cell says no or is blank."""
    return not words(text) or bool(whole("grammar.no").fullmatch(words(text)))
