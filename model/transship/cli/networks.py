"""The commands that only read and write networks: init, check, convert and generate."""

import filecmp
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.terminal import progress, say, say_json, say_table, tell
from transship.errors import InputError
from transship.files.storing.networks import save_network
from transship.files.storing.output import whole_file
from transship.options import Generating, Reporting
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.synthetic import generate_network
from transship.scenario import Scenario, examples
from transship.wording import count, figure, labels

LISTED = 25
ACROSS = 8


def init(folder: Path | None, flags: dict[str, Any]) -> None:
    if folder is None:
        raise InputError("Name the folder to copy the examples into, such as: transship init demo")
    files = [*examples().glob("networks/**/*.*"), *examples().glob("runs/**/*.*")]
    copies = {file: folder / file.relative_to(examples()) for file in files if file.suffix != ".pyc"}
    changed = [
        copy for file, copy in copies.items() if copy.exists() and not filecmp.cmp(file, copy, shallow=False)
    ]
    if changed:
        raise InputError(f"{changed[0]} exists, and differs from the example. Choose another folder.")
    for file, copy in copies.items():
        with whole_file(copy) as staged:
            shutil.copyfile(file, staged)
    say(f"Copied the examples, which are illustrative. Try: transship advise {folder / 'runs/system.toml'}")


def check(source: Path | None, flags: dict[str, Any]) -> None:
    scenario = Scenario(source, **flags)
    with progress("Reading"):
        found = scenario.check()
    if scenario.settings.group(Reporting).json_:
        say_json(found.summary)
        return
    table = found.hospitals
    demand = table["demand_per_day"] * DAYS_PER_YEAR
    links = count(found.links, "one-way link")
    say(f"{count(len(table), 'hospital')}, {links}, {figure(demand.sum())} units a year.", *found.notes, "")
    for each in found.read:
        say(f"{each.origin}, read as a {each.role}:", *(f"  {line}" for line in each.sentences()), "")
    shown = pd.DataFrame({"Id": table["id"], "Name": table["name"], "Units a year": demand.map(figure)})
    if found.demand is not None and len(found.demand) == len(table):
        shown["95% interval"] = found.demand["low"].map(figure) + " to " + found.demand["high"].map(figure)
        if "forecast_per_year" in found.demand:
            shown["Forecast"] = found.demand["forecast_per_year"].map(figure)
        shown["Units in the log"] = found.demand["units"].round(2).map("{:,.10g}".format)
    if len(found.shelves) == len(table):
        shown["Stock"] = table["stock"]
    for name in ("lat", "lon"):
        if table[name].notna().any():
            shown[name.title()] = table[name].map("{:.4f}".format, na_action="ignore").fillna("")
    say_table(shown.head(LISTED), words=2)
    if len(table) > LISTED:
        say(f"... and {len(table) - LISTED:,} more. --json lists them all.")
    if len(found.shelves) > len(table):
        _say_levels(found.shelves, labels(table["id"], table["name"]))


def _say_levels(shelves: pd.DataFrame, names: dict[str, str]) -> None:
    items = shelves["item"].unique()
    grid = shelves.pivot(index="hospital", columns="item", values="level").loc[list(names), items[:ACROSS]]
    say("", "Levels:")
    say_table(grid.rename(index=names).reset_index(names=" ").head(LISTED))
    if len(items) > ACROSS:
        say(f"... and {count(len(items) - ACROSS, 'more medicine')}. --json lists them all.")


def convert(source: Path | None, target: Path | None, flags: dict[str, Any]) -> None:
    if target is None:
        raise InputError(
            "Name the file to read and the file to write, such as: transship convert in.csv out.graphml"
        )
    with progress("Converting"):
        Scenario(source, **flags).convert(target)
    tell(f"Wrote {target}. Its costs are final, so it needs no reading options.")


def generate(flags: dict[str, Any]) -> None:
    settings = Generating(**flags)
    network = generate_network(settings.hospitals, settings.seed, settings.cost_fixed, settings.cost_rate)
    if settings.out.exists():
        raise InputError(f"{settings.out} exists. Remove it, or choose another name.")
    save_network(network, settings.out)
    tell(f"Wrote {count(len(network), 'illustrative hospital')} to {settings.out}.")
