"""A table of medicines."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from transship.errors import InputError, suggestion
from transship.files.reading.links import is_links
from transship.files.reading.reader import Input, Reader, only_sheet
from transship.files.reading.records.export import Export
from transship.files.tables.cells import loose
from transship.files.tables.headers import key
from transship.files.tables.numbers import numbers
from transship.options import Medicine, Reading, Records
from transship.records import FileRead, Item
from transship.wording import listing, plain

_NEEDED = ("price", "shelf_life")
_TEXTS = ("dose", "currency")
_NUMBERS = (*(name for name in Medicine.model_fields if name not in _TEXTS), "stock", "per_unit")
_HINTS = {
    "price": "price|cost",
    "shelf_life": "life",
    "stock": "stock|^par|level",
    "expiry_credit": "credit",
    "dose": "dos",
    "lead_time": "lead",
}


def read_medicines(
    reader: Reader, source: Input, defaults: dict[str, Any], wanted: str | None
) -> tuple[list[Item], FileRead]:
    """All of them, or the one ``wanted``. ``defaults`` fill in what the table leaves blank."""
    export = _open(reader, source)
    table = export.table
    plainly_named = table.find("item") is None and table.named("name")
    name_column = export.take("item", plainly_named[0] if plainly_named else table.need("item"))
    names = table.text(name_column)
    export.faults += table.errors(name_column)
    values = _numbers(export, defaults, reader.options.decimal)
    texts = {field: table.text(export.take(field, column)) for field, column in table.columns(_TEXTS).items()}
    items = []
    seen = set()
    for row, name in enumerate(names):
        own: dict[str, Any] = {
            field: float(column[row]) for field, column in values.items() if not np.isnan(column[row])
        }
        own |= {field: column[row] for field, column in texts.items() if column[row]}
        if not name or loose(name) in seen:
            export.faults.append(f"{table.at(row)}: each medicine needs a name of its own.")
        seen.add(loose(name))
        try:
            items.append(_item(name, own, defaults))
        except InputError as error:
            new = (fault for fault in error.faults if " is needed." not in fault)
            export.faults += [f"{table.at(row)}: {fault.replace('--', '')}" for fault in new]
    export.finish()
    if not items:
        raise InputError(f"{table.origin} has no medicines. Give one in each row.")
    if wanted:
        others = np.array([loose(name) != loose(wanted) for name in names])
        if others.all():
            raise InputError(f"{table.origin} has no medicine '{wanted}'.{suggestion(wanted, names)}")
        export.leave_out(others, "for another medicine")
        items = [items[int(np.argmin(others))]]
    _question_unread(export)
    return _in_one_currency(items, table.origin), export.report()


def _in_one_currency(items: list[Item], origin: str) -> list[Item]:
    """Medicines share their shipping costs, and their savings are added."""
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


def _numbers(export: Export, defaults: dict[str, Any], decimal: str | None) -> dict[str, np.ndarray]:
    """Each option's column."""
    table = export.table
    for field in _NEEDED:
        if field not in defaults:
            table.need(field)
    columns = table.columns(_NUMBERS)
    values = {}
    for field, column in columns.items():
        values[field], unreadable = numbers(
            table, export.take(field, column), decimal, siblings=columns.values()
        )
        if field in _NEEDED and field not in defaults:
            unreadable = np.isnan(values[field])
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


def listed_medicines(rows: Any, defaults: dict[str, Any], wanted: str | None) -> list[Item]:
    """Likewise, from a scenario's own list."""
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("'medicines' must be a list of tables, each with an item, a price and a shelf life.")
    items = []
    faults = []
    seen = set()
    for number, row in enumerate(rows, 1):
        own = {option.replace("-", "_"): value for option, value in row.items()}
        name = plain(str(own.pop("item", "")))
        which = name or f"Medicine {number}"
        if not name or loose(name) in seen:
            faults.append(f"{which}: each medicine needs a name of its own.")
        seen.add(loose(name))
        for option in own.keys() - {*_NUMBERS, *_TEXTS}:
            faults.append(
                f"{which}: '{option}' is not an option of a medicine.{suggestion(option, _NUMBERS + _TEXTS)}"
            )
        try:
            items.append(_item(name, own, defaults))
        except InputError as error:
            faults += [f"{which}: {fault}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    chosen = [item for item in items if not wanted or loose(item.name) == loose(wanted)]
    if wanted and items and not chosen:
        raise InputError(
            f"There is no medicine '{wanted}'.{suggestion(wanted, [item.name for item in items])}"
        )
    return _in_one_currency(chosen, "The list of medicines")


def _item(name: str, own: dict[str, Any], defaults: dict[str, Any]) -> Item:
    return Item(name, Medicine.among(defaults | own), Reading.among(own).stock, Records.among(own).per_unit)
