"""The commands that run many scenarios: sweep and thesis."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.inputs import Inputs
from transship.cli.terminal import progress, say, say_json, say_table, tell, warn
from transship.files.formats import delimited, json
from transship.files.storing.output import check_folder, whole_folder
from transship.files.storing.points import Points
from transship.files.storing.scenario import read_scenario
from transship.network import Network
from transship.options import Medicine, Reporting, Running, Sweeping
from transship.study import sweep as study
from transship.study.thesis import reproduce
from transship.version import FORMAT
from transship.wording import count, figure


def _with_margins(table: pd.DataFrame, key: str) -> list[str]:
    return list(map(figure, table[key], table[f"{key}_margin"]))


def sweep(source: Path | None, flags: dict[str, Any]) -> None:
    stored = read_scenario(source)[0] if source and source.suffix.lower() == ".toml" else {}
    points = study.grid(Sweeping.among(stored | flags).vary)
    # A setting that is swept need not be given as well.
    swept = {
        name: value
        for name, value in study.as_options(points[0]).items()
        if name in (*Medicine.model_fields, *study.RELOADING)
    }
    inputs = Inputs(source, flags | swept)
    item = inputs.only_item()
    out = inputs.reporting.out
    case = inputs.cases()[0]
    if out:
        check_folder(out, "sweep", inputs.files, ("sweep.csv", "sweep.json", "sweep.png"))

    @lru_cache(maxsize=1)
    def reloaded(**changes: float) -> Network:
        network = inputs.with_demand(inputs.load_network(**changes), item) if changes else case.network
        return network.replace(stock=case.network.stock) if item else network

    def at(point: study.Point) -> tuple[Network, Medicine]:
        options = study.as_options(point)
        network = reloaded(**{name: value for name, value in options.items() if name in study.RELOADING})
        return study.network_at(network, point), Medicine.among(case.medicine.model_dump() | options)

    with progress("Sweeping") as report:
        table, reused = study.sweep(
            points, at, Points(out / "points") if out else {}, report, **inputs.run_options
        )
    if reused:
        tell(f"Reused {count(reused, 'finished point')}.")
    if table["capped"].any():
        warn(
            ["Some points stopped at the cap on work, short of the precision asked for. See their intervals."]
        )
    document = {"format": FORMAT, "vary": list(points[0]), "rows": json.as_rows(table)}
    if out:
        from transship.report import curves, style  # Matplotlib is slow to import

        with whole_folder(out, "sweep", inputs.files) as staged:
            delimited.write(table, staged / "sweep.csv")
            json.write(document, staged / "sweep.json")
            style.save_figure(curves.sweep_figure(table, list(points[0])), staged / "sweep")
        tell(f"Wrote {out / 'sweep.csv'} and {out / 'sweep.png'}.")
    if inputs.reporting.json_:
        say_json(document)
        return
    columns = {
        "Cost a year": "cost_per_year",
        "Transfers a year": "transfers_per_year",
        "Saving, %": "saving_percent",
    }
    shown = table[list(points[0])].map("{:g}".format).assign(Policy=table["policy"])
    say_table(
        shown.assign(**{title: _with_margins(table, key) for title, key in columns.items()}),
        len(shown.columns),
    )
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
        shown[title] = found + table[f"printed_{key}"].map(" ({:5.2f})".format, na_action="ignore").fillna(
            " (blank)"
        )
    for number, rows in shown.groupby(table["table"]):
        say(f"Table {number} of Agirbas (2008)")
        say_table(rows, words=3)
        say("")
    say(
        "Printed values are in brackets, and ± gives a 95% interval. "
        "Costs are millions of dollars in 1,000 years of 360 days."
    )
