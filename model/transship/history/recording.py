"""Add a round to the history. One for the same day is replaced."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from transship.errors import InputError
from transship.history.memory import Memory
from transship.history.tables import REFUSED, Tables, opened
from transship.history.uses import Uses
from transship.lines import KEY, lines_of
from transship.records import LOT_COLUMNS, Advice
from transship.refusals import Refusals, lot_name


class Month(NamedTuple):
    """All that one round adds."""

    advice: Advice
    stock: pd.DataFrame
    expiry_losses: dict[str, float]  # by medicine
    uses: Uses
    refusals: Refusals
    settings: str
    note: str | None
    label: str  # for the medicine, if the rows name none


def check_day(path: Path, memory: Memory, today: str) -> None:
    if today < memory.last_day:
        raise InputError(
            f"{path} has a round on {memory.last_day}, so it takes none for {today}. Check --today. "
            f"If that round was a slip, remove it: transship history {path} --forget {memory.last_day}"
        )


def record(path: Path, memory: Memory, month: Month) -> None:
    """``memory`` is what the advice was based on."""
    advice = month.advice
    today = advice.today.isoformat()
    with opened(path, writing=True) as tables:
        if tables.revision != memory.revision:
            raise InputError(
                f"{path} was changed by another program while this round was planned. "
                "Nothing was written. Advise again."
            )
        round = {"settings": [month.settings], "currency": advice.currency, "note": month.note}
        brought = month.uses.brought_by(today)
        rows = {
            "rounds": pd.DataFrame(round),
            "hospitals": advice.sites[["id", "name"]],
            "uses": brought.uses,
            "periods": brought.periods,
            "lots": _lots(month),
            "shelves": _shelves(month),
            "lines": _lines(month, tables),
        }
        for name, table in rows.items():
            tables.replace(name, today, table.replace({"item": {"": month.label}}))
        tables.note_a_change()


def _lots(month: Month) -> pd.DataFrame:
    lots = month.stock[month.stock["quantity"] > 0]
    if "" in month.expiry_losses:
        lots = lots.assign(item="")
    return _named(lots.assign(expiry=lots["expiry"].dt.strftime("%Y-%m-%d")))[[*LOT_COLUMNS, "held"]]


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(lot=[*map(lot_name, rows["item"], rows["lot"], rows["expiry"])])


def _shelves(month: Month) -> pd.DataFrame:
    shelves = month.advice.shelves
    return shelves[["item", "hospital", "level"]].assign(
        surplus=(shelves["after"] - shelves["level"]).clip(lower=0),
        expiry_loss=shelves["item"].map(month.expiry_losses),
    )


def _lines(month: Month, tables: Tables) -> pd.DataFrame:
    """Of the day's earlier plans, the refused lines stay. A line that is unchanged keeps its number."""

    def key(line: dict) -> tuple:
        return (
            line["item"] or month.label,
            line["from"],
            line["to"],
            line["lot"],
            line["expiry"],
            line["units"],
        )

    stored = tables.rows("lines", "today = ?", month.advice.today.isoformat())
    earlier = {key(line): line for line in stored.to_dict("records")}
    rows = [
        line | {"said": REFUSED}
        for line in earlier.values()
        if month.refusals.forbid(line["from"], line["to"], line["lot"])
    ]
    by_line = _named(lines_of(month.advice)).groupby(KEY, as_index=False, sort=False)
    for line in by_line.agg({"units": "sum", "kind": "first", "saving": "sum"}).to_dict("records"):
        known = earlier.get(key(line), {})
        rows.append(known | line | ({"said": None} if known.get("said") == REFUSED else {}))
    return pd.DataFrame(rows, columns=stored.columns).sort_values("line", kind="stable")
