"""Dispensing logs and stock lists."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files.reading.reader import Input, Reader
from transship.files.reading.sheet import Sheet, split_options
from transship.files.tables.cells import loose
from transship.files.tables.dates import EPOCH
from transship.network import Network
from transship.options import Records
from transship.records import DemandLog
from transship.wording import count


def _day_number(day: date) -> int:
    return (day - EPOCH.date()).days


def hospitals_in_log(reader: Reader, source: Input, settings: Records) -> pd.DataFrame:
    """A hospital table for those who have none."""
    sheet = Sheet(reader, source, "date", settings)
    names = pd.unique(sheet.table.text(sheet.hospital_column()))
    return pd.DataFrame({"id": sorted({loose(name): name for name in names[::-1] if name}.values())})


def load_demand_log(
    source: Input, network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> DemandLog:
    """Read dispensing records: hospital, date, and optionally quantity and item.

    Args:
        source: A file or a DataFrame.
        network: The hospitals that it names.
        medicines: The names of the medicines to keep, if it holds several.
        **options: The command line's: log_start, log_end, item, date_order, column, decimal and encoding.
    """
    return read_log(*split_options(options), source, network, medicines)


def read_log(
    reader: Reader, settings: Records, source: Input, network: Network, medicines: Sequence[str]
) -> DemandLog:
    sheet = Sheet(reader, source, "date", settings)
    origin = sheet.table.origin
    whole = sheet.table
    when = sheet.dates("date")  # of every medicine, since together they show the period covered
    sheet.keep_hospitals(network)
    items = sheet.keep_items(medicines)
    own = when[np.isin(whole.rows, sheet.table.rows)]
    quantities = sheet.quantities(-limits.UNITS_ON_A_SHELF, limits.UNITS_ON_A_SHELF, whole=False)
    records = pd.DataFrame(
        {"hospital": sheet.hospitals(network), "day": own, "quantity": quantities, "item": items}
    )
    sheet.finish()
    if not len(when):
        raise InputError(f"{origin} has no records. Give one in each row, below the header.")
    if quantities.clip(0).sum() > limits.LOGGED_UNITS:
        raise InputError(
            f"{origin} holds over {limits.LOGGED_UNITS:,} units, which is the limit. Check the quantities."
        )
    if quantities.sum() < 0:
        raise InputError(
            f"{origin} returns more than it dispenses. Give uses as positive quantities, returns as negative."
        )
    first = _day_number(settings.log_start) if settings.log_start else int(when.min())
    last = _day_number(settings.log_end) if settings.log_end else int(when.max())
    within = (own >= first) & (own < last + 1)
    warnings = []
    if not np.any((when >= first) & (when < last + 1)):
        raise InputError(f"No record of {origin} falls in the period. Check --log-start and --log-end.")
    if not within.all():
        warnings.append(f"Left out {count(int((~within).sum()), 'record')} of {origin} outside the period.")
    marks = np.unique(np.floor(when).clip(first, last))
    gap = np.diff(marks).max(initial=0)
    if len(marks) > 10 and gap > (last - first) / 2:
        warnings.append(f"{origin} has no record for {gap:,.0f} days in a row. Look for a mistyped year.")
    if last - first < 90:
        warnings.append(
            f"{origin} covers only {count(last - first + 1, 'day')}. If it is longer, "
            "give --log-start and --log-end."
        )
    records = records[within].assign(day=own[within] - first).astype({"item": "category"})
    return DemandLog(network.ids, EPOCH + timedelta(first), float(last - first + 1), records, tuple(warnings))


def load_stock_list(
    source: Input, network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> pd.DataFrame:
    """Read lots on hand, as a table of hospital (its id), lot, expiry, quantity and item.

    Args:
        source: A file or a DataFrame.
        network: The hospitals that it names.
        medicines: The names of the medicines to keep, if it holds several.
        **options: As for `load_demand_log`.
    """
    return read_stock(*split_options(options), source, network, medicines)


def read_stock(
    reader: Reader, settings: Records, source: Input, network: Network, medicines: Sequence[str]
) -> pd.DataFrame:
    sheet = Sheet(reader, source, "expiry", settings)
    sheet.keep_hospitals(network)
    items = sheet.keep_items(medicines)
    quantities = sheet.quantities(0, limits.UNITS_ON_A_SHELF, whole=True)
    held = quantities != 0  # a used-up lot often has no date
    sheet.table = table = sheet.table.only(held)
    places = sheet.hospitals(network)
    expiry = sheet.dates("expiry")
    sheet.finish()
    column = table.find("lot")
    rows = np.array([f"{table.row_word} {row}" for row in table.rows], object)
    lots = rows if column is None else table.text(column)
    return pd.DataFrame(
        {
            "hospital": np.array(network.ids, object)[places],
            "lot": np.where(lots == "", rows, lots),
            "expiry": pd.Timestamp(EPOCH) + pd.to_timedelta(np.floor(expiry), unit="D"),
            "quantity": quantities[held].astype(int),
            "item": items[held],
        }
    )
