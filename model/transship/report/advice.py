"""The files that `advise --out` writes: plan.xlsx and the pick lists for people, and tables for programs."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship import remarks
from transship.files.formats import delimited, json, workbook
from transship.pharmacy.lines import lines_of, orders_of, pulls_of
from transship.pharmacy.records import Advice
from transship.report import columns, cover, sentences
from transship.report.picklists import changes_in_words, write_pick_lists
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
        "refund": advice.refund,
        **tables,
        "saving": advice.saving,
        "order_cost": advice.order_cost,
        "levels_from": levels_from(advice),
        "notes": advice.notes,
        "warnings": advice.warnings,
    }


def write_advice(advice: Advice, folder: Path, medicine: str | None = None, note: str | None = None) -> None:
    """Write every file of advice. ``medicine`` names the rows that name none, and ``note`` is the user's."""
    _write_for_programs(advice, folder)
    workbook.write(_plan_sheets(advice, medicine, note), folder / "plan.xlsx")
    write_pick_lists(advice, folder, medicine, note)


def _write_for_programs(advice: Advice, folder: Path) -> None:
    names = labels(advice.sites["id"], advice.sites["name"])
    sheets = {}
    for title, table in advice.tables.items():
        sheets[title] = sheet = table.copy()
        for column in {"hospital", "donor", "from", "to"} & set(table.columns):
            sheet.insert(list(sheet.columns).index(column) + 1, f"{column}_name", table[column].map(names))
        if "after_moves" in sheet:
            sheet["after_moves"] = [" ".join(map(str, numbers)) for numbers in sheet["after_moves"]]
        delimited.write(sheet, folder / f"{title}.csv")
    rounded = {title: sheet.round(2) for title, sheet in sheets.items()}
    notes = [*advice.warnings, *advice.notes, levels_from(advice), about_orders(advice)]
    workbook.write(rounded | {"notes": pd.DataFrame({"note": notes})}, folder / "advice.xlsx")
    json.write(as_json(advice), folder / "advice.json")


def _plan_sheets(advice: Advice, medicine: str | None, note: str | None) -> dict[str, pd.DataFrame]:
    """Return the sheets of plan.xlsx, which has plain headers, hospitals by name and real dates."""
    lines = lines_of(advice)
    names = labels(advice.sites["id"], advice.sites["name"])
    stocked = advice.shelves[advice.shelves[["level", "on_hand", "on_order"]].any(axis=1)]
    moves = lines.sort_values("shipment", kind="stable").assign(
        after_shipments=lambda moves: [", ".join(map(str, each)) for each in moves["after_shipments"]],
        refund=lambda moves: "" if advice.refund == "none" else moves["refund"],
    )
    changes = [(names[id], change) for id, change in changes_in_words(advice, medicine)]
    tables = {
        "Moves": (moves, columns.MOVES),
        "Orders": (orders_of(advice), columns.ORDERS),
        "To pull": (pulls_of(advice), columns.PULLS),
        "Shelves": (with_names(stocked, advice), columns.SHELVES),
        "If nothing moves": (with_names(advice.at_risk, advice), columns.AT_RISK),
        "Cover": (cover.shelves_by_cover(advice), columns.COVER),
    }
    if len(advice.baseline):
        tables["Written off"] = with_names(advice.written_off, advice), columns.WRITTEN_OFF
        tables["Write-offs and the model"] = advice.baseline, columns.BASELINE
    if len(advice.shortages):
        tables = {"Shortage": (cover.in_shortage(advice), columns.SHORTAGE)} | tables
    said = [
        note,
        f"Advice for {advice.today}. {sentences.about_moves(advice, lines)}",
        sentences.about_costs(advice, lines),
        sentences.about_orders(advice),
        *cover.about_shortages(advice),
        *sentences.about_write_offs(advice),
        *sentences.about_all_use(advice),
        *remarks.once_each([*advice.warnings, *advice.notes], set(advice.system_cover["item"])),
        sentences.levels_from(advice),
        sentences.SAVING_MEANS,
        sentences.REFUND_MEANS[advice.refund],
        sentences.KINDS_MEAN,
        cover.MEANS,
    ]
    sheets = {title: _sheet(table, rows, medicine) for title, (rows, table) in tables.items()}
    if len(advice.alerts):
        sheets = {"Act first": pd.DataFrame({"Shelves below one dose": advice.alerts["warning"]})} | sheets
    if changes:
        sheets["Changes of par"] = pd.DataFrame(changes, columns=["Hospital", "What it is told"])
    return sheets | {"Notes": pd.DataFrame({"Note": [each for each in said if each]})}


def with_names(rows: pd.DataFrame, advice: Advice) -> pd.DataFrame:
    """Add the ``name`` of each row's hospital."""
    return rows.assign(name=rows["hospital"].map(labels(advice.sites["id"], advice.sites["name"])))


def _sheet(table: columns.Columns, rows: pd.DataFrame, medicine: str | None) -> pd.DataFrame:
    """Return a sheet without the columns that are blank throughout, or that only repeat another."""
    rows = rows.assign(item=rows["item"].replace("", medicine or ""))
    for key, usual in (("product", "item"), ("packs", "units" if "units" in rows else "quantity")):
        if key in rows and (rows[key] == rows[usual]).all():
            table = columns.without(table, key)
    sheet = columns.as_sheet(table, rows)
    is_blank = sheet.eq("").all() & bool(len(sheet))
    return sheet.loc[:, ~is_blank]
