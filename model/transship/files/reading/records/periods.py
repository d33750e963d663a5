"""Which days of each hospital: one may have joined the system late, or left it early."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from transship.errors import InputError, Question
from transship.files.reading.records.export import Export
from transship.files.tables.dates import EPOCH, day_number
from transship.files.tables.index import UNKNOWN, Index
from transship.network import Network
from transship.options import pairs
from transship.wording import labels

LEAST_GAP = 0.15  # of the period; a shorter one changes a rate by less than its uncertainty
FALSE_ALARMS = 0.01  # the chance of any, in a log of steady use
MOST_NAMED = 25


def own_periods(settings: tuple[str, ...], network: Network, first: int, days: int) -> np.ndarray:
    """By hospital, its first day and the day after its last, counted from the log's ``first``."""
    own = np.tile([0, days], (len(network), 1))
    index = Index(network.ids, network.hospitals["name"].tolist())
    for name, period in pairs("log_period", settings):
        place = index.place(name)
        if place == UNKNOWN:
            raise InputError(f"--log-period's hospital {index.complaint(name)}")
        try:
            start, end = (
                day_number(date.fromisoformat(each)) - first if each else None
                for each in re.split(r" *\.\. *", period)
            )
        except ValueError:
            raise InputError(
                f"--log-period '{name}={period}' needs the form HOSPITAL=2025-07-01..2025-12-31. "
                "Either day may be left out."
            ) from None
        if start is not None:
            own[place, 0] = max(start, 0)
        if end is not None:
            own[place, 1] = min(end + 1, days)
        if own[place, 0] >= own[place, 1]:
            raise InputError(f"--log-period '{name}={period}' has no day within the log's own period.")
    return own


def days_seen(export: Export) -> pd.DataFrame:
    """Each day, or period of a total, on which a hospital has any row, whatever its medicine or kind."""
    found = export.found
    seen = pd.DataFrame({"hospital": found["hospital"], "day": np.floor(found["day"]), "span": found["span"]})
    return seen.dropna().drop_duplicates()


def doubts(seen: pd.DataFrame, own: np.ndarray, network: Network, first: int, days: int) -> list[str]:
    """A warning for each hospital whose records fill less of its period than chance would explain."""
    seen = seen.assign(
        day=seen["day"] - first, end=seen["day"] - first + seen["span"].clip(lower=1)
    ).drop_duplicates()
    seen = seen[seen["hospital"].between(0, len(network) - 1) & seen["day"].between(0, days - 1)]
    spans = seen.groupby("hospital").agg(
        start=("day", "min"), end=("end", "max"), rows=("day", "size"), filled=("span", "sum")
    )
    names = list(labels(network.ids, network.hospitals["name"]).values())
    found = []
    for place, start, end, rows, filled in spans.itertuples():
        given_start, given_end = own[place]
        gaps = np.array([start - given_start, given_end - end]) / (given_end - given_start)
        free_rows = rows - 1  # one may be what sets the log's first or last day
        is_unlikely = (1 - gaps.clip(0, 1)) ** free_rows < FALSE_ALARMS / len(network)
        has_every_total = rows > 1 and filled == end - start
        late, early = (gaps >= LEAST_GAP) & (is_unlikely | has_every_total)
        if late or early:
            begin = _told(first + start) if late else ""
            finish = _told(first + end - 1) if early else ""
            found.append(_doubt(names[place], network.ids[place], begin, finish))
    more = [f"The records of {len(found) - MOST_NAMED:,} more hospitals begin late or end early."]
    return found[:MOST_NAMED] + more * (len(found) > MOST_NAMED)


def _told(day: float) -> str:
    return f"{EPOCH + timedelta(day):%Y-%m-%d}"


def _doubt(name: str, id: str, start: str, end: str) -> Question:
    when = " and ".join(filter(None, [start and f"begin only on {start}", end and f"end on {end}"]))
    period = f"{id}={start}..{end}"
    return Question(
        f"The records of {name} {when}, but count as its use over the whole log.",
        f"If they cover only those days, give --log-period '{period}'.",
        [("log_period", period)],
    )
