"""Everything that ``advise --out`` writes."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import delimited, json, workbook
from transship.records import Advice
from transship.report.picklists import write_pick_lists
from transship.report.plan import plan_sheets
from transship.report.sentences import about_orders, levels_from
from transship.version import FORMAT
from transship.wording import labels

FILES = ("advice.xlsx", "plan.xlsx", "pick-lists.html")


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


def write_advice(advice: Advice, folder: Path, medicine: str | None = None, note: str | None = None) -> None:
    """``medicine`` heads the pick lists, if the rows do not name it, and so does the user's ``note``."""
    _write_for_programs(advice, folder)
    workbook.write(plan_sheets(advice, medicine, note), folder / "plan.xlsx")
    write_pick_lists(advice, folder, medicine, note)


def _write_for_programs(advice: Advice, folder: Path) -> None:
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
