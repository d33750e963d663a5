"""Dates as people type them. Day and month order is settled for a whole column."""

import calendar
import re
from datetime import date, datetime, timedelta
from functools import cache

import numpy as np

from transship.errors import InputError
from transship.files.numbers import quoted
from transship.files.table import Table, distinct, text_of

EPOCH = datetime(1899, 12, 30)  # Excel's, so that its serial numbers need no conversion
_YEARS = range(1970, 2200)
_TIME = re.compile(
    r"(?:T|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)?$", re.I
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


def _readings(text: str, months: bool) -> dict[str, float | None]:
    """The day under each order, or under "any" if the order plays no part."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        return {"any": serial if (EPOCH + timedelta(serial)).year in _YEARS else None}
    if re.fullmatch(r"\d{8}", text):
        return {"any": _day(text[:4], text[4:6], text[6:])}
    words = [
        word
        for word in re.findall(r"\d+|[^\W\d]+", text.lower())
        if word not in _FILLER and not word.endswith("day")
    ]
    named, parts = (
        [_MONTHS[word] for word in words if word in _MONTHS],
        [word for word in words if word.isdigit()],
    )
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


def _time_of_day(hours: str, minutes: str, seconds: str | None, half: str | None) -> float:
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    return (
        (hour * 3600 + int(minutes) * 60 + float(seconds or 0)) / 86400
        if hour < 24 and int(minutes) < 60
        else np.nan
    )


def days(table: Table, column: int, order: str | None, months: bool = False) -> tuple[np.ndarray, list[str]]:
    """A column as days since the epoch, and its faults. With ``months``, 03/2027 is that month's last day."""
    codes, cells = distinct(table.cells[:, column])
    numbering, time_of_day = dict[str, int](), cache(_time_of_day)
    which, times = [], []
    for cell in cells:
        text = cell.strip() if isinstance(cell, str) and cell.isascii() else text_of(cell)
        time = _TIME.search(text)
        which.append(numbering.setdefault(text[: time.start()] if time else text, len(numbering)))
        times.append(time_of_day(*time.groups()) if time else 0.0)
    readings, rows = [_readings(text, months) for text in numbering], np.array(which, int)[codes]

    def example(reading: int) -> str:
        return quoted(table, int(np.argmax(rows == reading)), column)

    ordered = {place: each for place, each in enumerate(readings) if "any" not in each}
    shown = {
        "dmy" if each["mdy"] is None else "mdy": place
        for place, each in reversed(ordered.items())
        if (each["dmy"] is None) != (each["mdy"] is None)
    }
    if order != "ymd" or all(each["ymd"] is None for each in ordered.values()):
        if len(shown) == 2:
            raise InputError(
                f"{example(shown['dmy'])}, day first, but {example(shown['mdy'])}, month first. "
                "Use one order."
            )
        order = next(
            iter(shown), order if order != "ymd" else None
        )  # what a column shows outranks the option
    if order is None and (
        open_ones := [place for place, each in ordered.items() if each["dmy"] != each["mdy"]]
    ):
        raise InputError(
            f"{example(open_ones[0])}, "
            "and no date in the column shows whether the day or the month comes first. "
            "Give --date-order dmy or --date-order mdy."
        )
    values = (
        np.array([each.get("any", each.get(order or "dmy")) for each in readings], float)[rows]
        + np.array(times)[codes]
    )
    forms = "2027-03-31, 31/03/2027 or 03/2027" if months else "2027-03-31 or 31/03/2027"
    return values, [
        f"{quoted(table, row, column)}, which is not a date. Write it like {forms}."
        for row in np.flatnonzero(np.isnan(values))[:1000]
    ]
