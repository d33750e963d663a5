"""Review a history month by month: what was done, what that saved, and what expired."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from transship.errors import InputError
from transship.files.formats.database import folded_settings
from transship.history.correcting import changes_of
from transship.history.logs import read_uses
from transship.history.reconciling import Interval, Line, Lot, Shelf, Use
from transship.history.schema import DONE, NOT_DONE, PLANNED, REFUSED, STATUSES, UNCLEAR
from transship.history.settings import refusals_in
from transship.history.tables import opened
from transship.history.uses import Uses
from transship.pharmacy.records import LOT_COLUMNS
from transship.wording import labels

_ROUND = ["item", "today"]


@dataclass(frozen=True, eq=False)
class History:
    """What a history file records. docs/history.md describes the tables, in which hospitals go by id.

    Args:
        rounds: For each round, its lines by status, their saving, and what expired before the next.
        lines: Each line of each round, with its status.
        expired: The lots that expired, by the round before.
        names: Each hospital's name, by id.
        refusals: The refusals in force, by option.
        currency: The sign or code to show with money.
        note: The last round's remark.
        changes: Every change to the history, by number, and whether it is undone.
    """

    rounds: pd.DataFrame
    lines: pd.DataFrame
    expired: pd.DataFrame
    names: dict[str, str]
    refusals: dict[str, list[str]]
    currency: str | None
    note: str | None
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def saving(self) -> float:
        """The saving of the lines that were done."""
        return float(self.rounds["saving"].sum())


def load_history(path: str | PathLike[str]) -> History:
    """Read a history, and work out which of its lines were done.

    Args:
        path: The file that ``--history`` named.
    """
    with opened(Path(path)) as tables:
        rounds = tables.rounds()
        hospitals, lots, shelves, lines = (
            tables.of_rounds(name, rounds) for name in ("hospitals", "lots", "shelves", "lines")
        )
        words = tables.rows("words").drop_duplicates("line", keep="last").set_index("line")["said"]
        uses = read_uses(tables)
        settings = folded_settings(tables.connection)
        changes = changes_of(tables)
    if rounds.empty:
        raise InputError(f"{path} holds no round. Begin with: transship advise --history {path}")
    lines.insert(0, "line", lines.pop("line").astype(int))
    lines["units"] = lines["units"].astype(int)
    lines["said"] = lines["line"].map(words).astype(object).mask(lines.pop("is_refused") == 1, REFUSED)
    found, expired = _reconcile(lots, shelves, lines, uses, hospitals)
    lines["status"] = lines["said"].where(
        lines["said"].notna(), [found.get(n, PLANNED) for n in lines["line"]]
    )
    lines["said"] = lines["said"].notna()
    hospitals = hospitals.drop_duplicates("id", keep="last")
    last = rounds.iloc[-1]
    return History(
        rounds=_totals_by_round(rounds["today"], lines, expired),
        lines=lines,
        expired=expired,
        names=labels(hospitals["id"], hospitals["name"]),
        refusals=refusals_in(settings),
        currency=_text(last["currency"]),
        note=_text(last["note"]),
        changes=changes,
    )


def has_rounds(path: Path) -> bool:
    with opened(path) as tables:
        return not tables.rounds().empty


def _text(cell: Any) -> str | None:
    return cell if isinstance(cell, str) else None


def _group_rows(table: pd.DataFrame, key: list[str]) -> dict[tuple, list[Any]]:
    groups = defaultdict[tuple, list[Any]](list)
    for row in table.itertuples():
        groups[tuple(getattr(row, column) for column in key)].append(row)
    return groups


def _reconcile(
    lots: pd.DataFrame, shelves: pd.DataFrame, lines: pd.DataFrame, uses: Uses, hospitals: pd.DataFrame
) -> tuple[dict[int, str], pd.DataFrame]:
    """Return the status of each line that has a later stock list, by number, and the expired lots."""
    lots_in = _group_rows(lots.fillna({"expiry": ""}), _ROUND)
    shelves_in = _group_rows(shelves, _ROUND)
    lines_in = _group_rows(lines[lines["said"] != REFUSED].rename(columns={"from": "sender"}), _ROUND)
    listed = {(row.today, row.id) for row in hospitals.itertuples() if row.is_listed}
    found = {}
    expired = []
    for item, first, last in _intervals(shelves):
        losses = {row.hospital: row.expiry_loss for row in shelves_in[item, first]}
        stayed = (row.hospital for row in shelves_in[item, last] if (last, row.hospital) in listed)
        both = {hospital: Shelf() for hospital in stayed if hospital in losses}
        are_uses_known = uses.is_silence_likely(last)
        _add_lots(both, lots_in[item, first], lots_in[item, last])
        _add_uses(both, uses.between(item, first, last), first, are_uses_known)
        said = {
            Line(row.line, row.sender, row.to, Lot(row.expiry, row.lot), row.units): row.said
            for row in lines_in[item, first]
        }
        sure = {line: word == DONE for line, word in said.items() if word in (DONE, NOT_DONE)}
        interval = Interval(first, last, both, list(said), sure)
        for line in said:
            is_known = line.sender in both and line.receiver in both  # both ends are in both stock lists
            done = interval.done.get(line) if is_known else None
            found[line.number] = {True: DONE, False: NOT_DONE, None: UNCLEAR}[done]
        expired += [
            (first, item, hospital, lot.name, lot.expiry, units, units * losses[hospital])
            for hospital in both
            for lot, units in interval.expired(hospital, are_uses_known).items()
        ]
    table = pd.DataFrame(expired, columns=["today", *LOT_COLUMNS, "loss"])
    return found, table.sort_values(["today", "item"], kind="stable", ignore_index=True)


def _intervals(shelves: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Yield each medicine with the days of two of its successive rounds. A round may leave a medicine out."""
    for item, days in shelves.groupby("item")["today"].unique().items():
        yield from ((item, first, last) for first, last in pairwise(days))


