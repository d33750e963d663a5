"""Issue a round: add it to the history, with its log and its settings, as one change."""

import zlib
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from transship.errors import InputError, Question
from transship.files.formats.database import folded_settings
from transship.history.logs import Log
from transship.history.past_rounds import PastRounds
from transship.history.schema import DONE
from transship.history.settings import add_entries, are_the_same
from transship.history.tables import Tables, opened
from transship.history.uses import Uses
from transship.pharmacy.lines import KEY, lines_of
from transship.pharmacy.pars import RUN_DOWN
from transship.pharmacy.records import Advice
from transship.pharmacy.refusals import Refusals, lot_name

_LINE = [*KEY, "units"]


class Month(NamedTuple):
    """All that one round would add to the history."""

    revision: int  # the history's revision when the round was planned
    today: str  # the day that it is filed under
    currency: str | None
    note: str | None
    tables: dict[str, pd.DataFrame]  # its hospitals, lots and shelves
    lines: pd.DataFrame
    log: Log | None  # None if the log adds nothing
    refusals: Refusals
    settings: dict
    doubts: list[str]  # warnings of likely mistakes
    pick_lists: str = ""


def check_day(past: PastRounds) -> None:
    """Raise `InputError` if the history has a round later than today."""
    last = past.last_day
    if past.today < last:
        raise InputError(
            Question(
                f"The history has a round on {last}, so it takes none for {past.today}. Check --today. "
                "If that round was a slip, remove it from the history.",
                f"To do that: transship history {past.path} --forget {last}",
            )
        )


def day_to_file_under(past: PastRounds, lots: pd.DataFrame, uses: Uses) -> str:
    """Return today, or the last round's day if the stock list is the same and no use is new since."""
    last = past.last_day
    is_the_same = past.has_same_lots(lots) and uses.since(last) == past.uses.since(last)
    return last if is_the_same else past.today


def shelves_of(advice: Advice, expiry_losses: dict[str, float]) -> pd.DataFrame:
    shelves = advice.shelves
    # A shelf that is being run down keeps its usual par here, in case the stated stop is lifted.
    level = shelves["level"].mask(shelves["level_from"] == RUN_DOWN, shelves["level_was"]).astype(int)
    shelves = shelves.assign(level=level)
    uncounted_orders = shelves["on_order"] * shelves["item"].isin(advice.shortages["item"])
    return shelves[["item", "hospital", "level", "on_order"]].assign(
        surplus=(shelves["after"] + uncounted_orders - shelves["level"]).clip(lower=0),
        expiry_loss=shelves["item"].map(expiry_losses),
    )


def lines_to_keep(advice: Advice) -> pd.DataFrame:
    lines = lines_of(advice)
    lines["lot"] = [*map(lot_name, lines["item"], lines["lot"], lines["expiry"])]
    by_line = lines.groupby(KEY, as_index=False, sort=False)
    return by_line.agg({"units": "sum", "kind": "first", "saving": "sum"})


def record(path: Path, month: Month) -> int | None:
    """Store a round. Return the number of the change, or None if the history already has all of it."""
    with opened(path, writing=True, checks_all=False) as tables:  # it was checked when the round was begun
        if tables.revision != month.revision:
            raise InputError(
                f"{path} was changed by another program while this round was planned. "
                "Nothing was written. Get the round again."
            )
        rounds = tables.rounds()
        superseded = rounds[rounds["today"] == month.today]
        rows = month.tables | {"lines": _number_lines(month, tables, superseded)}
        settings = folded_settings(tables.connection)
        is_known = len(superseded) and not month.log and are_the_same(settings, month.settings)
        if is_known and all(
            _tables_match(table, tables.of_rounds(name, superseded)) for name, table in rows.items()
        ):
            return None

        change = tables.begin_change(f"The round of {month.today}{', again' * len(superseded)}")
        round = {"today": [month.today], "currency": month.currency, "note": month.note}
        rows["rounds"] = pd.DataFrame(round | {"pick_lists": zlib.compress(month.pick_lists.encode())})
        if month.log:
            withdrawals = pd.DataFrame({"log": sorted(month.log.withdraws)})
            rows |= {"uses": month.log.uses, "periods": month.log.periods, "withdrawals": withdrawals}
            rows["unobserved"] = month.log.unobserved
        for name, table in rows.items():
            tables.add(name, change, table)
        add_entries(tables.connection, change, settings, month.settings)
        tables.revise()
        return change


def _tables_match(new: pd.DataFrame, stored: pd.DataFrame) -> bool:
    """Return whether two tables match. Savings are ignored, since they drift from one day to the next."""
    columns = [name for name in new.columns if name != "saving"]
    ours, theirs = (each[columns].astype(object).where(each.notna(), None) for each in (new, stored))
    return ours.to_numpy().tolist() == theirs.to_numpy().tolist()


def _number_lines(month: Month, tables: Tables, superseded: pd.DataFrame) -> pd.DataFrame:
    """Number the round's lines. A line that the superseded round also had keeps its number.

    A line that only the superseded round had is kept if the user refused it or marked it as done.
    """
    stored = tables.of_rounds("lines", superseded).drop(columns="today").astype({"line": int, "units": int})
    earlier = {tuple(line[name] for name in _LINE): line for line in stored.to_dict("records")}
    words = tables.rows("words").drop_duplicates("line", keep="last")
    done = set(words["line"][words["said"] == DONE])
    [last_number] = tables.execute("SELECT coalesce(max(line), 0) FROM lines").fetchone()
    rows = []
    for line in month.lines.to_dict("records"):
        known = earlier.pop(tuple(line[name] for name in _LINE), None)
        last_number += not known
        rows.append(line | {"line": known["line"] if known else last_number, "is_refused": False})
    for line in earlier.values():
        is_refused = month.refusals.forbid(line["from"], line["to"], line["item"], line["lot"])
        if is_refused or line["line"] in done:
            rows.append(line | {"is_refused": line["line"] not in done})
    return pd.DataFrame(rows, columns=stored.columns).sort_values("line", ignore_index=True)


def pick_lists_of(path: Path) -> dict[str, str]:
    """Return the pick lists as they were handed out, by the day of each round that has them."""
    with opened(path) as tables:
        found = {}
        for round in tables.rounds().itertuples():
            [stored] = tables.execute(
                "SELECT pick_lists FROM rounds WHERE change = ?", [round.change]
            ).fetchone()
            if stored:
                found[round.today] = zlib.decompress(stored).decode()
        return found
