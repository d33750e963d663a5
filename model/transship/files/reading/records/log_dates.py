"""Find the dates of a log's rows. They may be days, months or other periods, or be column headers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from transship.files.reading.records.export import Export
from transship.files.tables.cells import is_filled, says_total, text_of
from transship.files.tables.constructors import check_size
from transship.files.tables.dates import FIRST_LIKELY_DAY, DateColumn, is_in_utc, month_start, names_a_date
from transship.files.tables.headers import FALLBACKS
from transship.files.tables.table import Table
from transship.files.words import key

_SENSIBLE_DAYS = 6 * 365  # a longer log with two-digit years has probably had its days read as years
# In UTC, local midnight falls before the first of these hours in the west, and after the second in the
# east. A time between them could be either.
_DATE_LINE_HOURS = 10, 12
_DATE = "date"
_PERIOD = "its whole period"
_UNITS = "quantity that month"


def has_dates(table: Table) -> bool:
    return table.has("date") or bool(_date_headers(table))


def _date_headers(table: Table) -> dict[int, str]:
    """Return the columns headed by a month or a day. Beside a column of years, a month needs no year."""
    year = " 2000" if table.hinted("year") else ""
    dated = {
        column: header
        for column, header in enumerate(table.headers)
        if names_a_date(header) or (year and header.isalpha() and names_a_date(header + year))
    }
    return dated if len(dated) > 1 else {}


def find_dates(export: Export) -> int:
    """Return the date column, first building one if the dates are split over columns or are headers."""
    table = export.table
    if export.chosen("date") is None:
        small = [column for column in table.matching("date") if _holds_small_numbers(table, column)]
        dated = replace(table, headers=["" if c in small else each for c, each in enumerate(table.headers)])
        if (
            table.hinted("year")
            and table.hinted("month")
            and dated.matching("date") in ([], table.hinted("month"))
        ):
            _join_year_and_month(export)
        elif _date_headers(table) and not dated.fitting(FALLBACKS["date"]) and not dated.named("date"):
            _unpivot(export)
        elif dated.matching("date") and not (
            table.hinted("year") and dated.matching("date") == table.hinted("quarter")
        ):
            return export.take("date", dated.need("date"))
        elif _year_column(table) is not None:
            _join_year_and_part(export)
        elif table.has("expiry"):
            raise export.error(
                "it has expiries but no dates of use. Are the log and the stock list the wrong way round?",
                f"If not, name the column with --column date=HEADER.{table.columns_are()}",
                table.choices("date"),
            )
    return export.take("date", export.table.need("date"))


def _holds_small_numbers(table: Table, column: int) -> bool:
    """Return whether a column holds only small numbers, as one headed Issued or Day may."""
    texts = [text_of(cell) for cell in table.cells[:200, column]]
    return any(texts) and all(re.fullmatch(r"-?\d{0,4}([.,]\d+)?", text) for text in texts)


def _join_year_and_month(export: Export) -> None:
    table = export.table
    columns = [column for name in ("year", "month", "day") for column in table.hinted(name)[:1]]
    year, *rest = (table.text(export.take("date", column)) for column in columns)
    has_year = np.array([names_a_date(text) for text in rest[0]], bool)
    joined = np.where(has_year, rest[0], year + "-" + rest[0])
    if len(rest) > 1:
        joined = joined + "-" + rest[1]
    header = " ".join(table.headers[column] for column in columns)
    export.table = replace(table.with_column(header, joined), chosen={**table.chosen, "date": [header]})


def _year_column(table: Table) -> int | None:
    for column in table.hinted("year") + table.matching("date"):
        if all(re.fullmatch(r"(19|20)\d\d", text) for text in table.coded(column).texts):
            return column
    return None


def _join_year_and_part(export: Export) -> None:
    """Add a date column made from the year, and from the quarter or the week if a column gives one."""
    table = export.table
    year = _year_column(table)
    assert year is not None
    joined = table.text(export.take("date", year)) + " Y1"
    for letter, hint in (("Q", "quarter"), ("W", "week")):
        for column in table.hinted(hint)[:1]:
            parts = [letter * text.isdigit() + text for text in table.text(export.take("date", column))]
            joined = table.text(year) + " " + np.array(parts, object)
    export.table = replace(table.with_column(_PERIOD, joined), chosen={**table.chosen, "date": [_PERIOD]})


def _unpivot(export: Export) -> None:
    """Reshape a table with months as headers to one row for each cell.

    A blank cell means no use. Wholly blank months at either end are outside the log's period.
    """
    sums = [any(isinstance(cell, str) and says_total(cell) for cell in row) for row in export.table.cells]
    export.leave_out(np.array(sums, bool), "a total")
    table = export.table
    across = _date_headers(table)
    filled = [column for column in across if any(map(is_filled, table.cells[:, column]))] or list(across)
    months = [column for column in across if filled[0] <= column <= filled[-1]]
    others = [column for column in range(len(table.headers)) if column not in across]
    check_size(len(table) * len(months) * (len(others) + 2), table.origin)

    headers = np.tile(np.array([across[column] for column in months], object), len(table))
    dates = headers
    if not all(map(names_a_date, across.values())):
        dates = headers + " " + np.repeat(table.text(table.hinted("year")[0]), len(months))
    units = [cell if is_filled(cell) and cell != "-" else 0 for cell in table.cells[:, months].ravel()]
    rows = np.repeat(table.rows, len(months))
    export.table = replace(
        table,
        headers=[*(table.headers[column] for column in others), _DATE, _UNITS],
        cells=np.column_stack(
            [np.repeat(table.cells[:, others], len(months), axis=0), dates, np.array(units, object)]
        ),
        rows=np.array([f"{row} under {header}" for row, header in zip(rows, headers, strict=True)], object),
        chosen={**table.chosen, "date": [_DATE], "quantity": [_UNITS]},
    )
    first = across[months[0]]
    last = across[months[-1]]
    export.notes.append(f"Its columns from '{first}' to '{last}' were read as one row for each cell.")


def read_days(export: Export, column: int, order: str | None, has_a_start: bool = False) -> None:
    """Store each row's ``day`` and ``span``. The span is the number of days that a total covers, or 0."""
    dates = DateColumn(export.table, column).read(order, _spread_too_widely)
    days = np.where((dates.days < FIRST_LIKELY_DAY) & (not has_a_start), np.nan, dates.days)
    has_periods = 2 * np.count_nonzero(dates.span) > len(days)
    days[(dates.span > 0) != has_periods] = np.nan  # rows unlike the majority become faults
    if has_periods:
        export.notes.append("Each row is the total of its period.")
        export.found |= {"day": days, "span": dates.span.astype(float)}
        return
    known = ~np.isnan(days)
    span = np.zeros(len(days))
    if dates.is_month.any() and not dates.is_month[known].all():
        days = np.where(
            dates.is_month == (dates.is_month.mean() < 0.5), np.nan, days
        )  # rows unlike the majority become faults
        known = ~np.isnan(days)
    named = bool(dates.is_month[known].any())
    if named and _spread_too_widely(days[known]) and _has_short_years(export.table, column):
        raise export.error(
            f"the dates in '{export.header(column)}' may lack their years. Write each year in full."
        )
    said = named or "month" in key(export.table.headers[column])
    local = _local_month_days(export, column, days, said)
    days = days if local is None else local
    months = _months_per_row(days[known], said)
    if months:
        at_end = month_start(days[known]) != days[known]
        days[known] = month_start(days[known], 1 - months if at_end.all() else 0)
        span[known] = month_start(days[known], months) - days[known]
        totals = "a whole month" if months == 1 else f"{months} whole months"
        if named:
            export.notes.append(f"Each row is the total of {totals}.")
        else:
            every = "date is" if local is None else "time, in UTC, is local midnight on"
            export.doubt(
                f"every {every} a month's first day, or its last, so each row is taken as the total "
                f"of {totals}."
            )
    export.found["day"] = days
    export.found["span"] = span


