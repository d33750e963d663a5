"""Advice as files: CSV, Excel and printable pick lists."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import delimited, json, workbook
from transship.records import Advice
from transship.report.sentences import about_orders, levels_from
from transship.report.templates import templates
from transship.version import FORMAT
from transship.wording import labels


def as_json(advice: Advice) -> dict[str, Any]:
    tables = {name: json.as_rows(table) for name, table in advice.tables.items()}
    return {
        "format": FORMAT,
        "today": advice.today.isoformat(),
        "policy": advice.policy,
        "every": advice.every,
        "currency": advice.currency,
        **tables,
        "saving": advice.saving,
        "order_cost": advice.order_cost,
        "levels_from": levels_from(advice),
        "notes": advice.notes,
        "warnings": advice.warnings,
    }


def _with_cautions(lines: pd.DataFrame) -> pd.DataFrame:
    headers = lines["odd_in"] if "odd_in" in lines else [None] * len(lines)
    cautions = [
        f"Check first: it is the odd one out in '{each}'." if isinstance(each, str) else ""
        for each in headers
    ]
    return lines.assign(caution=pd.Series(cautions, lines.index, dtype=object))


def shipments(advice: Advice) -> pd.DataFrame:
    """Today's transfers by route and lot, with hospitals' names."""
    names = labels(advice.sites["id"], advice.sites["name"])
    moves = advice.now[advice.now["action"] == "transfer"]
    keys = ["donor", "hospital", "item", "lot", "expiry", "caution"]
    table = (
        _with_cautions(moves)
        .groupby(keys, as_index=False)
        .agg(
            units=("gain", "size"),
            reorder=("donor_reorders", "sum"),
            gain=("gain", "sum"),
            refund=("refund", "sum"),
            wait=("send_in_days", "max"),
        )
    )
    return table.assign(donor=table["donor"].map(names), hospital=table["hospital"].map(names))


def travelling(advice: Advice) -> pd.DataFrame:
    """The round's lots by route, with hospitals' names."""
    names = labels(advice.sites["id"], advice.sites["name"])
    keys = ["from", "to", "item", "expiry", "lot", "kind", "send_in_days", "caution"]
    table = (
        _with_cautions(advice.round).groupby(keys, as_index=False)[["units", "order_first", "refund"]].sum()
    )
    return table.assign(sender=table["from"].map(names), receiver=table["to"].map(names))


def _pages(advice: Advice) -> dict[str, dict[str, Any]]:
    """For each hospital with a part in the round: what to order, to send and to expect."""
    if not advice.every:
        return {}
    pages: dict[str, dict[str, Any]] = defaultdict(
        lambda: {"first": Counter(), "orders": Counter(), "sends": [], "expects": []}
    )
    for lot in travelling(advice).sort_values(["sender", "receiver"], kind="stable").to_dict("records"):
        pages[lot["from"]]["sends"].append(lot)
        pages[lot["from"]]["first"] += Counter({lot["item"]: lot["order_first"]})
        pages[lot["to"]]["expects"].append(lot)
    for id, item in sorted(zip(advice.now["hospital"], advice.now["item"], strict=True)):
        pages[id]["orders"][item] += 1
    for id, item in _awaiting(advice):
        pages[id].setdefault("awaited", []).append(item)
    names = labels(advice.sites["id"], advice.sites["name"])
    return dict(sorted((names[id], page) for id, page in pages.items()))


def _awaiting(advice: Advice) -> list[tuple[str, str]]:
    """Each hospital and medicine that it can send only because it is sent other units in their place."""
    sends = advice.round[advice.round["kind"] == "send"]
    unreplaced = (sends["units"] - sends["order_first"]).groupby([sends["from"], sends["item"]]).sum()
    shelves = advice.shelves.set_index(["hospital", "item"]).reindex(unreplaced.index)
    return list(unreplaced.index[unreplaced > (shelves["on_hand"] - shelves["level"]).clip(lower=0)])


def write_advice(advice: Advice, folder: Path, medicine: str | None = None, note: str | None = None) -> None:
    """``medicine`` heads the pick lists, if the rows do not name it, and so does the user's ``note``."""
    names = labels(advice.sites["id"], advice.sites["name"])
    sheets = {}
    for title, table in advice.tables.items():
        sheets[title] = sheet = table.copy()
        for column in {"hospital", "donor", "from", "to"} & set(table.columns):
            sheet.insert(list(sheet.columns).index(column) + 1, f"{column}_name", table[column].map(names))
        delimited.write(sheet, folder / f"{title}.csv")
    rounded = {title: sheet.round(2) for title, sheet in sheets.items()}
    notes = [*advice.warnings, *advice.notes, levels_from(advice), about_orders(advice)]
    workbook.write(rounded | {"notes": pd.DataFrame({"note": notes})}, folder / "advice.xlsx")
    json.write(as_json(advice), folder / "advice.json")
    senders = {donor: rows.to_dict("records") for donor, rows in shipments(advice).groupby("donor")}
    held = {names[id]: rows.to_dict("records") for id, rows in advice.held.groupby("hospital")}
    html = templates.get_template("round.html" if advice.every else "picklists.html").render(
        advice=advice,
        senders=senders,
        pages=_pages(advice),
        held=held,
        medicine=medicine,
        note=note,
        levels_from=levels_from(advice),
    )
    (folder / "pick-lists.html").write_text(html, "utf-8")
