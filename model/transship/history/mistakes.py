"""Look for likely mistakes in a round's files and date, before the round is recorded."""

from collections.abc import Iterator

import pandas as pd

from transship.history.logs import Log
from transship.history.past_rounds import PastRounds
from transship.history.uses import DAY, UNLIKELY_RECORDS, Uses, days_from
from transship.wording import count, labels, listing

REPRINT_DAYS = 7  # the same files within this many days are taken for a reprint
FAR_DAYS = 365


def likely_mistakes(
    past: PastRounds,
    lots: pd.DataFrame,
    hospitals: pd.DataFrame,
    log: Log | None,
    uses: Uses,
    filed_under: str,
) -> list[str]:
    """Return a warning for each likely mistake.

    ``uses`` already include the new ``log``. ``filed_under`` is the day under which the round will be stored.
    """
    return [
        *_check_stock_list(past, lots, uses, filed_under),
        *_check_day(past, lots, log, uses),
        *_check_log(past, log, uses),
        *_check_silent_hospitals(past, log, hospitals),
        *_check_hospitals(past, hospitals),
    ]


def _check_stock_list(past: PastRounds, lots: pd.DataFrame, uses: Uses, filed_under: str) -> Iterator[str]:
    """Warn if the stock list seems to be an old one, or to replace or repeat the last round."""
    last = past.last_day
    if not last:
        return
    gap = days_from(last, [past.today])[0]
    if not past.has_same_lots(lots):
        if filed_under == last:
            yield f"There is a round of {last} already, with another stock list. This one takes its place."
        elif gap <= REPRINT_DAYS and uses.since(last) == past.uses.since(last):
            yield (
                f"There is a round of {last}, and no use is new since, but the stock list is another. "
                "This is a second round. To mend that one instead, give its day."
            )
    elif filed_under != last:
        yield f"The stock list is the same as on {last}, though units have been used since. Is it today's?"
    elif gap > REPRINT_DAYS:
        yield (
            f"The stock list is the same as on {last}, and no use is new. So this counts as that round "
            "again, under that day. If that day was wrong, undo that round first."
        )


def _check_day(past: PastRounds, lots: pd.DataFrame, log: Log | None, uses: Uses) -> Iterator[str]:
    """Warn if the day of the round does not fit the dates in the records."""
    today = past.today
    ends = max(uses.given["last"], default=past.last_day)
    gap = days_from(ends, [today])[0] if ends else 0
    if log and len(log.uses) and log.uses["day"].max() > today:
        yield f"The log has use on {log.uses['day'].max()}, after the day of the round, {today}."
    elif gap > FAR_DAYS or (log and gap > FAR_DAYS / 4 and not uses.is_silence_likely(today)):
        yield f"The day of the round, {today}, is {count(gap, 'day')} after the records end, on {ends}."
    elif len(lots) > 2 and (lots["expiry"].fillna(today) < today).mean() > 0.5:
        yield f"Most lots of the stock list have expired by the day of the round, {today}."


def _check_log(past: PastRounds, log: Log | None, uses: Uses) -> Iterator[str]:
    """Warn if the log would replace many more records than it brings."""
    if log:
        before = past.uses.rows["records"][past.uses.rows["day"] <= log.last].sum()
        after = uses.rows["records"][uses.rows["day"] <= log.last].sum()
        if before - after > max(UNLIKELY_RECORDS, before / 4):
            yield (
                f"The log runs from {log.first} to {log.last}, and replaces what the history has for those "
                f"days. That leaves {after:,.0f} of its {before:,.0f} records. Look for a mistyped year."
            )


def _check_silent_hospitals(past: PastRounds, log: Log | None, hospitals: pd.DataFrame) -> Iterator[str]:
    """Warn of each hospital that unexpectedly has no row in the log, as if its export was forgotten."""
    before = past.uses
    if not log or before.rows.empty:
        return
    first, last = before.periods["first"].min(), before.periods["last"].max()
    share = days_from(last, [log.last])[0] / (days_from(first, [last])[0] + 1)
    expected = share * before.rows.drop_duplicates(DAY)["hospital"].value_counts()
    silent = set(expected.index[expected >= UNLIKELY_RECORDS]) - set(log.uses["hospital"])
    names = labels(hospitals["id"], hospitals["name"])
    for id in sorted(silent & names.keys()):
        yield f"The log has no row for {names[id]}, where about {expected[id]:.0f} were to be expected."


def _check_hospitals(past: PastRounds, hospitals: pd.DataFrame) -> Iterator[str]:
    """Warn of hospitals that have joined, left, or dropped out of the stock list since the last round."""
    before = past.last_hospitals
    if before.empty:
        return
    both = pd.concat([before, hospitals]).drop_duplicates("id", keep="last")
    names = labels(both["id"], both["name"])

    def named(ids: set[str]) -> str:
        return listing(sorted(names[id] for id in ids))

    gone = set(before["id"]) - set(hospitals["id"])
    unlisted = set(before["id"][before["is_listed"] == 1]) & set(hospitals["id"][~hospitals["is_listed"]])
    if new := set(hospitals["id"]) - set(before["id"]):
        yield f"{named(new)} took no part in the last round. Are these the files of the same system?"
    if gone:
        yield f"{named(gone)} took part in the last round, but not in this one."
    if unlisted:
        yield f"{named(unlisted)} had stock in the last round, but is missing from this stock list."
