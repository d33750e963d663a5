"""Read medicines from a table, or from a scenario's own list."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from transship import limits
from transship.errors import InputError, suggestion
from transship.files.reading.links import is_links
from transship.files.reading.reader import Input, Reader, only_sheet
from transship.files.reading.records.export import Export
from transship.files.tables.cells import loose, says_controlled, text_of
from transship.files.tables.dates import EPOCH, DateColumn, month_start
from transship.files.tables.numbers import numbers
from transship.files.tables.table import Table
from transship.files.words import key
from transship.options import HELD, Medicine, Reading, Records, is_percentage
from transship.pharmacy.records import FileRead, Item
from transship.wording import listing, plain

_NEEDED = ("price", "shelf_life")
_TEXTS = ("dose", "currency", "controlled")
_UNTIL = "no_supply_until"
_OPTIONS = (*Medicine.model_fields, "stock", "per_unit")
_NUMBERS = tuple(name for name in _OPTIONS if name not in (*_TEXTS, _UNTIL))
_NO_SHORTAGE = {"", "-", "–", "—", "no", "none", "n/a", "na", "nan", "null"}
_HINTS = {
    "price": "price|cost",
    "shelf_life": "life",
    "stock": "stock|^par|level",
    "expiry_credit": "credit",
    "dose": "dos",
    "lead_time": "lead",
    "handling": "handl",
    "reach": "reach",
    "outage_days": "outage",
    "shortage_cost": "(shortage|stockout).*(cost|penalt|price)",
    _UNTIL: "(shortage|stockout)(?!.*(cost|penalt|price))|supply|backorder|unavail|until",
}


class Entry(NamedTuple):
    """A medicine's options as written. Some, such as its price, may be left for the stock list to give."""

    name: str
    own: dict[str, Any]
    place: str  # for messages
    has_flags: bool = True  # whether messages should name flags rather than columns


def read_medicines(
    reader: Reader, source: Input, known: Collection[str], wanted: str | None, date_order: str | None
) -> tuple[list[Entry], FileRead]:
    """Read every medicine in a table, or only the ``wanted`` one.

    Options that are ``known`` from elsewhere may be left blank.
    """
    export = _open(reader, source)
    table = export.table
    plainly_named = table.find("item") is None and table.named("name")
    name_column = export.take("item", plainly_named[0] if plainly_named else table.need("item"))
    names = table.text(name_column)
    if len(names) > limits.MEDICINES and not wanted:
        raise InputError(
            f"{table.origin} has {len(names):,} medicines, and the limit is {limits.MEDICINES:,}. "
            "Leave out the cheapest, or plan them in parts."
        )
    export.faults += table.errors(name_column)
    values = _numbers(export, known, reader.options.decimal)
    texts = {field: table.text(export.take(field, column)) for field, column in table.columns(_TEXTS).items()}
    texts[_UNTIL] = _days_of_supply(export, date_order)
    entries = []
    for row, name in enumerate(names):
        own: dict[str, Any] = {
            field: float(column[row]) for field, column in values.items() if not np.isnan(column[row])
        }
        own |= {field: column[row] for field, column in texts.items() if column[row]}
        own |= {field: word for field in values if (word := _word_for(table, field, row))}
        if "controlled" in own:
            own["controlled"] = says_controlled(own["controlled"])
        entries.append(Entry(name, own, table.at(row), has_flags=False))
    export.faults += _faults_in(entries)
    export.finish()
    if not entries:
        raise InputError(f"{table.origin} has no medicines. Give one in each row.")
    if wanted:
        others = np.array([loose(name) != loose(wanted) for name in names])
        if others.all():
            raise InputError(f"{table.origin} has no medicine '{wanted}'.{suggestion(wanted, names)}")
        export.leave_out(others, "for another medicine")
        entries = [entries[int(np.argmin(others))]]
    _question_unread(export)
    return entries, export.report()


def _days_of_supply(export: Export, date_order: str | None) -> np.ndarray:
    """Return each medicine's ``no_supply_until`` as text, or a blank. A month stands for its last day."""
    table = export.table
    column = table.find(_UNTIL)
    if column is None:
        return np.full(len(table), "", object)
    dates = DateColumn(table, export.take(_UNTIL, column)).read(date_order, lambda days: 0.0)
    is_blank = np.isnan(dates.days)
    is_written = np.array([loose(text) not in _NO_SHORTAGE for text in table.text(column)], bool)
    export.fault(is_blank & is_written, column, ", where a date is needed. If none is known, give a guess.")
    days = np.nan_to_num(dates.days)
    days = np.where(dates.is_month, month_start(days, 1) - 1, days)
    return np.where(is_blank, "", np.array([f"{EPOCH + timedelta(day):%Y-%m-%d}" for day in days], object))


def _word_for(table: Table, field: str, row: int) -> str:
    """Return the text that a cell validly has in place of a number: a percentage, or 'held'."""
    text = loose(text_of(table.cells[row, table.need(field)]))
    if field == "handling" and is_percentage(text.replace(",", ".")):
        return text.replace(",", ".")
    return HELD if field == "stock" and text == HELD else ""


