"""Dates as people type them. Day and month order is settled for a whole column."""

import calendar
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta

import numpy as np

from transship.errors import InputError
from transship.files.tables.cells import distinct, text_of
from transship.files.tables.table import Table

Readings = dict[str, float | None]
EPOCH = datetime(1899, 12, 30)  # Excel's, so that its serial numbers need no conversion
_YEARS = range(1970, 2200)
_TIME = re.compile(
    r"(?i)[T ]?(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)?"
)
_MONTHS = {
    name.lower()[:size]: number
    for number, name in enumerate(calendar.month_name)
    if name
    for size in (3, 4, 9)
}
_FILLER = {"st", "nd", "rd", "th", "of", "exp", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}


def _day(year: str, month: str | int, day: str | None) -> float | None:
    """Days since the epoch. With no day, the month's last."""
    try:
        number = int(year) + (len(year) == 2) * (2000 if int(year) < 80 else 1900)
        last = calendar.monthrange(number, int(month))[1]
        return (date(number, int(month), int(day or last)) - EPOCH.date()).days if number in _YEARS else None
    except (ValueError, OverflowError):
        return None


def _readings(text: str, months: bool, from_1904: bool) -> Readings:
    """The day under each order, or under "any" if the order plays no part."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", ".")) + (1462 if from_1904 else 0)
        return {"any": serial if (EPOCH + timedelta(serial)).year in _YEARS else None}
    if re.fullmatch(r"\d{8}", text):
        return {"any": _day(text[:4], text[4:6], text[6:])}
    words = [
        word
        for word in re.findall(r"\d+|[^\W\d]+", text.lower())
        if word not in _FILLER and not word.endswith("day")
    ]
    named = [_MONTHS[word] for word in words if word in _MONTHS]
    parts = [word for word in words if word.isdigit()]
    if (
        len(named) + len(parts) != len(words)
        or len(named) > 1
        or len(words) not in ((2, 3) if months else (3,))
    ):
        return {"any": None}
    if len(parts[0]) == 4:  # the year comes first
        rest = [*map(str, named), *parts[1:]]
        return {"any": _day(parts[0], rest[0], rest[1] if rest[1:] else None)}
    if named:
        return {"any": _day(parts[-1], named[0], parts[0] if len(parts) == 2 else None)}
    if len(parts) == 2:
        return {"any": _day(parts[1], parts[0], None)}
    a, b, c = parts
    return {"dmy": _day(c, b, a), "mdy": _day(c, a, b), "ymd": _day(a, b, c) if len(c) < 3 else None}


def _time_of_day(text: str) -> float:
    """As a share of the day, on the local clock."""
    time = _TIME.fullmatch(text_of(text))
    if not time:
        return np.nan if text else 0.0
    hours, minutes, seconds, half = time.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    return (
        (hour * 3600 + int(minutes) * 60 + float(seconds or 0)) / 86400
        if hour < 24 and int(minutes) < 60
        else np.nan
    )


def _settled(readings: list[Readings], order: str | None, example: Callable[[int], str]) -> str:
    """The column's order. Its own dates outrank the option, which may be meant for another file."""
    ordered = {place: each for place, each in enumerate(readings) if "any" not in each}
    if order == "ymd" and any(each["ymd"] for each in ordered.values()):
        return order
    shown = {
        "dmy" if each["dmy"] else "mdy": place
        for place, each in reversed(ordered.items())
        if bool(each["dmy"]) != bool(each["mdy"])
    }
    if len(shown) == 2:
        raise InputError(
            f"{example(shown['dmy'])}, day first, but {example(shown['mdy'])}, month first. Use one order."
        )
    if shown or order in ("dmy", "mdy"):
        return next(iter(shown), str(order))
    open_ones = [place for place, each in ordered.items() if each["dmy"] != each["mdy"]]
    if open_ones:
        raise InputError(
            f"{example(open_ones[0])}, "
            "and no date in the column shows whether the day or the month comes first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return "dmy"


def days(table: Table, column: int, order: str | None, months: bool = False) -> tuple[np.ndarray, list[str]]:
    """A column as days since the epoch, and its faults. With ``months``, 03/2027 is that month's last day."""
    # A log may have a million distinct moments, but few distinct dates and times, so those are parsed apart.
    texts = [cell if isinstance(cell, str) else text_of(cell) for cell in table.cells[:, column]]
    cuts = [max(text.find(":") - 2, 0) or len(text) for text in texts]
    rows, dates = distinct(np.array([text[:cut] for text, cut in zip(texts, cuts, strict=True)], object))
    clock, times = distinct(np.array([text[cut:] for text, cut in zip(texts, cuts, strict=True)], object))
    readings = [_readings(text_of(text).removesuffix("T"), months, table.from_1904) for text in dates]
    order = _settled(readings, order, lambda reading: table.quoted(np.argmax(rows == reading), column))
    values = np.array([each.get("any", each.get(order)) for each in readings], float)[rows]
    values += np.array([*map(_time_of_day, times)], float)[clock]
    forms = "2027-03-31, 31/03/2027 or 03/2027" if months else "2027-03-31 or 31/03/2027"
    return values, [
        f"{table.quoted(row, column)}, which is not a date. Write it like {forms}."
        for row in np.flatnonzero(np.isnan(values))[:1000]
    ]
