"""The commands that run many scenarios: sweep and thesis."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.terminal import progress, say, say_json, say_table, tell
from transship.files.formats import delimited, json
from transship.files.storing.output import check_folder, whole_folder
from transship.options import Reporting, Running
from transship.scenario import Scenario
from transship.scenario.sweeping import as_json, varied
from transship.study.thesis import reproduce
from transship.version import FORMAT
from transship.wording import figure


def _with_margins(table: pd.DataFrame, key: str) -> list[str]:
    return list(map(figure, table[key], table[f"{key}_margin"]))


def sweep(source: Path | None, flags: dict[str, Any]) -> None:
    scenario = Scenario(source, **flags)
    with progress("Sweeping") as report:
        table = scenario.sweep(progress=report)
    reporting = scenario.settings.group(Reporting)
    if reporting.out:
        tell(f"Wrote {reporting.out / 'sweep.csv'} and {reporting.out / 'sweep.png'}.")
    if reporting.json_:
        say_json(as_json(table))
        return
    shown = table[varied(table)].map("{:g}".format).assign(Policy=table["policy"])
    words = len(shown.columns)
    shown["Cost a year"] = _with_margins(table, "cost_per_year")
    shown["Transfers a year"] = _with_margins(table, "transfers_per_year")
    shown["Saving, %"] = _with_margins(table, "saving_percent")
    if table["short_patients_per_year_margin"].any():
        shown["Short patients a year"] = _with_margins(table, "short_patients_per_year")
    if table["unmet_patients_per_year"].any():
        shown["Unmet"] = _with_margins(table, "unmet_patients_per_year")
    say_table(shown, words)
    say("", "± gives a 95% interval.")


def thesis(flags: dict[str, Any]) -> None:
    options = Running.among(flags).model_dump()
    reporting = Reporting.among(flags)
    if reporting.out:
        check_folder(reporting.out, "thesis", (), ("thesis.csv", "thesis.json"))
    with progress("Simulating") as report:
        table = reproduce(report, **options)
    document = {"format": FORMAT, "rows": json.as_rows(table)}
    if reporting.out:
        from transship.report import curves, style

        with whole_folder(reporting.out, "thesis") as staged:
            delimited.write(table, staged / "thesis.csv")
            json.write(document, staged / "thesis.json")
            for number, ax in curves.thesis_figures(table):
                style.save_figure(ax, staged / f"figure-{number}")
    if reporting.json_:
        say_json(document)
    else:
        _say_thesis(table)
    tell(
        f"Wrote the tables and Figures 3 to 7 to {reporting.out}."
        if reporting.out
        else "Add --out DIR for Figures 3 to 7."
    )


def _say_thesis(table: pd.DataFrame) -> None:
    shown = (
        table[["demand_1", "demand_2", "shelf_life_days"]]
        .map("{:g}".format)
        .set_axis(["λ1", "λ2", "T"], axis="columns")
    )
    columns = {
        "No transfers": "cost_none_musd",
        "Myopic": "cost_myopic_musd",
        "Saving, %": "saving_pct",
        "Bound, %": "bound_pct",
        "Free shipping, %": "saving_free_pct",
    }
    for title, key in columns.items():
        found = table[key].map("{:.2f}".format)
        if f"{key}_margin" in table:
            found += table[f"{key}_margin"].clip(0.01).map(" ± {:.2f}".format)
        printed = table[f"printed_{key}"].map(" ({:5.2f})".format, na_action="ignore")
        shown[title] = found + printed.fillna(" (blank)")
    for number, rows in shown.groupby(table["table"]):
        say(f"Table {number} of Agirbas (2008)")
        say_table(rows, words=3)
        say("")
    say(
        "Printed values are in brackets, and ± gives a 95% interval. "
        "Costs are millions of dollars in 1,000 years of 360 days."
    )
