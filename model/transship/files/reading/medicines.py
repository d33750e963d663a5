"""A table of medicines."""

from typing import Any

import numpy as np

from transship.errors import InputError, suggestion
from transship.files.reading.reader import Input, Reader
from transship.files.reading.sheet import open_table
from transship.files.tables.cells import loose
from transship.files.tables.numbers import numbers
from transship.files.tables.table import Table
from transship.options import Medicine, Reading
from transship.records import Item

_NEEDED = ("price", "shelf_life")


def read_medicines(reader: Reader, source: Input, defaults: dict[str, Any], wanted: str | None) -> list[Item]:
    """All of them, or the one ``wanted``. ``defaults`` fill in what the table leaves blank."""
    table = open_table(reader, source, "price")
    plainly_named = table.find("item") is None and table.named("name")
    names = table.text(plainly_named[0] if plainly_named else table.need("item"))
    for field in _NEEDED:
        if field not in defaults:
            table.need(field)
    values, faults = _numbers(table, defaults, reader.options.decimal)
    items = []
    for row, name in enumerate(names):
        own = {field: float(column[row]) for field, column in values.items() if not np.isnan(column[row])}
        if not name or loose(name) in map(loose, names[:row]):
            faults.append(f"{table.at(row)}: each medicine needs a name of its own.")
        try:
            items.append(Item(name, Medicine.among(defaults | own), Reading.among(own).stock))
        except InputError as error:
            faults += [
                f"{table.at(row)}: {fault.replace('--', '')}"
                for fault in error.faults
                if " is needed." not in fault
            ]
    if faults or not items:
        raise InputError(*faults or [f"{table.origin} has no medicines. Give one in each row."])
    if wanted:
        items = [item for item in items if loose(item.name) == loose(wanted)]
        if not items:
            raise InputError(f"{table.origin} has no medicine '{wanted}'.{suggestion(wanted, names)}")
    return items


def _numbers(
    table: Table, defaults: dict[str, Any], decimal: str | None
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each option's column, and the faults in them."""
    columns = table.columns((*Medicine.model_fields, "stock"))
    values = {}
    faults = []
    for field, column in columns.items():
        values[field], unreadable = numbers(table, column, decimal, siblings=columns.values())
        if field in _NEEDED and field not in defaults:
            unreadable = np.isnan(values[field])
        faults += [
            f"{table.quoted(row, column)}, where a number is needed." for row in np.flatnonzero(unreadable)
        ]
    return values, faults