def _local_month_days(export: Export, column: int, days: np.ndarray, said: bool) -> np.ndarray | None:
    """Return each row's local day, if the rows are totals stamped at local midnight and written in UTC.

    Otherwise return None. A zone's offset is a multiple of 15 minutes, and summer time changes it by an hour
    at most.
    """
    known = ~np.isnan(days)
    seconds = np.rint(days % 1 * 86400)
    if not seconds[known].any() or (seconds[known] % 900).any():
        return None
    earliest, latest = _DATE_LINE_HOURS
    hospitals = export.found.get("hospital", np.zeros(len(days), int))
    fitting = []
    for is_east in (seconds > 3600 * latest, seconds >= 3600 * earliest):
        local = np.floor(days) + is_east
        offsets = pd.Series(86400 * is_east - seconds).groupby(hospitals)
        is_steady = not (offsets.max() - offsets.min() > 3600).any()
        if is_steady and _months_per_row(local[known], said):
            fitting.append(local)
    if not fitting or not is_in_utc(export.table, column):
        return None
    # Near the date line, a month's last day in the west is the next one's first in the east.
    return max(fitting, key=lambda local: (month_start(local[known]) == local[known]).all())


def _spread_too_widely(days: np.ndarray) -> bool:
    return bool(np.ptp(days) > _SENSIBLE_DAYS)


def _has_short_years(table: Table, column: int) -> bool:
    """Return whether any date lacks a four-digit year, as 15-Jan does, which could mean January 2015."""
    return any(text and not re.search(r"\d{4}", text) for text in table.coded(column).texts)


def _months_per_row(days: np.ndarray, said: bool) -> int:
    """Return 1 for monthly totals, 3 for quarterly totals and so on, or 0 for dated records.

    A few dates on the first of a month could be chance, unless the file has ``said`` that they are months.
    """
    marks = np.unique(days)
    all_first = (month_start(marks) == marks).all()
    all_last = (month_start(marks, 1) - 1 == marks).all()
    enough = said or len(marks) > 2 or (len(marks) == 2 and len(days) > 3)
    if not len(marks) or not (all_first or all_last) or not enough:
        return 0
    steps = set(np.rint(np.diff(marks) / 30.44).astype(int))
    return int(steps.pop()) if not said and len(marks) > 2 and steps in ({3}, {6}, {12}) else 1
