"""Read the uses that the user states: the rows of --stated-uses, and then each --stated-use."""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.files.reading.reader import only_sheet
from transship.files.reading.records import items
from transship.files.reading.records.sources import Request
from transship.files.reading.shelf_names import is_left_out, medicine_named, split_shelf
from transship.files.tables.cells import loose
from transship.files.tables.dates import EPOCH, DateColumn
from transship.files.tables.headers import DAYS_IN
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.numbers import numbers
from transship.files.tables.table import Table
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.pharmacy.records import Statement

ROLE = "table of stated uses"
ALL = "all"
MOST_YEARS_AHEAD = 5  # a later day is taken for a mistyped year
_TEXT = re.compile(
    r"(?P<shelf>.+)= *(?P<units>\d+(\.\d{1,2})?)"
    r"( *(a|per) +(?P<period>day|week|month|year))?"
    r" +from +(?P<day>\S+) *",
    re.IGNORECASE,
)
_FORM = "needs the form 'HOSPITAL:MEDICINE=12 from 2027-02-01', with the units a year, which may be 0."
_COLUMNS = "Give the columns hospital, medicine, from (a date) and units a year."

Unmatched = Callable[
    [str | None, str], None
]  # called with the option's text, or None for the file, and the fault


class _Said(NamedTuple):
    text: str | None  # the option's, or None for a row of the file
    place: str  # for messages
    hospital: str
    item: str
    day: date
    per_year: float


def read_statements(
    request: Request, network: Network, today: date, unmatched: Unmatched
) -> dict[str, list[Statement]]:
    """Return each medicine's statements, by its name as the request has it.

    For one shelf and day, an option wins over the file, and a hospital's own statement over one for all.
    """
    hospitals = Index(network.ids, network.hospitals["name"].tolist())
    medicines = Index(request.wanted, noun="medicine")
    said = [*_in_the_table(request), *(_parsed(text, hospitals) for text in request.records.stated_use)]
    if faults := [fault for each in said for fault in _faults_in(each, today)]:
        raise InputError(*faults)
    found: dict[str, dict[tuple[int, date], Statement]] = {}
    for each in sorted(
        said, key=lambda each: (each.text is not None, not _is_for_all(each.hospital, hospitals))
    ):
        places = (
            range(len(network)) if _is_for_all(each.hospital, hospitals) else [hospitals.place(each.hospital)]
        )
        item, fault = medicine_named(each.item, request, medicines, each.place)
        if fault:
            unmatched(each.text, fault)
        if item is None or is_left_out(each.hospital, network):
            continue
        if UNKNOWN in places:
            unmatched(each.text, f"{each.place}: the hospital {hospitals.complaint(each.hospital)}")
            continue
        own = found.setdefault(item, {})
        own |= {(place, each.day): Statement(place, each.day, each.per_year) for place in places}
    return {item: list(own.values()) for item, own in found.items()}


def _is_for_all(hospital: str, hospitals: Index) -> bool:
    return loose(hospital) == ALL and not hospitals.candidates(hospital)


def _faults_in(said: _Said, today: date) -> Iterator[str]:
    if said.per_year > limits.DEMAND_PER_DAY * DAYS_PER_YEAR:
        yield f"{said.place} states over {limits.DEMAND_PER_DAY:,} units a day, which is the limit."
    if (said.day - today).days > MOST_YEARS_AHEAD * DAYS_PER_YEAR:
        yield f"{said.place} is from {said.day}, over {MOST_YEARS_AHEAD} years ahead. Check the year."
    if said.day.year < 2000:
        yield f"{said.place} is from {said.day}, which is before 2000. Check the year."


def _parsed(text: str, hospitals: Index) -> _Said:
    place = f"--stated-use '{text}'"
    found = _TEXT.fullmatch(text)
    if not found:
        raise InputError(f"{place} {_FORM}")
    try:
        day = date.fromisoformat(found["day"])
    except ValueError:
        raise InputError(f"{place} needs a date after 'from', written like 2027-02-01.") from None
    days = DAYS_IN[f"demand_per_{(found['period'] or 'year').lower()}"]
    hospital, item = split_shelf(found["shelf"], hospitals)
    return _Said(text, place, hospital, item, day, float(found["units"]) * DAYS_PER_YEAR / days)


def _in_the_table(request: Request) -> list[_Said]:
    if not request.records.stated_uses:
        return []
    sheets = request.reader.sheets(request.records.stated_uses, ROLE)
    fitting = {name: table for name, table in sheets.items() if any(map(table.has, DAYS_IN))}
    table = only_sheet(fitting, "the stated uses", "Keep one, or save it as a file of its own.")
    if table is None:
        first = next(iter(sheets.values()))
        raise InputError(
            f"{first.origin} has no column of units a year, or a month. {_COLUMNS}{first.columns_are()}"
        )
    table.check_shape()
    hospital, item, day, units = _columns(table)
    per_year = numbers(table, units, request.decimal)[0] * _times_a_year(table, units)
    days = DateColumn(table, day).read(request.records.date_order, lambda days: 0.0).days
    faults = [
        *(f"{table.quoted(row, units)}, but must be 0 or more." for row in np.flatnonzero(~(per_year >= 0))),
        *(f"{table.quoted(row, day)}, which is not a date." for row in np.flatnonzero(np.isnan(days))),
    ]
    if faults:
        raise InputError(*faults)
    names = zip(table.text(hospital), [""] * len(table) if item is None else table.text(item), strict=True)
    said = [
        _Said(None, table.at(row), *shelf, (EPOCH + timedelta(days[row])).date(), float(per_year[row]))
        for row, shelf in enumerate(names)
    ]
    _refuse_contradictions(said)
    return said


def _columns(table: Table) -> tuple[int, int | None, int, int]:
    """Return the columns of the hospital, the medicine if there is one, the date and the units."""
    hospitals = table.matching("hospital")
    days = table.hinted("stated_from") or table.matching("date")
    rates = [column for field in DAYS_IN for column in table.matching(field)]
    for what, columns in (("hospital", hospitals[:1]), ("date", days), ("units", rates)):
        if len(columns) != 1:
            raise InputError(
                f"{table.origin} has {'several columns' if columns else 'no column'} for the {what}. "
                f"{_COLUMNS}{table.columns_are()}"
            )
    if ends := table.hinted("stated_until"):
        raise InputError(
            f"{table.origin}: column '{table.headers[ends[0]]}' may say when a use ends. Remove it, and "
            "give a row for the use from that day."
        )
    return hospitals[0], items.surest_column(table), days[0], rates[0]


def _times_a_year(table: Table, column: int) -> float:
    return next(DAYS_PER_YEAR / days for field, days in DAYS_IN.items() if column in table.matching(field))


def _refuse_contradictions(said: list[_Said]) -> None:
    earlier: dict[tuple[str, str, date], float] = {}
    for each in said:
        if (
            earlier.setdefault((loose(each.hospital), loose(each.item), each.day), each.per_year)
            != each.per_year
        ):
            raise InputError(f"{each.place} states another use for the same shelf and day. Keep one row.")
