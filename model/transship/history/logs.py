"""The logs that a history was given, and which of their rows are in force.

A later log replaces the whole period that it covers, for the medicines and the hospitals that it names.
If it is a new version of an earlier export, it withdraws all of that export, even rows with mistyped dates.
"""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.history.tables import Tables, among
from transship.history.uses import DAY, SHELF, UNLIKELY_RECORDS, Uses, days_from
from transship.pharmacy.records import UNOBSERVED_COLUMNS, DemandLog

NEWEST = 2**62  # the change number of a log that is not yet stored, later than any other
LONGEST_SPAN = 31
SLIP_DAYS = 2  # two exports that begin and end within this many days are versions of one


def _dates(start: date | str, days: "pd.Series | np.ndarray") -> np.ndarray:
    dates = np.datetime64(start, "D") + np.floor(np.asarray(days, float)).astype(int)
    return dates.astype(str).astype(object)


def _in_short_spans(unobserved: pd.DataFrame | None) -> pd.DataFrame:
    """Cut long stretches into spans of a month at most, so that a later log can replace a part of one."""
    rows = pd.DataFrame(columns=UNOBSERVED_COLUMNS) if unobserved is None else unobserved
    rows = rows.reset_index(drop=True).astype({"day": float, "span": float, "days": float})
    parts = rows.loc[rows.index.repeat(np.ceil(rows["span"] / LONGEST_SPAN).astype(int))]
    before = LONGEST_SPAN * parts.groupby(level=0).cumcount().to_numpy()
    span = np.minimum(parts["span"].to_numpy() - before, LONGEST_SPAN)
    return parts.assign(day=parts["day"] + before, span=span, days=parts["days"] * span / parts["span"])


class Log(NamedTuple):
    """Rows of the history's ``uses``, ``periods`` and ``unobserved``, and the logs it ``withdraws``."""

    uses: pd.DataFrame
    periods: pd.DataFrame
    unobserved: pd.DataFrame
    withdraws: frozenset[int] = frozenset()

    @classmethod
    def of(cls, log: DemandLog, items: Sequence[str]) -> "Log":
        """Convert a log for storage.

        The time of day is dropped and equal records are counted, so that no row stands for one patient.
        """
        start = log.start.date()
        ids = np.array(log.ids, object)
        records = log.records.assign(
            item=log.records["item"].astype(object) if len(items) > 1 else items[0],
            hospital=ids[log.records["hospital"]],
            day=_dates(start, log.records["day"]),
        )
        uses = records.groupby([*DAY, "span", "quantity"]).size().reset_index(name="records")
        first, end = log.own_periods.T
        own = pd.DataFrame({"hospital": ids, "first": _dates(start, first), "last": _dates(start, end - 1)})
        # A log of single records may begin at noon, so a lack of rows on its first day replaces nothing.
        own["replaces_from"] = _dates(start, first + (not log.holds_totals))
        periods = own.merge(pd.DataFrame({"item": items}), how="cross")
        is_named = periods["item"].isin(uses["item"]) & periods["hospital"].isin(uses["hospital"])
        periods["replaces_from"] = periods["replaces_from"].where(is_named, None)
        unobserved = _in_short_spans(log.unobserved)
        unobserved = unobserved.assign(
            item=unobserved["item"] if len(items) > 1 else items[0],
            hospital=ids[unobserved["hospital"].to_numpy(int)],
            day=_dates(start, unobserved["day"]),
        )
        return cls(*(rows.assign(change=NEWEST) for rows in (uses, periods, unobserved)))

    @property
    def first(self) -> str:
        return self.periods["first"].min()

    @property
    def last(self) -> str:
        return self.periods["last"].max()


def _shelves(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[SHELF])


def _numbered_shelves(table: pd.DataFrame) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return each row's shelf as a number, and the shelves in the order of those numbers."""
    numbers = table.groupby(SHELF, sort=False).ngroup().to_numpy()
    return numbers, _shelves(table.iloc[np.unique(numbers, return_index=True)[1]])


def in_force(uses: pd.DataFrame, periods: pd.DataFrame) -> Uses:
    """Return the uses that no later change has replaced.

    A later change replaces the rows within its periods, and those of any shelf and day that it has rows for.
    """
    shelf_of_period, shelves = _numbered_shelves(periods)
    shelf = shelves.get_indexer(_shelves(uses))
    change = uses["change"].to_numpy()
    day = days_from("2000-01-01", uses["day"])
    is_replaced = np.zeros(len(uses), bool)
    replacing = periods.assign(shelf=shelf_of_period).dropna(subset="replaces_from")
    for number, own in replacing.groupby("change"):
        first = np.full(len(shelves), np.inf)
        last = np.full(len(shelves), -np.inf)
        first[own["shelf"]] = days_from("2000-01-01", own["replaces_from"])
        last[own["shelf"]] = days_from("2000-01-01", own["last"])
        is_replaced |= (change < number) & (first[shelf] <= day) & (day <= last[shelf])
    latest = pd.Series(np.where(is_replaced, 0, change)).groupby([shelf, day]).transform("max").to_numpy()
    return Uses(uses[~is_replaced & (change == latest)].reset_index(drop=True), periods)