def _faults_in(entries: list[Entry]) -> list[str]:
    """Return the faults in the entries that no other file or option could mend."""
    faults = []
    seen = set()
    for entry in entries:
        if not entry.name or loose(entry.name) in seen:
            faults.append(f"{entry.place}: each medicine needs a name of its own.")
        seen.add(loose(entry.name))
        for group in (Medicine, Reading, Records):
            try:
                group.among(entry.own)
            except InputError as error:
                faults += _located(entry, (fault for fault in error.faults if " is needed." not in fault))
    return faults


def _located(entry: Entry, faults: Iterable[str]) -> list[str]:
    return [f"{entry.place}: {fault if entry.has_flags else fault.replace('--', '')}" for fault in faults]


def _is_of_a_flag(fault: str, entry: Entry) -> bool:
    """Return whether a fault lies in an option that was given for all, and in nothing of this entry's."""
    named = {each.replace("-", "_") for each in re.findall(r"--([a-z-]+)", fault)}
    return bool(named) and named.isdisjoint(entry.own) and " is needed." not in fault


def as_items(entries: list[Entry], defaults: Callable[[Entry], dict[str, Any]], origin: str) -> list[Item]:
    """Validate the entries as items, taking from ``defaults`` whatever each leaves blank."""
    items = []
    faults = []
    for entry in entries:
        values = defaults(entry) | entry.own
        try:
            items.append(Item(entry.name, Medicine.among(values), stock_of(entry), per_unit_of(entry)))
        except InputError as error:
            faults += [
                each if _is_of_a_flag(each, entry) else _located(entry, [each])[0] for each in error.faults
            ]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return _in_one_currency(items, origin)


def reach_in_minutes(entries: list[Entry], files: Iterable[FileRead]) -> str:
    """Return the file and column that give a reach in minutes, or an empty string if none does."""
    for read in files:
        header = read.columns.get("reach", "")
        if "min" in key(header) and any("reach" in entry.own for entry in entries):
            return f"{read.origin}, column '{header}'"
    return ""


def stock_of(entry: Entry) -> int | str | None:
    return Reading.among(entry.own).stock


def per_unit_of(entry: Entry) -> float | None:
    return Records.among(entry.own).per_unit


def _in_one_currency(items: list[Item], origin: str) -> list[Item]:
    """Give all items the same currency, since they share shipping costs and their savings are added."""
    signs = [item.medicine.currency for item in reversed(items) if item.medicine.currency]
    currencies = sorted({loose(sign).rstrip("."): sign for sign in signs}.values())
    if len(currencies) > 1:
        raise InputError(f"{origin} has prices in {listing(currencies)}. Give them all in one currency.")
    shared = {"currency": next(iter(currencies), None)}
    return [item._replace(medicine=item.medicine.model_copy(update=shared)) for item in items]


def _open(reader: Reader, source: Input) -> Export:
    sheets = reader.sheets(source, "table of medicines")
    priced = {name: table for name, table in sheets.items() if table.has("price") and not is_links(table)}
    priced = {name: table for name, table in priced.items() if table.has("shelf_life")} or priced
    table = only_sheet(priced, "the medicines", "Keep one, or save it as a file of its own.")
    return Export(next(iter(sheets.values())) if table is None else table, "table of medicines")


def _numbers(export: Export, known: Collection[str], decimal: str | None) -> dict[str, np.ndarray]:
    """Return the values in each numeric option's column."""
    table = export.table
    for field in _NEEDED:
        if field not in known:
            table.need(field)
    columns = table.columns(_NUMBERS)
    values = {}
    for field, column in columns.items():
        values[field], unreadable = numbers(
            table, export.take(field, column), decimal, siblings=columns.values()
        )
        if field in _NEEDED and field not in known:
            unreadable = np.isnan(values[field])
        unreadable &= np.array([not _word_for(table, field, row) for row in range(len(table))], bool)
        export.fault(unreadable, column, ", where a number is needed.")
    return values


def _question_unread(export: Export) -> None:
    table = export.table
    for column in export.unread:
        header = export.header(column)
        for field, hint in _HINTS.items():
            if field not in export.columns.values() and re.search(hint, key(header)):
                export.doubt(
                    f"column '{header}' was not read.",
                    f"If it is the {field}, give --column '{field}={header}'.",
                    table.choices(field, [column]),
                )
        if column in table.matching("pack_size") and set(table.text(column)) - {"", "1"}:
            export.doubt(f"column '{header}' was not read, so each price is taken to be that of one unit.")


def listed_medicines(rows: Any, wanted: str | None) -> list[Entry]:
    """Read every medicine in a scenario's own list, or only the ``wanted`` one."""
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("'medicines' must be a list of tables, each with an item, a price and a shelf life.")
    entries = []
    faults = []
    for number, row in enumerate(rows, 1):
        own = {option.replace("-", "_"): value for option, value in row.items()}
        name = plain(str(own.pop("item", "")))
        entries.append(Entry(name, own, name or f"Medicine {number}"))
        for option in own.keys() - {*_OPTIONS}:
            hint = suggestion(option, _OPTIONS)
            faults.append(f"{entries[-1].place}: '{option}' is not an option of a medicine.{hint}")
    faults += _faults_in(entries)
    if faults:
        raise InputError(*faults)
    chosen = [entry for entry in entries if not wanted or loose(entry.name) == loose(wanted)]
    if wanted and entries and not chosen:
        hint = suggestion(wanted, [entry.name for entry in entries])
        raise InputError(f"There is no medicine '{wanted}'.{hint}")
    return chosen
