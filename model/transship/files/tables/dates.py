"""Parse dates as people type them. The order of day, month and year is decided for a whole column."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from transship.errors import InputError, Question
from transship.files.tables.cells import distinct, text_of
from transship.files.tables.table import Table
from transship.files.words import key, term, whole, words

EPOCH = datetime(1899, 12, 30)  # Excel's epoch, so that its serial numbers need no conversion
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAYS_TO_1904 = 1462
_YEARS = range(1900, 2200)
FIRST_LIKELY_DAY = (datetime(1970, 1, 1) - EPOCH).days  # systems write an earlier one for a missing date
_TIME = re.compile(
    r"(?i)[T ]?(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)?"
)
_UTC = re.compile(r"(?i)\d ?([ap]m ?)?(Z|UTC|GMT|[+-]00(:?00)?)$")
_MONTHS = re.compile(
    "|".join("(" + term(f"months.{number}") + ")" for number in range(1, 13))
)  # one group for each month
_BARCODE = re.compile(r"(?:.*\(17\))?(\d{6})(?:\(\d\d.*)?")  # alone, or as GS1's field 17
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)?Z?)?")
_YEAR_MONTH = re.compile(r"(199\d|20\d\d)(0[1-9]|1[0-2])")
_MONTH_YEAR = re.compile(r"(0[1-9]|1[0-2])(20\d\d)")


class Day(NamedTuple):
    number: float  # since the epoch
    is_month: bool = False  # the text names a whole month, and this is its first day
    span: int = 0  # the length in days, if the text names a week, a quarter, a half or a year


Readings = dict[str, Day]  # by each order in which the text is a date; "any" if order is irrelevant


class Dates(NamedTuple):
    """The parsed dates of a column, with one entry for each row."""

    days: np.ndarray  # since the epoch, with the time of day; NaN for what is not a date
    is_month: np.ndarray
    span: np.ndarray
    rival: str = ""  # another order that is equally plausible


def day_number(day: date) -> int:
    return day.toordinal() - EPOCH.toordinal()


def month_start(days: np.ndarray, months_on: int = 0) -> np.ndarray:
    """Return the first day of each day's month, or of the month ``months_on`` later."""
    epoch = np.datetime64(EPOCH, "D")
    dates = epoch + np.floor(days).astype(np.int64).astype("timedelta64[D]")
    months = dates.astype("datetime64[M]") + np.timedelta64(months_on, "M")
    return (months.astype("datetime64[D]") - epoch).astype(float)


def is_in_utc(table: Table, column: int) -> bool:
    """Return whether a column is marked as UTC, by its header or by every one of its times."""
    if {"utc", "gmt"} & set(words(table.headers[column]).split()):
        return True
    timed = [text for text in table.coded(column).texts if ":" in text or _COMPACT.fullmatch(text)]
    return bool(timed) and all(map(_UTC.search, timed))


def names_a_date(text: str) -> bool:
    """Return whether a header is a date or a month. A bare number counts only in the form YYYYMM."""
    if text.isdigit():
        return bool(_YEAR_MONTH.fullmatch(text))
    return bool(_readings(text.partition("T00:00")[0].removesuffix(" 00:00:00")))


def _day(year: str, month: str | int, day: str | None) -> Day | None:
    try:
        number = int(year)
        if len(year) == 2:
            number += 2000 if number < 80 else 1900
        found = Day(day_number(date(number, int(month), int(day or 1))), is_month=day is None)
    except (ValueError, OverflowError):
        return None
    return found if number in _YEARS else None


def _possible(**readings: Day | None) -> Readings:
    return {order: day for order, day in readings.items() if day}


def _readings(text: str, from_1904: bool = False) -> Readings:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", ".")) + (_DAYS_TO_1904 if from_1904 else 0)
        return (
            {"any": Day(serial)}
            if serial >= FIRST_LIKELY_DAY and (EPOCH + timedelta(serial)).year in _YEARS
            else {}
        )
    compact = _COMPACT.fullmatch(text)
    if compact:
        day = _day(*compact.groups()[:3])
        clock = _time_of_day(":".join(filter(None, compact.groups()[3:])))
        return _possible(any=Day(day.number + clock) if day and not np.isnan(clock) else None)
    barcode = _BARCODE.fullmatch(text)
    if barcode:
        a, b, c = re.findall("..", barcode[1])
        year_first = _day(a, b, None if c == "00" else c)  # in GS1, day 00 is the month's end
        if "(17)" in text:
            return _possible(any=year_first)
        return _possible(dmy=_day(c, b, a), mdy=_day(c, a, b), ymd=year_first)
    words = [key(word) for word in re.findall(r"\d+|[^\W\d]+", text)]
    return _period(words) or _from_words(
        [word for word in words if not whole("grammar.in_dates").fullmatch(word)]
    )


