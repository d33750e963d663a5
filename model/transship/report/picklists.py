"""Advice as files: CSV, Excel and printable pick lists."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import delimited, json, workbook
from transship.records import Advice
from transship.report.templates import templates
from transship.version import FORMAT
from transship.wording import labels


def as_json(advice: Advice) -> dict[str, Any]:
    tables = {name: json.as_rows(table) for name, table in advice.tables.items()}
    return {
        "format": FORMAT,
        "today": advice.today.isoformat(),
        "policy": advice.policy,
        **tables,
        "notes": advice.notes,
        "warnings": advice.warnings,
    }


def shipments(advice: Advice) -> pd.DataFrame:
    """Today's transfers by route and lot, with hospitals' names."""
    names = labels(advice.sites["id"], advice.sites["name"])
    moves = advice.now[advice.now["action"] == "transfer"]
    table = moves.groupby(["donor", "hospital", "item", "lot", "expiry"], as_index=False).agg(
        units=("gain", "size"),
        reorder=("donor_reorders", "sum"),
        gain=("gain", "sum"),
        wait=("send_in_days", "max"),
    )
    return table.assign(donor=table["donor"].map(names), hospital=table["hospital"].map(names))


def write_advice(advice: Advice, folder: Path, medicine: str | None = None) -> None:
    """``medicine`` heads the pick lists, for advice whose rows do not name it."""
    names = labels(advice.sites["id"], advice.sites["name"])
    sheets = {}
    for title, table in advice.tables.items():
        sheets[title] = sheet = table.copy()
        for column in {"hospital", "donor"} & set(table.columns):
            sheet.insert(list(sheet.columns).index(column) + 1, f"{column}_name", table[column].map(names))
        delimited.write(sheet, folder / f"{title}.csv")
    rounded = {title: sheet.round(2) for title, sheet in sheets.items()}
    workbook.write(
        rounded | {"notes": pd.DataFrame({"note": advice.warnings + advice.notes})}, folder / "advice.xlsx"
    )
    json.write(as_json(advice), folder / "advice.json")
    senders = {donor: rows.to_dict("records") for donor, rows in shipments(advice).groupby("donor")}
    held = {names[id]: rows.to_dict("records") for id, rows in advice.held.groupby("hospital")}
    html = templates.get_template("picklists.html").render(
        advice=advice, senders=senders, held=held, medicine=medicine
    )
    (folder / "pick-lists.html").write_text(html, "utf-8")
