"""Find the period that each hospital's records cover, since one may have joined late or left early."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import InputError, Question
from transship.files.tables.dates import EPOCH, day_number
from transship.files.tables.index import UNKNOWN, Index
from transship.forecast.silences import FALSE_ALARMS, LEAST_LATENESS, missing_in_words
from transship.options import pairs
from transship.pharmacy.network import Network
from transship.wording import listing

MOST_NAMED = 25


def own_periods(settings: tuple[str, ...], network: Network, first: int, days: int) -> np.ndarray:
    """Return each hospital's first day and the day after its last, counted from the log's ``first`` day."""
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


def days_seen(tables: list[pd.DataFrame], hospitals: int, first: int, days: int) -> pd.DataFrame:
    """Join the hospital, day, span and item of the rows of any kind, with days counted from the ``first``."""
    seen = pd.concat(tables).dropna()
    seen = seen.assign(day=np.floor(seen["day"]) - first).drop_duplicates(ignore_index=True)
    return seen[seen["hospital"].between(0, hospitals - 1) & seen["day"].between(0, days - 1)]


class Short(NamedTuple):
    """A hospital whose records begin late or end early, with the first or the last day that they cover."""

    hospital: int
    first: float | None
    last: float | None


def short_periods(seen: pd.DataFrame, own: np.ndarray) -> list[Short]:
    """Return the hospitals whose records cover less of their period than chance explains."""
    seen = seen.drop(columns="item").drop_duplicates()
    seen = seen.assign(end=seen["day"] + seen["span"].clip(lower=1))
    spans = seen.groupby("hospital").agg(
        start=("day", "min"), end=("end", "max"), rows=("day", "size"), filled=("span", "sum")
    )
    found = []
    for place, start, end, rows, filled in spans.itertuples():
        given_start, given_end = own[place]
        gaps = np.array([start - given_start, given_end - end]) / (given_end - given_start)
        free_rows = rows - 1  # one row may itself set the log's first or last day
        is_unlikely = (1 - gaps.clip(0, 1)) ** free_rows < FALSE_ALARMS / len(own)
        has_every_total = rows > 1 and filled == end - start
        late, early = (gaps >= LEAST_LATENESS) & (is_unlikely | has_every_total)
        if late or early:
            found.append(Short(place, start if late else None, end - 1 if early else None))
    return found


def doubts(short: list[Short], network: Network, first: int) -> list[str]:
    """Return a warning for each short period, for a steady estimate."""
    found: list[str] = []
    for each in short[:MOST_NAMED]:
        start, end = _iso_date(first, each.first), _iso_date(first, each.last)
        when = " and ".join(filter(None, [start and f"begin only on {start}", end and f"end on {end}"]))
        period = _period_of(each, network, first)
        problem = (
            f"The records of {network.names[each.hospital]} {when}, but count as its use over the whole log."
        )
        remedy = f"If they cover only those days, give --log-period '{period}'."
        found.append(Question(problem, remedy, [("log_period", period)]))
    more = [f"The records of {len(short) - MOST_NAMED:,} more hospitals begin late or end early."]
    return found + more * (len(short) > MOST_NAMED)


def doubts_of_a_forecast(
    short: list[Short], missing: pd.DataFrame, own: np.ndarray, network: Network, first: int
) -> Iterator[str]:
    """Yield one warning for all the ``missing`` records, and one for all that are taken to have stopped."""
    periods = [
        _period_of(each, network, first) for each in short if each.hospital in set(missing["hospital"])
    ]
    for warning in missing_in_words(missing, network.names, EPOCH + timedelta(first)):
        remedy = f"To leave them out of the average too, give --log-period '{periods[0]}'." if periods else ""
        yield Question(warning, remedy)
    to_the_end = set(missing["hospital"][missing["day"] + missing["span"] == own[missing["hospital"], 1]])
    ended = {each.hospital: _iso_date(first, each.last) for each in short if each.last is not None}
    stopped = {hospital: day for hospital, day in ended.items() if hospital not in to_the_end}
    if stopped:
        periods = [f"{network.ids[hospital]}=..{day}" for hospital, day in stopped.items()]
        where = listing([f"{network.names[hospital]} on {day}" for hospital, day in stopped.items()])
        yield Question(
            f"The records end early at {where}. The time since is taken to have had no use there.",
            f"If the later records are only missing, give --log-period '{periods[0]}'.",
            [("log_period", period) for period in periods[:MOST_NAMED]],
        )


def _period_of(short: Short, network: Network, first: int) -> str:
    """Return the value of --log-period that gives a hospital the period of its records."""
    return f"{network.ids[short.hospital]}={_iso_date(first, short.first)}..{_iso_date(first, short.last)}"


def _iso_date(first: int, day: float | None) -> str:
    return "" if day is None else f"{EPOCH + timedelta(first + day):%Y-%m-%d}"