def _period(words: list[str]) -> Readings:
    """Parse a quarter, half or week such as 2025Q1, T1 2025 or 2025-W07. A whole year is 2025 Y1."""
    years = [word for word in words if re.fullmatch(r"(19|20)\d\d", word)]
    numbers = [int(word) for word in words if word.isdigit() and len(word) <= 2]
    names = [
        word for word in words if not word.isdigit() and word not in ("st", "nd", "rd", "th", "er", "e", "o")
    ]
    if not len(years) == len(numbers) == len(names) == 1:
        return {}
    year, nth, name = int(years[0]), numbers[0], names[0]
    with suppress(ValueError):
        if whole("grammar.week").fullmatch(name):
            return {"any": Day(day_number(date.fromisocalendar(year, nth, 1)), span=7)}
    lengths = {3: whole("grammar.quarter"), 6: whole("grammar.half"), 12: re.compile("y")}
    months = next((months for months, pattern in lengths.items() if pattern.fullmatch(name)), 0)
    if not months or not 1 <= nth <= 12 // months:
        return {}
    first = np.array([day_number(date(year, 1 + months * (nth - 1), 1))])
    return {"any": Day(first.item(), span=int((month_start(first, months) - first).item()))}


def _from_words(words: list[str]) -> Readings:
    named = [month.lastindex or 0 for month in map(_MONTHS.fullmatch, words) if month]
    parts = [word for word in words if word.isdigit()]
    if len(named) + len(parts) != len(words) or len(named) > 1 or len(words) not in (2, 3):
        return {}
    if len(parts[0]) == 4:  # the year comes first
        month, *day = [*map(str, named), *parts[1:]]
        return _possible(any=_day(parts[0], month, day[0] if day else None))
    if len(words) == 2:
        year_last = _day(parts[-1], named[0] if named else parts[0], None)
        if named or len(parts[1]) == 4 or (year_last and int(parts[1]) > 12):
            return _possible(any=year_last)
        return _possible(dmy=year_last, mdy=year_last, ymd=_day(parts[0], parts[1], None))
    if named:
        year_last = _day(parts[1], named[0], parts[0])
        if len(parts[1]) == 4 or not words[0].isdigit():
            return _possible(any=year_last)
        return _possible(dmy=year_last, mdy=year_last, ymd=_day(parts[0], named[0], parts[1]))
    a, b, c = parts
    return _possible(dmy=_day(c, b, a), mdy=_day(c, a, b), ymd=_day(a, b, c) if len(c) < 3 else None)


def _column_readings(texts: list[str], from_1904: bool) -> list[Readings]:
    """Return the possible readings of each text in a column.

    Six-digit numbers are read as months if all of them can be. In a column that has any, a five-digit number
    is taken to have lost a leading zero.
    """
    sixes = [text for text in texts if re.fullmatch(r"\d{6}", text)]
    if sixes:
        texts = [text.zfill(6) if re.fullmatch(r"\d{5}", text) else text for text in texts]
    for form, spelt in ((_YEAR_MONTH, r"\1-\2"), (_MONTH_YEAR, r"\2-\1")):
        if sixes and all(map(form.fullmatch, sixes)):
            texts = [form.sub(spelt, text) if form.fullmatch(text) else text for text in texts]
            break
    if any(re.search(r"\d[-/.]\d", text) for text in texts):  # beside typed dates, six digits are a barcode's
        texts = [
            f"(17){text}" if re.fullmatch(r"\d{6}", text) and _readings(f"(17){text}") else text
            for text in texts
        ]
    return [_readings(text, from_1904) for text in texts]


def _time_of_day(text: str) -> float:
    """Return a time as a fraction of the day, ignoring its zone, or NaN if it is not a time."""
    time = _TIME.fullmatch(text_of(text))
    if not time:
        return np.nan if text else 0.0
    hours, minutes, seconds, half = time.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    if hour >= 24 or int(minutes) >= 60:
        return np.nan
    return (hour * 3600 + int(minutes) * 60 + float(seconds or 0)) / 86400