def _add_lots(shelves: dict[str, Shelf], before: list[Any], after: list[Any]) -> None:
    for rows, side in ((before, "before"), (after, "after")):
        for row in rows:
            if shelf := shelves.get(row.hospital):
                getattr(shelf, side)[Lot(row.expiry, row.lot)] += int(row.quantity)
                shelf.can_be_followed &= not row.held


def _add_uses(shelves: dict[str, Shelf], rows: pd.DataFrame, first: str, are_known: bool) -> None:
    """Add the uses to the shelves. A return or a total hides when units went, so they cannot be followed."""
    for shelf in shelves.values():
        shelf.can_be_followed &= are_known
    for row in rows[rows["hospital"].isin(shelves)].itertuples():
        shelf = shelves[row.hospital]
        shelf.can_be_followed &= row.quantity > 0 and not row.span
        shelf.uses.append(Use(max(row.day, first), max(math.ceil(row.quantity), 0) * int(row.records)))


def _totals_by_round(days: pd.Series, lines: pd.DataFrame, expired: pd.DataFrame) -> pd.DataFrame:
    """Return a row of totals for each round."""

    def total(table: pd.DataFrame, column: str) -> Any:
        return table[column].groupby(table["today"]).sum().reindex(days, fill_value=0).to_numpy()

    lines = lines.assign(count=1)
    of = {status: lines[lines["status"] == status] for status in STATUSES}
    planned = lines[lines["status"] != REFUSED]
    return pd.DataFrame(
        {
            "today": days,
            "line_count": total(planned, "count").astype(int),
            **{status.replace(" ", "_"): total(of[status], "count").astype(int) for status in STATUSES},
            "saving": total(of[DONE], "saving").astype(float),
            "unclear_saving": total(of[UNCLEAR], "saving").astype(float),
            "planned_saving": total(planned, "saving").astype(float),
            "expired_units": total(expired, "quantity").astype(int),
            "expired_loss": total(expired, "loss").astype(float),
        }
    )
