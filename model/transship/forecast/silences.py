"""Tell a hospital whose records are missing from one that has stopped using a medicine.

A *silence* is a stretch in which a hospital has no row for any medicine. Its records are taken to be missing
if the silence is too long for chance, and is either:

- a silence in its other medicines, besides the one in question; or
- at the start of the log, while other hospitals were recording, as when it joined late.

Any other silence counts as a time with no use. So in a log of one medicine, a final silence is a stop.
"""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from transship.pharmacy.records import NO_RECORDS, UNOBSERVED_COLUMNS, DemandLog
from transship.wording import listing

FALSE_ALARMS = 0.01  # the chance of any, in a log of steady use
LEAST_DAYS = 28
LEAST_LATENESS = 0.15  # as a share of the period; a shorter silence changes a rate by less than its error
MOST_MISSING = 1 / 3  # of the period, in its middle. Past that, the hospital may only report in batches.


def missing_records(seen: pd.DataFrame, periods: np.ndarray, items: Sequence[str]) -> pd.DataFrame:
    """Return the stretches in which these medicines' records are missing, as in `DemandLog.unobserved`.

    ``seen`` has the hospital, day, span and item of a log's rows, and ``periods`` is as in `DemandLog`.
    """
    seen = seen.assign(day=np.floor(seen["day"])).drop_duplicates().sort_values(["hospital", "day"])
    first, end = periods[seen["hospital"]].T
    seen = seen[(seen["day"] >= first) & (seen["day"] < end)]
    silences = _silences(seen, periods)
    hospital = silences["hospital"].to_numpy()
    share = silences["span"] / np.diff(periods)[hospital, 0]
    is_first = silences["day"] == periods[hospital, 0]
    is_last = silences["day"] + silences["span"] == periods[hospital, 1]
    rows = np.bincount(seen["hospital"], minlength=len(periods))[hospital]
    threshold = FALSE_ALARMS / len(periods)

    def is_too_long_for(records: pd.DataFrame) -> pd.Series:
        is_long = (1 - share) ** _occasions(records, len(periods))[hospital] * (rows + 1) < threshold
        in_the_middle = share.where(is_long & ~is_first & ~is_last, 0).groupby(hospital).transform("sum")
        return is_long & (is_first | is_last | (in_the_middle <= MOST_MISSING))

    # A hospital's commonest medicine vouches for the others, and they vouch for it.
    sizes = seen.groupby(["hospital", "item"], observed=True).size().sort_values().reset_index()
    commonest = sizes.drop_duplicates("hospital", keep="last").set_index("hospital")["item"].astype(object)
    is_commonest = seen["item"].to_numpy() == commonest[seen["hospital"]].to_numpy()

    days = np.sort(seen["day"])
    by_others = days.searchsorted(silences["day"] + silences["span"]) / np.maximum(len(days) - rows, 1)
    is_unlikely = (1 - np.minimum(share, by_others)) ** (rows - 1) < threshold
    is_unlikely |= _has_every_total(seen, len(periods))[hospital] & (by_others > 0)
    joined_late = is_first & (share >= LEAST_LATENESS) & is_unlikely

    of_all = joined_late | is_too_long_for(seen[~is_commonest])
    missing = silences.assign(of_all=of_all)[of_all | is_too_long_for(seen[is_commonest])]
    missing = missing.merge(pd.DataFrame({"item": items}, dtype=object), how="cross")
    missing = missing[missing["of_all"] | (missing["item"] != commonest[missing["hospital"]].to_numpy())]
    return missing.assign(days=missing["span"], cause=NO_RECORDS)[UNOBSERVED_COLUMNS]


def still_missing(log: DemandLog, items: Sequence[str]) -> pd.DataFrame:
    """Return, for each hospital, the longest stretch of missing records that reaches the log's end."""
    assert log.unobserved is not None
    rows = log.unobserved[log.unobserved["item"].isin(items)]
    rows = rows[(rows["cause"] == NO_RECORDS) & (rows["day"] + rows["span"] >= log.days)]
    return rows.sort_values("day").drop_duplicates("hospital")


def missing_in_words(missing: pd.DataFrame, names: Sequence[str], start: date) -> list[str]:
    """Return one warning that lists these stretches, whose days count from ``start``, if there are any."""

    def on(day: float) -> str:
        return f"{start + timedelta(day):%Y-%m-%d}"

    rows = missing[["hospital", "day", "span"]].drop_duplicates().itertuples(index=False)
    stretches = [f"{names[hospital]} from {on(day)} to {on(day + span - 1)}" for hospital, day, span in rows]
    warning = f"Records seem to be missing at {listing(stretches)}. The forecast leaves those days out."
    return [warning] * bool(stretches)


def without_uses(stretches: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Drop the stretches in which their shelf has a use, since it cannot have been empty throughout."""
    keys = ["hospital", "item"]
    uses = records.loc[records["quantity"] > 0, [*keys, "day"]].astype({"item": object})
    pairs = stretches.assign(number=np.arange(len(stretches))).merge(uses, on=keys, suffixes=("", "_of_use"))
    is_within = (pairs["day_of_use"] >= pairs["day"]) & (pairs["day_of_use"] < pairs["day"] + pairs["span"])
    return stretches[~np.isin(np.arange(len(stretches)), pairs["number"][is_within])]


def _silences(seen: pd.DataFrame, periods: np.ndarray) -> pd.DataFrame:
    """Return the hospital, first day and span of each long silence."""
    hospital = seen["hospital"]
    reached = (seen["day"] + seen["span"].clip(lower=1)).groupby(hospital).cummax().groupby(hospital)
    begins = reached.shift().fillna(pd.Series(periods[hospital, 0], seen.index))
    last = reached.max()
    before_rows = pd.DataFrame({"hospital": hospital, "day": begins, "span": seen["day"] - begins})
    at_the_end = pd.DataFrame({"hospital": last.index, "day": last, "span": periods[last.index, 1] - last})
    silences = pd.concat([before_rows, at_the_end], ignore_index=True)
    return silences[silences["span"] >= LEAST_DAYS]


def _occasions(seen: pd.DataFrame, hospitals: int) -> np.ndarray:
    """Count each hospital's days with a record, or its totals."""
    is_repeat = seen.duplicated(["hospital", "day"]) & (seen["span"] == 0)
    return np.bincount(seen["hospital"][~is_repeat], minlength=hospitals)


def _has_every_total(seen: pd.DataFrame, hospitals: int) -> np.ndarray:
    """Return whether each hospital has several totals, with none left out between its first and its last."""
    totals = seen.drop_duplicates(["hospital", "day"]).assign(end=lambda rows: rows["day"] + rows["span"])
    own = totals.groupby("hospital")
    is_whole = (own.size() > 1) & (own["span"].sum() == own["end"].max() - own["day"].min())
    return is_whole.reindex(range(hospitals), fill_value=False).to_numpy(bool)
