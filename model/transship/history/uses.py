"""Each month's log, joined to those before it so that nothing counts twice."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.records import DemandLog
from transship.wording import count

SHELF = ["item", "hospital"]
DAY = [*SHELF, "day"]
UNLIKELY_RECORDS = 5  # so many are expected and none come less than once in a hundred times
SHORT_DAYS = 90
_EPOCH = "2000-01-01"


def _dates(start: date, days: "pd.Series | np.ndarray") -> np.ndarray:
    return (np.datetime64(start, "D") + np.floor(np.asarray(days, float)).astype(int)).astype(str)


def days_from(start: date | str, dates: "pd.Series | Sequence[str]") -> np.ndarray:
    return (np.array(dates, "datetime64[D]") - np.datetime64(start, "D")).astype(int)


class Part(NamedTuple):
    """Rows of the history's ``uses`` and ``periods``."""

    uses: pd.DataFrame
    periods: pd.DataFrame

    @classmethod
    def of_log(cls, log: DemandLog, items: Sequence[str], today: str) -> "Part":
        """The time of day is dropped, and like records are counted, so that none stands for a patient."""
        start = log.start.date()
        ids = np.array(log.ids, object)
        records = log.records.assign(
            today=today,
            item=log.records["item"].astype(object) if len(items) > 1 else items[0],
            hospital=ids[log.records["hospital"]],
            day=_dates(start, log.records["day"]),
        )
        uses = records.groupby(["today", *DAY, "span", "quantity"]).size().reset_index(name="records")
        first, end = (np.tile([0, log.days], (len(ids), 1)) if log.periods is None else log.periods).T
        own = pd.DataFrame({"hospital": ids, "first": _dates(start, first), "last": _dates(start, end - 1)})
        return cls(uses, own.merge(pd.DataFrame({"today": today, "item": items}), how="cross"))


class Uses:
    """All that the rounds' logs say. For a medicine, a hospital and a day, the latest word holds."""

    def __init__(self, stored: Part) -> None:
        self._stored = stored

    @cached_property
    def rows(self) -> pd.DataFrame:
        uses = self._stored.uses
        return uses[uses["today"] == uses.groupby(DAY)["today"].transform("last")]

    @cached_property
    def periods(self) -> pd.DataFrame:
        periods = self._stored.periods
        by_first = periods.sort_values("first").groupby(SHELF)["first"].first()
        by_last = periods.sort_values("last").groupby(SHELF)["last"].last()
        return pd.concat([by_first, by_last], axis=1).reset_index()

    def brought_by(self, today: str) -> Part:
        """What that round must store."""
        uses, periods = (table[table["today"] == today] for table in self._stored)
        return Part(uses, Uses(Part(uses, periods)).periods)

    def with_log(self, new: Part, today: str) -> "Uses":
        """A log that was given earlier on the same day is withdrawn, as far as this one covers it."""
        uses, periods = self._stored
        covered = uses.merge(new.periods.drop(columns="today"), on=SHELF, how="left").fillna("")
        is_withdrawn = (covered["today"] == today) & covered["day"].between(covered["first"], covered["last"])
        earlier = Uses(Part(uses[~is_withdrawn.to_numpy(bool)], periods))
        earlier._refuse_other_spans(new)
        uses = _joined(earlier._stored.uses, earlier._news_in(new))
        return Uses(Part(uses, _joined(periods, new.periods)))

    def _news_in(self, new: Part) -> pd.DataFrame:
        """The days that it tells otherwise. An export may begin within its first day, so that only adds."""

        def totals(rows: pd.DataFrame) -> pd.Series:
            return (rows["quantity"] * rows["records"]).groupby([rows[each] for each in DAY]).sum()

        days = pd.MultiIndex.from_frame(new.uses[DAY])
        now = totals(new.uses).reindex(days).to_numpy()
        before = totals(self.rows).reindex(days).to_numpy()
        is_first = (new.uses["day"] == new.periods["first"].min()).to_numpy()
        return new.uses[~np.isclose(now, before) & ~(is_first & (now < before))]

    def _refuse_other_spans(self, new: Part) -> None:
        rows = self.rows[self.rows["item"].isin(new.periods["item"])]
        first, last = new.periods["first"].min(), new.periods["last"].max()
        reaches = (days_from(first, rows["day"]) + rows["span"].clip(lower=1) > 0) & (rows["day"] <= last)
        lengths = [set(each["span"] // 28 + (each["span"] > 0)) for each in (rows[reaches], new.uses)]
        if all(lengths) and lengths[0] != lengths[1]:
            raise InputError(
                "The log overlaps the history, but they count use over different spans, such as days and "
                f"months. Give --log-start, with a day after {self.periods['last'].max()}."
            )

    def of(self, items: Sequence[str], ids: list[str]) -> DemandLog:
        """A medicine that the history does not know has no use in the others' period."""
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
        )
        is_whole = (own == [0, days]).all()
        return DemandLog(
            ids, pd.Timestamp(start).to_pydatetime(), float(days), records, periods=None if is_whole else own
        )

    def between(self, item: str, first: str, last: str) -> pd.DataFrame:
        """A medicine's rows that bear on any of these days, in order."""
        rows = self._by_item.get(item, self.rows[:0].assign(ends=0))
        rows = rows[: rows["day"].searchsorted(last, "right")]
        return rows[rows["ends"] > days_from(_EPOCH, [first])[0]]

    @cached_property
    def _by_item(self) -> dict[str, pd.DataFrame]:
        rows = self.rows.assign(ends=days_from(_EPOCH, self.rows["day"]) + self.rows["span"].clip(lower=1))
        return dict(iter(rows.sort_values("day").groupby("item")))

    def is_silence_likely(self, until: str) -> bool:
        """Whether chance explains that the records end when they do, and not on that day."""
        if self.periods.empty:
            return False
        gap = days_from(self.periods["last"].max(), [until])[0] - 1
        return gap <= 0 or gap * self._rows_a_day < UNLIKELY_RECORDS

    @cached_property
    def _rows_a_day(self) -> float:
        days = days_from(self.periods["first"].min(), [self.periods["last"].max()])[0] + 1
        return len(self.rows[DAY].drop_duplicates()) / days

    def doubts(self, before: "Uses", new: Part | None, items: Sequence[str], today: str) -> Iterator[str]:
        """``before`` is without the ``new`` log."""
        last = self.periods["last"].max()
        if new and len(before.periods) and not before.is_silence_likely(begins := new.periods["first"].min()):
            ends = before.periods["last"].max()
            yield (
                f"The history's records end on {ends}, and the log begins on {begins}. "
                "The days between count as having no use. Give the log for them too."
            )
        if not self.is_silence_likely(today):
            yield f"The records end on {last}. Give the log since then."
        for item in items:
            days = int(self.of([item], []).days) if item in set(self.periods["item"]) else 0
            if days <= SHORT_DAYS:
                yield (
                    f"The history has {count(days, 'day')} of {item or 'the medicine'}'s use. "
                    "Give a log of two or three years, once."
                )


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([each for each in (first, second) if len(each)] or [first], ignore_index=True)
