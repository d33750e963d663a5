"""Parse numbers as people type them, with decimal commas, thousands marks and currency signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from transship.errors import InputError, Question
from transship.files.tables.cells import distinct, text_of
from transship.files.tables.table import Table
from transship.wording import short

MISSING = {
    "",
    "-",
    "–",
    "—",
    "?",
    ".",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "not available",
    "unknown",
}
_INFINITE = {"inf", "infinite", "infinity", "∞"}
_CURRENCY = re.compile(
    r"(?i)(?:US|AU|CA|NZ|[ACR])?\$|[¢-¥₠-⃀]|USD|EUR|GBP|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|kr\.?|zł|Kč"
)
_GROUPED = r"[1-9]\d{0,2}([THOUSANDS ']\d{2,3})*[THOUSANDS ']\d{3}"
_NUMBER = rf"(?ai)[+-]?((\d+|{_GROUPED})([MARK]\d*)?|[MARK]\d+)(e[+-]?\d+)?"
_FORMS = {
    mark: re.compile(_NUMBER.replace("MARK", mark).replace("THOUSANDS", other))
    for mark, other in (".,", ",.")
}
_COMMA_OR_MILLIONS = re.compile(r"\d,\d|(?<![\d.])\d{1,3}(\.\d{3}){2}")
_MEASURE = re.compile(r"(?<=\d) ?(%|[^\W\d_]+(/[^\W\d_]+)?\.?)$")  # as in 2,5 mg/ml


class Readings(NamedTuple):
    """A cell's value under each decimal mark: NaN if it is blank, None if it cannot be read so."""

    point: float | None
    comma: float | None
    currency: str = ""

    def under(self, mark: str) -> float | None:
        """Return the value with this decimal mark, or with the other if only that one can be read."""
        wanted = self.comma if mark == "," else self.point
        other = self.point if mark == "," else self.comma
        return other if wanted is None else wanted

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and abs(self.point - self.comma) > 0


def read_cell(cell: Any, degrees: bool = False) -> Readings:
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        value = float(Decimal(cell) if isinstance(cell, int) else cell)  # a huge int would overflow
        return Readings(value, value)
    text = unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-").replace("’", "'").lstrip("'")
    if text.casefold() in MISSING:
        return Readings(math.nan, math.nan)
    if text.casefold().lstrip("+-") in _INFINITE:
        value = -math.inf if text.startswith("-") else math.inf
        return Readings(value, value)
    currency = "".join(_CURRENCY.findall(text))
    text = re.sub(r"^([+-]) |[.,]-$", r"\1", _CURRENCY.sub("", text, count=1).strip())
    negative = re.fullmatch(r"\( ?(.*?) ?\)|(.*\d)-", text)
    if negative:  # accountants write -5 as (5) or 5-
        text = f"-{negative[1] or negative[2]}"
    bearing = re.fullmatch(r"(-?[\d.,]+) ?°? ?([NESW]?)", text)
    if degrees and bearing:
        text = ("-" if bearing[2] in ("S", "W") else "") + bearing[1]
    return Readings(_value(text, ".", ",", degrees), _value(text, ",", ".", degrees), currency)


def _value(text: str, mark: str, thousands: str, degrees: bool) -> float | None:
    if not _FORMS[mark].fullmatch(text) or (degrees and thousands in text):
        return None
    return float(re.sub(f"[{thousands} ']", "", text).replace(",", "."))


def _marks_shown(readings: Iterable[Readings]) -> set[str]:
    return {
        "." if each.comma is None else ","
        for each in readings
        if (each.point is None) != (each.comma is None)
    }


def is_infinite(cell: Any) -> bool:
    return read_cell(cell).point == math.inf


def is_numeric(table: Table, column: int) -> bool:
    """Return whether most of a column's distinct values are numbers, judging by its first rows."""
    values = [read_cell(cell) for cell in distinct(table.cells[:1000, column])[1]]
    filled = [each for each in values if each.point == each.point]
    return 2 * sum(each.under(".") is not None for each in filled) > len(filled)


def _column_with_decimal_commas(table: Table) -> str | None:
    """Return a message's name for a numeric column that needs a decimal comma, or None if none does.

    Rows and columns that were left out count too, since one program wrote them all.
    """

    def read(text: str) -> Readings:
        return read_cell(_MEASURE.sub("", text.strip()))

    for header, cells in zip(table.as_found.headers, table.as_found.cells.T, strict=True):
        texts = [cell for cell in distinct(cells)[1] if isinstance(cell, str)]
        sample = [*map(read, texts[:1000])]
        is_text = 2 * sum(each.under(",") is None for each in sample) > len(sample)
        if not is_text and "," in _marks_shown(map(read, filter(_COMMA_OR_MILLIONS.search, texts))):
            may_be_named = header and replace(table, headers=table.as_found.headers).shows_headers
            return f"Column '{short(header)}'" if may_be_named else "Another column"
    return None


def numbers(
    table: Table,
    columns: int | list[int],
    decimal: str | None,
    degrees: bool = False,
    siblings: Iterable[int] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns' values, with NaN where blank or unreadable, and a mask of the unreadable cells.

    All the columns share one decimal mark. If their own values do not show which, --decimal decides, and then
    the ``siblings``, which are other columns known to hold numbers. Failing those, a point is assumed if the
    file's format suggests one. But if any other column has decimal commas, the user is asked, because that
    column may hold lists or codes and so proves nothing.
    """
    codes, cells = distinct(table.cells[:, columns])
    readings = [read_cell(cell, degrees) for cell in cells]

    def example(which: int) -> str:
        row, *within = np.argwhere(codes == which)[0]
        column = columns if isinstance(columns, int) else columns[within[0]]
        return table.quoted(row, column)

    currencies = {each.currency.upper(): which for which, each in enumerate(readings) if each.currency}
    if len(currencies) > 1:
        raise InputError(f"{', but '.join(map(example, list(currencies.values())[:2]))}. Use one currency.")
    marks = _marks_shown(readings)
    unsettled = [which for which, each in enumerate(readings) if each.is_ambiguous]
    if unsettled and len(marks) != 1:
        beside = (read_cell(cell) for column in siblings for cell in distinct(table.cells[:1000, column])[1])
        marks = {decimal} if decimal else marks or _marks_shown(beside)
        reason = ""
        if not marks and table.decimal_point and not any("," in cells[which] for which in unsettled):
            if other := _column_with_decimal_commas(table):
                reason = f" {other} has decimal commas."
            else:
                marks = {"."}
        if len(marks) != 1:
            point, comma, _ = readings[unsettled[0]]
            raise InputError(
                Question(
                    f"{example(unsettled[0])}, which could be {point:g} or {comma:g}.{reason}",
                    f"Give the decimal mark: --decimal . or --decimal ,{table.columns_are()}",
                    [("decimal", "."), ("decimal", ",")],
                )
            )
    values = [each.under("," if marks == {","} else ".") for each in readings]
    return np.array(values, float)[codes], np.array([value is None for value in values], bool)[codes]


def range_faults(
    table: Table,
    column: int,
    values: np.ndarray,
    low: float,
    high: float,
    remedy: str = "",
    whole: bool = False,
) -> list[str]:
    """Return a fault for each value that is out of range, or is a fraction where it must be ``whole``."""
    wrong = (values < low) | (values > high) | (whole & (np.floor(values) < values))
    kind = "a whole number " if whole else ""
    rule = f"it must be {kind}from {low:,.0f} to {high:,.0f}.{remedy}"
    return [f"{table.quoted(row, column)}, but {rule}" for row in np.flatnonzero(wrong)[:1000]]
