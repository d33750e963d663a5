"""Read dispensing logs."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import LOG, InputError, NoRecordsError
from transship.files.reading.filters import Filter
from transship.files.reading.reader import Input
from transship.files.reading.records import (
    hospital_column,
    items,
    log_dates,
    periods,
    products,
    stockouts,
    transactions,
)
from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import Quantities
from transship.files.reading.records.returns import net_returns
from transship.files.reading.records.sources import (
    Request,
    check_overlaps,
    drop_subtotals,
    open_sources,
    set_filters,
)
from transship.files.reading.records.unread_columns import question_open_columns
from transship.files.reading.records.waste import waste_in
from transship.files.tables.dates import EPOCH, day_number
from transship.files.tables.table import Sheets
from transship.forecast.silences import missing_records
from transship.pharmacy.network import Network
from transship.pharmacy.records import DemandLog, period_text
from transship.wording import count, listing


def load_demand_log(
    source: Input | Sequence[Input], network: Network, *, medicines: Sequence[str] = (), **options: Any
) -> DemandLog:
    """Read dispensing records: hospital, date, and optionally quantity, item and kind.

    Guesses that could change advice are logged, and kept in its ``warnings``.

    Args:
        source: A file or a DataFrame, or a list of them.
        network: The hospitals that it names.
        medicines: The names of the medicines to keep, if it holds several.
        **options: The command line's: item, log_start, log_end, log_where, use_kind, per_unit, uses_are,
            products, product, date_order, column, decimal and encoding.
    """
    log = read_log(Request.of_keywords(medicines, options), source, network)
    for warning in log.warnings:
        LOG.warning(warning)
    return log


def read_log(request: Request, sources: Input | Sequence[Input], network: Network) -> DemandLog:
    exports = open_log(request, sources)
    known = hospital_column.HospitalFinder(network)
    covered = []
    wholes = []
    seen = []
    for export in exports:
        known.find(export)
        transactions.find_columns(export)
        export.keep_passing(scope_of(export))
        log_dates.read_days(
            export, date_column(export), request.records.date_order, bool(request.records.log_start)
        )
        wholes.append(export.table)
        seen.append(pd.DataFrame({name: export.found[name] for name in ("hospital", "day", "span")}))
        covered.append(_days_covered(export))  # the rows of all medicines together show the period
    unseen = set(range(len(network))).difference(
        *(set(np.unique(export.found["hospital"])) for export in exports)
    )
    for export in exports:
        known.drop_others(export)
        transactions.question_filters(export)
        export.keep_passing(export.filters)
    if not any(len(export.table) for export in exports):
        raise NoRecordsError(
            f"No row of {exports[0].origin} is left for these hospitals. Check --log-where and --where."
        )
    items.keep_medicines(exports, request, expects_all=not request.continues)
    seen = [
        rows.assign(item=items.label_rows(whole, export, request))
        for rows, whole, export in zip(seen, wholes, exports, strict=True)
    ]
    stock_rows = [stockouts.read_stock_columns(export, request.decimal) for export in exports]
    for export in exports:
        transactions.keep_uses(export)
        _read_uses(export, request, known)
    products.question_strengths(exports, request.wanted)

    period = _period(exports, covered, request)
    own = periods.own_periods(request.records.log_period, network, *period)
    all_seen = periods.days_seen(seen, len(network), *period)
    missing = missing_records(all_seen, own, request.wanted or [""])
    short = periods.short_periods(all_seen, own)
    if request.forecasts:
        exports[0].warnings += periods.doubts_of_a_forecast(short, missing, own, network, period.first)
    else:
        exports[0].warnings += periods.doubts(short, network, period.first)
    tables = [_records(export, period, own) for export in exports]
    for export, whole in zip(exports, wholes, strict=True):
        question_open_columns(export, whole)
    check_overlaps(exports, tables, same=["hospital", "day", "quantity", "item"])
    records = pd.concat(tables, ignore_index=True).astype({"item": "category"})
    if records["quantity"].clip(0).groupby(records["item"], observed=True).sum().max() > limits.LOGGED_UNITS:
        raise InputError(
            f"{exports[0].origin} holds over {limits.LOGGED_UNITS:,} units of one medicine, which is the "
            "limit. Check the quantities."
        )
    unseen -= set(np.flatnonzero(network.is_store))
    if unseen and not request.continues:
        names = listing([network.nodes[network.ids[place]]["name"] for place in sorted(unseen)])
        exports[0].warnings.append(
            f"The log has no row at all for {names}, which is taken to mean no use there."
        )
    unobserved = [missing]
    if any(rows is not None for rows in stock_rows):
        unobserved.append(stockouts.stockouts_in(pd.concat(stock_rows), records, *period))
        stockouts.report(exports, unobserved[-1], network)
    waste = waste_in(exports, request, *period)
    read = tuple(export.report() for export in exports)
    warnings = tuple(warning for each in read for warning in each.warnings)
    start = EPOCH + timedelta(period.first)
    has_own = bool(request.records.log_period)
    return DemandLog(
        network.ids,
        start,
        float(period.days),
        records,
        warnings,
        read,
        periods=own if has_own else None,
        unobserved=pd.concat([each for each in unobserved if len(each)] or unobserved[:1], ignore_index=True),
        waste=waste,
    )


def open_log(request: Request, sources: Input | Sequence[Input]) -> list[Export]:
    exports = open_sources(request, sources, "log", _log_sheets)
    for export in exports:
        drop_subtotals(export, log_dates.find_dates(export))
    if not any(len(export.table) for export in exports):
        raise NoRecordsError(f"{exports[0].origin} has no records. Give one in each row, below the header.")
    set_filters(exports, "log_where", request.records.log_where)
    return exports


def _log_sheets(sheets: Sheets) -> Sheets:
    """Return the dated sheets, preferring those without expiries, since a stock list may be dated too."""
    dated = {name: table for name, table in sheets.items() if log_dates.has_dates(table)}
    return {name: table for name, table in dated.items() if not table.has("expiry")} or dated


def date_column(export: Export) -> int:
    return export.columns_of("date")[-1]


def scope_of(export: Export) -> list[Filter]:
    """Return the filters that narrow the hospitals and the period: all but those on a kind or a medicine."""
    table = export.table
    kind_columns = export.columns_of("kind", "direction")
    within = {*kind_columns, *table.matching("kind"), *items.likely_columns(table), export.chosen("item")}
    return [each for each in export.filters if each.column not in within]


def _read_uses(export: Export, request: Request, known: hospital_column.HospitalFinder) -> None:
    per_unit = request.per_unit_of(export.found["item"])
    quantities = Quantities(export, per_unit, request.decimal)
    returned = quantities.returned()
    quantities.settle()
    export.found["returned"] = returned
    known.check(export)
    export.fault(
        np.isnan(export.found["day"]),
        date_column(export),
        ", which is not a date. Write it like 2027-03-31.",
    )
    for column in quantities.columns[:1]:
        too_many = np.abs(export.found["units"]) > limits.UNITS_ON_A_SHELF
        remedy = "If it is in mg or ml, give --per-unit."
        export.fault(
            too_many, column, f", but a record holds at most {limits.UNITS_ON_A_SHELF:,} units. {remedy}"
        )
    export.finish()
    if (export.found["units"] % 1 > 0)[np.isnan(per_unit)].any():
        export.doubt(
            "some quantities are not whole. If they are in mg or ml rather than in units, give --per-unit."
        )
    transactions.net_cancellations(export)
    net_returns(export, request.records.uses_are)
    export.found["units"] = export.found["units"] - export.found["returned"]


class _Period(NamedTuple):
    first: int
    days: int

    def __str__(self) -> str:
        return period_text(EPOCH + timedelta(self.first), self.days)


def _days_covered(export: Export) -> np.ndarray:
    """Return the days on which a record begins or ends, in order."""
    known = ~np.isnan(export.found["day"])
    begins = np.floor(export.found["day"][known])
    return np.union1d(begins, begins + np.maximum(export.found["span"][known] - 1, 0))


def _period(exports: list[Export], covered: list[np.ndarray], request: Request) -> _Period:
    settings = request.records
    marks = np.unique(np.concatenate(covered))
    origin = exports[0].origin
    if not len(marks):
        raise InputError(f"{origin} has no record with a date. Write each like 2027-03-31.")
    first = day_number(settings.log_start) if settings.log_start else int(marks[0])
    last = day_number(settings.log_end) if settings.log_end else int(marks[-1])
    if not ((marks >= first) & (marks <= last)).any():
        raise InputError(f"No record of {origin} falls in the period. Check --log-start and --log-end.")
    period = _Period(first, last - first + 1)
    marks = np.unique(marks.clip(first, last))
    gap = np.diff(marks).max(initial=0)
    if len(marks) > 10 and gap > period.days / 2:
        exports[0].warnings.append(
            f"{origin} has no record for {gap:,.0f} days in a row. Look for a mistyped year."
        )
    if period.days <= 90 and not request.continues:
        exports[0].warnings.append(
            f"{origin} covers only {count(period.days, 'day')}. If it is longer, give --log-start and "
            "--log-end."
        )
    for export, own in zip(exports, covered, strict=True):
        export.period = str(period)
        alone = not any(
            np.isin(export.found["hospital"], other.found["hospital"]).any()
            for other in exports
            if other is not export
        )
        if len(own) >= 10 and np.ptp(own) < period.days / 2 and len(exports) > 1 and alone:
            export.doubt(f"its records span only {np.ptp(own) + 1:,.0f} days, but count as the use {period}.")
    return period


def _records(export: Export, period: _Period, own: np.ndarray) -> pd.DataFrame:
    export.found["day"] = export.found["day"] - period.first
    begins = export.found["day"]
    ends = begins + export.found["span"]
    first, end = own[export.found["hospital"]].T
    within = (begins >= first) & (begins < end) & (ends <= end)
    if (~within & (ends > first) & (begins < end)).any():
        raise export.error(
            "it holds totals, so --log-start, --log-end and --log-period must cover whole months."
        )
    if not within.all():
        export.doubt(f"left out {count(int((~within).sum()), 'record')} outside the period.")
    export.leave_out(~within, "outside the period")
    export.leave_out(export.found["units"] == 0, "for a quantity of 0")
    columns = {"hospital": "hospital", "day": "day", "quantity": "units", "item": "item", "span": "span"}
    return pd.DataFrame({column: export.found[name] for column, name in columns.items()})