def read_uses(tables: Tables, new: Log | None = None) -> Uses:
    """Read the uses in force, leaving out what a ``new`` log withdraws."""
    logs = tables.logs()
    periods = tables.rows("periods", among(logs))
    withdrawals = [
        (row.log, periods[periods["change"] == row.change])
        for row in tables.rows("withdrawals", among(logs)).itertuples()
    ]
    withdrawals += [(number, new.periods) for number in new.withdraws] if new else []
    periods = _drop_withdrawn(withdrawals, periods)
    numbered = periods.assign(shelf=periods.groupby(SHELF).ngroup())
    replacing = dict(iter(numbered.dropna(subset="replaces_from").groupby("change")))
    changes = sorted(periods["change"].unique())
    parts = [
        _read_unreplaced(tables, change, replacing.get(change), replacing.get(following))
        for change, following in zip_longest(changes, changes[1:])
    ]
    uses = pd.concat([part for part in parts if len(part)] or [tables.rows("uses", "0")], ignore_index=True)
    return in_force(_drop_withdrawn(withdrawals, uses), periods)


def _drop_withdrawn(withdrawals: list[tuple[int, pd.DataFrame]], rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the withdrawn rows. A withdrawal is a change's number, and the shelves that it applies to."""
    is_withdrawn = np.zeros(len(rows), bool)
    for change, shelves in withdrawals:
        own = (rows["change"] == change).to_numpy()
        is_withdrawn[own] |= _shelves(rows[own]).isin(_shelves(shelves))
    return rows[~is_withdrawn]


def _read_unreplaced(
    tables: Tables, change: int, periods: pd.DataFrame | None, following: pd.DataFrame | None
) -> pd.DataFrame:
    """Read one log's rows, skipping the days that the ``following`` log replaces for all its shelves.

    This saves time, since a monthly export of whole years overlaps most of the one before.
    """
    where = among([change])
    if periods is None or following is None or not periods["shelf"].isin(following["shelf"]).all():
        return tables.rows("uses", where)
    days = following["replaces_from"].max(), following["last"].min()
    return tables.rows("uses", f"({where} AND day < ?) OR ({where} AND day > ?)", *days)


def earlier_versions(new: Log, uses: Uses, of_this_round: Collection[int]) -> frozenset[int]:
    """Return the changes whose logs are earlier versions of the ``new`` one.

    The new log must cover at least half of the earlier one's rows. One of these must also be true: both came
    with the same round, both begin and end together, or the rows left over are too sparse to be real, as
    after a mistyped year.
    """
    rows = uses.rows[uses.rows["item"].isin(new.periods["item"])]
    is_named = _shelves(rows).isin(_shelves(new.periods.dropna(subset="replaces_from")))
    is_within = rows["day"].between(new.first, new.last)
    counts = pd.DataFrame({"rows": 1, "covered": is_named & is_within, "within": is_within}).groupby(
        rows["change"]
    )
    found = set()
    for number, (total, covered, within) in counts.sum().iterrows():
        if 2 * covered < total:
            continue
        periods = uses.given[uses.given["change"] == number]
        first, last = days_from(new.first, [periods["first"].min(), periods["last"].max()])
        length = days_from(new.first, [new.last])[0]
        days_within = min(last, length) - max(first, 0) + 1
        expected = within * (last - first + 1 - days_within) / days_within
        is_thin = expected >= UNLIKELY_RECORDS and total - within < expected / 4
        is_the_same = max(abs(first), abs(last - length)) <= SLIP_DAYS
        if number in of_this_round or is_the_same or is_thin:
            found.add(int(number))
    return frozenset(found)


def add_log(new: Log, before: Uses) -> tuple[Log, Uses]:
    """Return the new log as it will be stored, and the uses with it added.

    The log may begin partway through its first day, so it cannot lower a shelf's total for that day.
    """

    def totals(rows: pd.DataFrame) -> pd.Series:
        rows = rows[(rows["day"] == new.first) & (rows["span"] == 0)]
        return (rows["quantity"] * rows["records"]).groupby([rows[each] for each in DAY]).sum()

    before.refuse_other_spans(new.uses, new.first, new.last)
    now = totals(new.uses)
    smaller = now.index[now < totals(before.rows).reindex(now.index)]
    new = new._replace(uses=new.uses[~pd.MultiIndex.from_frame(new.uses[DAY]).isin(smaller)])
    uses, periods = (
        pd.concat([each for each in pair if len(each)] or pair[:1], ignore_index=True)
        for pair in ((before.rows, new.uses), (before.given, new.periods))
    )
    return new, in_force(uses, periods)
