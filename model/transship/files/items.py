"""A table of medicines."""

from typing import Any

import numpy as np

from transship.errors import InputError, suggestion
from transship.files.fields import loose
from transship.files.formats import Input
from transship.files.numbers import numbers, quoted
from transship.files.sheet import open_table
from transship.options import Medicine, Reading, Records
from transship.records import Item


def load_items(source: Input, defaults: dict[str, Any], **options: Any) -> list[Item]:
    """Read a table of medicines. ``defaults`` fill in what it leaves blank."""
    reading = Reading.among(options)
    (table, chosen) = open_table(source, reading, "price")
    faults = []
    plainly_named = table.find("item", chosen) is None and table.named("name")
    names = table.text(plainly_named[0] if plainly_named else table.need("item", chosen))
    found = {name: table.find(name, chosen) for name in (*Medicine.model_fields, "stock")}
    columns = {name: column for name, column in found.items() if column is not None}
    values = {}
    for name in ("price", "shelf_life"):
        if name not in defaults:
            table.need(name, chosen)
    for name, column in columns.items():
        values[name], unreadable = numbers(table, column, reading.decimal, siblings=columns.values())
        faults += [
            f"{quoted(table, row, column)}, where a number is needed." for row in np.flatnonzero(unreadable)
        ]
    items = []
    for row, name in enumerate(names):
        own = {field: float(column[row]) for field, column in values.items() if not np.isnan(column[row])}
        if not name or loose(name) in map(loose, names[:row]):
            faults.append(f"{table.at(row)}: each medicine needs a name of its own.")
        try:
            items.append(Item(name, Medicine.among(defaults | own), Reading.among(own).stock))
        except InputError as error:
            faults += [f"{table.at(row)}: {fault.replace('--', '')}" for fault in error.faults]
    if faults or not items:
        raise InputError(*faults or [f"{table.origin} has no medicines. Give one in each row."])
    wanted = Records.among(options).item
    if wanted and not (items := [item for item in items if loose(item.name) == loose(wanted)]):
        raise InputError(f"{table.origin} has no medicine '{wanted}'.{suggestion(wanted, names)}")
    return items