class DateColumn:
    """A parser for one column of dates.

    A log may have a million distinct timestamps but few distinct dates and times, so it parses those apart.
    """

    def __init__(self, table: Table, column: int) -> None:
        self._table = table
        self._column = column
        cells = [cell if isinstance(cell, str) else text_of(cell) for cell in table.cells[:, column]]
        cuts = [max(cell.find(":") - 2, 0) or len(cell) for cell in cells]
        self._codes, dates = distinct(
            np.array([cell[:cut] for cell, cut in zip(cells, cuts, strict=True)], object)
        )
        clock, times = distinct(np.array([cell[cut:] for cell, cut in zip(cells, cuts, strict=True)], object))
        self._times = np.array([*map(_time_of_day, times)], float)[clock]
        texts = [text_of(each).removesuffix("T") for each in dates]
        self._readings = _column_readings(texts, table.from_1904)
        # The readings of the texts whose meaning depends on the order, by each text's code.
        self._ambiguous = {
            code: each for code, each in enumerate(self._readings) if each and "any" not in each
        }
        self._barcodes = bool(self._ambiguous) and all(
            _BARCODE.fullmatch(texts[code]) for code in self._ambiguous
        )

    def read(self, option: str | None, unlikely_share: Callable[[np.ndarray], float]) -> Dates:
        """Parse the column in the order that its dates show, or else in the order that ``option`` gives.

        Two-digit years can pass for days, so a column that is more plausible in another order is refused.
        ``unlikely_share`` returns the share of some days that are implausible in this kind of file.
        """
        fitting = [order for order in ORDERS if all(order in each for each in self._ambiguous.values())]
        odd = (
            {order: self._unlikeliness(order, unlikely_share) for order in fitting} if self._ambiguous else {}
        )
        if self._barcodes and odd.get("ymd", np.inf) < odd.get(str(option), np.inf):
            order = "ymd"  # GS1 barcodes put the year first, and the option may be for another file
        else:
            order = self._choose_order(option, fitting)
        dates = self._in_order(order)
        rivals = [each for each in odd if (each == "ymd") != (order == "ymd")]
        odd.setdefault(order, 0.5 + 1e-6)  # in this order, some texts are not dates at all
        rival = min(rivals, key=odd.__getitem__, default="")
        if (
            not rival
            or odd[rival] > odd[order]
            or np.array_equal(self._in_order(rival).days, dates.days, equal_nan=True)
        ):
            return dates
        if order == option and odd[order] <= 0.5:
            return dates
        if odd[rival] == odd[order]:
            return dates._replace(rival=rival)
        otherwise = f"--date-order {order}" if odd[order] <= 0.5 else "the years in full"
        raise InputError(
            Question(
                f"{self._example(next(iter(self._ambiguous)))}, and the column makes more sense "
                f"{ORDERS[rival]} than {ORDERS[order]}.",
                f"If that is right, give --date-order {rival}; if not, give {otherwise}.",
                [("date_order", each) for each in (rival, order) if each == rival or odd[order] <= 0.5],
            )
        )

    def _unlikeliness(self, order: str, unlikely_share: Callable[[np.ndarray], float]) -> float:
        """Return the share of the dates that are implausible when read in this order.

        Many lots expire at a month's end, so an order that puts every date there wins a tie.
        """
        days = self._in_order(order).days
        days = days[~np.isnan(days)]
        if not len(days):
            return 0.0
        at_ends = (month_start(days, 1) - 1 == np.floor(days)).all()
        return unlikely_share(days) - 1e-9 * at_ends

    def _in_order(self, order: str) -> Dates:
        days = [each.get("any") or each.get(order) or Day(np.nan) for each in self._readings]
        numbers = np.array([day.number for day in days], float)
        is_month = np.array([day.is_month for day in days], bool)
        spans = np.array([day.span for day in days], int)
        return Dates(numbers[self._codes] + self._times, is_month[self._codes], spans[self._codes])

    def _choose_order(self, option: str | None, fitting: list[str]) -> str:
        """Choose the order. The column's own dates override the option, which may be for another file."""
        if option == "ymd" and "ymd" in fitting:
            return option
        shown = {}
        for code, each in reversed(self._ambiguous.items()):
            if ("dmy" in each) != ("mdy" in each):
                shown["dmy" if "dmy" in each else "mdy"] = code
        if len(shown) == 2:
            raise InputError(
                f"{self._example(shown['dmy'])}, day first, but {self._example(shown['mdy'])}, month first. "
                "Use one order."
            )
        if shown or option in ("dmy", "mdy"):
            return next(iter(shown), str(option))
        for code, each in self._ambiguous.items():
            if each.get("dmy") != each.get("mdy"):
                options = " or ".join(f"--date-order {order}" for order in fitting or ORDERS)
                raise InputError(
                    Question(
                        f"{self._example(code)}, and no date in the column shows whether the day or the "
                        "month comes first.",
                        f"Give {options}.",
                        [("date_order", order) for order in fitting or ORDERS],
                    )
                )
        return "dmy"

    def _example(self, code: int) -> str:
        return self._table.quoted(np.argmax(self._codes == code), self._column)
