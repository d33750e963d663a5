"""The days that say nothing of demand, as far as a history shows them.

Besides those that each log showed, they are the days between two stock lists that both had a shelf empty,
the days that no log covered, and the silences that show only once the logs are joined.
"""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from transship.forecast.months import DAY
from transship.forecast.silences import LEAST_DAYS, missing_records, without_uses
from transship.history.logs import in_force
from transship.history.tables import Tables
from transship.history.uses import SHELF, UNLIKELY_RECORDS, Uses, days_from
from transship.pharmacy.records import NO_RECORDS, NO_STOCK, UNOBSERVED_COLUMNS, DemandLog

MOST_DAYS_APART = 45  # two stock lists that are further apart say too little of the days between

Shelves = set[tuple[str, str]]  # each is a medicine and a hospital


def empty_shelves(tables: Tables, rounds: pd.DataFrame) -> dict[str, Shelves]:
    """Return, by the day of each round, the shelves that had a par but no usable unit."""
    query = """
        SELECT item, hospital FROM shelves WHERE change = :change AND level > 0
        EXCEPT SELECT item, hospital FROM lots WHERE change = :change AND NOT held AND expiry >= :today
    """
    return {row["today"]: set(tables.execute(query, row)) for row in rounds.to_dict("records")}


def between_stock_lists(empty: dict[str, Shelves]) -> pd.DataFrame:
    """Return a row for each shelf that was empty on two days in turn. Its ``day`` is an ISO date."""
    rows = [
        (item, hospital, first, float(days), float(days), NO_STOCK)
        for first, last in pairwise(sorted(empty))
        if (days := days_from(first, [last])[0]) <= MOST_DAYS_APART
        for item, hospital in sorted(empty[first] & empty[last])
    ]
    return pd.DataFrame(rows, columns=[*SHELF, "day", "span", "days", "cause"])


def between_logs(uses: Uses) -> list[tuple[str, float]]:
    """Return the first day and the length of each stretch that no log covers, and chance cannot explain."""
    logs = uses.given.groupby("change").agg({"first": "min", "last": "max"}).sort_values("first")
    reached = np.maximum.accumulate(np.array(logs["last"], "datetime64[D]"))[:-1] + DAY
    days = (np.array(logs["first"], "datetime64[D]")[1:] - reached).astype(float)
    is_unlikely = (days >= LEAST_DAYS) & (days * uses.rows_a_day >= UNLIKELY_RECORDS)
    return list(zip(reached[is_unlikely].astype(str), days[is_unlikely], strict=True))


def with_unobserved(
    whole: DemandLog, uses: Uses, stored: pd.DataFrame, empty: dict[str, Shelves]
) -> DemandLog:
    """Return the log of all the medicines, with all its unobserved days.

    ``stored`` is the logs' own rows of them, and ``empty`` is from `empty_shelves`.
    """
    stored = stored.merge(uses.given[["change", *SHELF]])  # a log that was withdrawn has no periods
    shown = _in_the_log(in_force(stored, uses.given).rows, whole)
    between = without_uses(_in_the_log(between_stock_lists(empty), whole), whole.records)

    items = list(uses.given["item"].unique())
    missing = missing_records(whole.records[["hospital", "day", "span", "item"]], whole.own_periods, items)
    everyone = pd.DataFrame(product(range(len(whole.ids)), items), columns=["hospital", "item"])
    uncovered = [
        everyone.assign(day=days_from(whole.start, [first])[0], span=days, days=days, cause=NO_RECORDS)
        for first, days in between_logs(uses)
    ]
    parts = [shown, between, missing, *uncovered]
    rows = pd.concat([part for part in parts if len(part)] or [shown], ignore_index=True)
    return replace(whole, unobserved=rows[UNOBSERVED_COLUMNS])


def _in_the_log(rows: pd.DataFrame, log: DemandLog) -> pd.DataFrame:
    """Convert a history's hospitals and dates to a log's positions and days."""
    places = pd.Index(log.ids).get_indexer(rows["hospital"])
    return rows.assign(hospital=places, day=days_from(log.start, rows["day"]).astype(float))[places >= 0]
