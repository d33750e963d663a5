"""Total a log's rows of waste. They change no advice, so a fault in them is only a warning."""

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.sources import Request
from transship.wording import count


def waste_in(exports: list[Export], request: Request, first_day: int, days: int) -> pd.DataFrame | None:
    """Return the hospital, item, day and quantity of each write-off in a period, or None if there is none."""
    tables = [
        _rows(export, export.waste, request) for export in exports if export.waste and len(export.waste.table)
    ]
    if not tables:
        return None
    rows = pd.concat(tables, ignore_index=True)
    rows["day"] -= first_day
    return rows[rows["day"].between(0, days, inclusive="left")]


def _rows(export: Export, waste: Export, request: Request) -> pd.DataFrame:
    try:
        Quantities(waste, request.per_unit_of(waste.found["item"]), request.decimal).settle()
        units = waste.found["units"]
    except InputError:
        units = np.full(len(waste.table), np.nan)
    rows = pd.DataFrame({name: waste.found[name] for name in ("hospital", "item", "day")})
    rows["quantity"] = units if np.nansum(units) >= 0 else -units  # a row of the other sign reverses one
    is_read = rows.notna().all(axis=1) & (rows["hospital"] >= 0)
    if not is_read.all():
        unread = count(int((~is_read).sum()), "row")
        export.doubt(f"the write-offs leave out {unread} of waste with no clear hospital, date or quantity.")
    return rows[is_read]
