"""The uses that a history has in force, as rounds and reviews need them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.pharmacy.records import DemandLog
from transship.wording import count

SHELF = ["item", "hospital"]
DAY = [*SHELF, "day"]
UNLIKELY_RECORDS = 5  # when this many are expected, the chance of none is under 1%
SHORT_DAYS = 90
_EPOCH = "2000-01-01"


def days_from(start: date | str, dates: "pd.Series | Sequence[str]") -> np.ndarray:
    return (np.array(dates, "datetime64[D]") - np.datetime64(start, "D")).astype(int)


class Uses:
    """The ``rows`` of use that are in force, and the periods that the logs were ``given`` for."""

    def __init__(self, rows: pd.DataFrame, given: pd.DataFrame) -> None:
        self.rows = rows
        self.given = given

    @cached_property
    def periods(self) -> pd.DataFrame:
        """Each shelf's first and last day, over all the logs."""
        days = {end: pd.Categorical(self.given[end], ordered=True) for end in ("first", "last")}  # for speed
        ends = self.given.assign(**days).groupby(SHELF, as_index=False).agg({"first": "min", "last": "max"})
        return ends.astype(object)

    def since(self, day: str) -> set[tuple]:
        """Return the rows after that day, and the totals that begin on it, whichever log gave them."""
        rows = self.rows[(self.rows["day"] > day) | ((self.rows["day"] == day) & (self.rows["span"] > 0))]
        return set(zip(*(rows[name].tolist() for name in (*DAY, "span", "quantity", "records")), strict=True))

    def tells_the_same(self, other: "Uses") -> bool:
        return (
            len(self.rows) == len(other.rows)
            and self.periods.to_numpy().tolist() == other.periods.to_numpy().tolist()
            and self.since("") == other.since("")
        )

    def refuse_other_spans(self, new: pd.DataFrame, first: str, last: str) -> None:
        """Raise `InputError` if a log's ``new`` rows overlap rows that count use over another span.

        A month's total cannot be replaced in part. The log runs from ``first`` to ``last``.
        """
        rows = self.rows[self.rows["item"].isin(new["item"])]
        reaches = (days_from(first, rows["day"]) + rows["span"].clip(lower=1) > 0) & (rows["day"] <= last)
        lengths = [set(each["span"] // 28 + (each["span"] > 0)) for each in (rows[reaches], new)]
        if all(lengths) and lengths[0] != lengths[1]:
            raise InputError(
                "The log overlaps the history, but they count use over different spans, such as days and "
                f"months. Give --log-start, with a day after {self.periods['last'].max()}."
            )

    def by_item(self, items: Sequence[str], ids: list[str]) -> dict[str, DemandLog]:
        """Return a log for each medicine, over its own period, since some may have joined later.

        Medicines with the same periods are converted together, for speed.
        """
        periods = defaultdict[str, list[tuple]](list)
        for item, *period in self.periods.itertuples(index=False):
            periods[item].append(tuple(period))
        alike = defaultdict[tuple, list[str]](list)
        for item in items:
            alike[tuple(periods[item])].append(item)
        found: dict[str, DemandLog] = {}
        for group in alike.values():
            log = self.of(group, ids)
            found |= {item: log.of(item) for item in group}
        return found

    def of(self, items: Sequence[str], ids: list[str]) -> DemandLog:
        """Return these medicines' uses as one log.

        If the history knows none of them, the log is empty, and covers the other medicines' period.
        """
        known = self.periods[self.periods["item"].isin(items)]
        periods = known if len(known) else self.periods
        start = periods["first"].min()
        days = days_from(start, [periods["last"].max()])[0] + 1
        periods = periods.assign(
            first=days_from(start, periods["first"]), end=days_from(start, periods["last"]) + 1
        )
        own = (
            periods.groupby("hospital")
            .agg({"first": "min", "end": "max"})
            .reindex(ids, fill_value=0)
            .to_numpy()
        )
        rows = self.rows[self.rows["item"].isin(items) & self.rows["hospital"].isin(ids)].sort_values(
            DAY[::-1]
        )
        rows = rows.loc[rows.index.repeat(rows["records"].astype(int))].reset_index(drop=True)
        records = rows[["hospital", "day", "quantity", "item", "span"]].assign(
            hospital=pd.Index(ids).get_indexer(rows["hospital"]),
            day=days_from(start, rows["day"]).astype(float),
            item=rows["item"].astype("category"),
        )
        is_whole = (own == [0, days]).all()
        return DemandLog(
            ids, pd.Timestamp(start).to_pydatetime(), float(days), records, periods=None if is_whole else own
        )

    def between(self, item: str, first: str, last: str) -> pd.DataFrame:
        """Return a medicine's rows that cover any of these days, in order."""
        rows = self._by_item.get(item, self.rows[:0].assign(ends=0))
        rows = rows[: rows["day"].searchsorted(last, "right")]
        return rows[rows["ends"] > days_from(_EPOCH, [first])[0]]

    @cached_property
    def _by_item(self) -> dict[str, pd.DataFrame]:
        rows = self.rows.assign(ends=days_from(_EPOCH, self.rows["day"]) + self.rows["span"].clip(lower=1))
        return dict(iter(rows.sort_values("day").groupby("item")))

    def is_silence_likely(self, until: str) -> bool:
        """Return whether chance could explain a lack of records from the end of the logs to that day."""
        if self.periods.empty:
            return False
        gap = days_from(self.periods["last"].max(), [until])[0] - 1
        return gap <= 0 or gap * self.rows_a_day < UNLIKELY_RECORDS

    @cached_property
    def rows_a_day(self) -> float:
        days = days_from(self.periods["first"].min(), [self.periods["last"].max()])[0] + 1
        return len(self.rows[DAY].drop_duplicates()) / days

    def doubts(self, before: "Uses", begins: str | None, items: Sequence[str], today: str) -> Iterator[str]:
        """Yield warnings about gaps in the records, and about medicines whose records are short.

        ``before`` is the uses without the new log, and ``begins`` is that log's first day, if there is one.
        """
        last = self.periods["last"].max()
        if begins and len(before.periods) and not before.is_silence_likely(begins):
            ends = before.periods["last"].max()
            yield (
                f"The history's records end on {ends}, and the log begins on {begins}. "
                "Nothing is known of the use between. Give the log for those days too."
            )
        if not self.is_silence_likely(today):
            yield f"The records end on {last}. Give the log since then."
        spans = self.periods.groupby("item").agg({"first": "min", "last": "max"})
        known = dict(
            zip(
                spans.index,
                days_from(_EPOCH, spans["last"]) - days_from(_EPOCH, spans["first"]) + 1,
                strict=True,
            )
        )
        for item in items:
            days = known.get(item, 0)
            if days <= SHORT_DAYS:
                yield (
                    f"The history has {count(days, 'day')} of {item or 'the medicine'}'s use. "
                    "Give a log of two or three years, once."
                )
