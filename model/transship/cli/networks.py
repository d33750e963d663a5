"""The commands that only read and write networks: init, check, convert and generate."""

import filecmp
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.inputs import Inputs
from transship.cli.terminal import say, say_json, say_table, tell
from transship.errors import InputError
from transship.events import DAYS_PER_YEAR
from transship.files.formats import json
from transship.files.storing.networks import save_network
from transship.files.storing.output import whole_file, whole_folder
from transship.options import Generating
from transship.synthetic import generate_network
from transship.version import FORMAT
from transship.wording import count, figure

LISTED = 25


def init(folder: Path | None, flags: dict[str, Any]) -> None:
    if folder is None:
        raise InputError("Name the folder to copy the examples into, such as: transship init demo")
    package = Path(__file__).parents[1]
    installed = package / "examples"
    examples = installed if installed.is_dir() else package.parents[1]  # or else a checkout
    files = [*examples.glob("networks/**/*.*"), *examples.glob("runs/**/*.*")]
    copies = {file: folder / file.relative_to(examples) for file in files if file.suffix != ".pyc"}
    changed = [
        copy for file, copy in copies.items() if copy.exists() and not filecmp.cmp(file, copy, shallow=False)
    ]
    if changed:
        raise InputError(f"{changed[0]} exists, and differs from the example. Choose another folder.")
    for file, copy in copies.items():
        with whole_file(copy) as staged:
            shutil.copyfile(file, staged)
    say(f"Copied the examples, which are illustrative. Try: transship run {folder / 'runs' / 'region.toml'}")


def check(source: Path | None, flags: dict[str, Any]) -> None:
    inputs = Inputs(source, flags, needs_medicine=False)
    rates = inputs.rates()
    several = len(inputs.items) > 1
    network = inputs.network if several else inputs.with_demand(inputs.network, inputs.only_item())
    table = network.hospitals
    links = network.number_of_edges()
    if rates is not None and several:
        table["demand_per_day"] = (
            rates.groupby("id", sort=False)["demand_per_year"].sum().to_numpy() / DAYS_PER_YEAR
        )
    document = {
        "format": FORMAT,
        "hospitals": json.as_rows(table),
        "links": links,
        "warnings": network.warnings,
    }
    if rates is not None:
        document["demand"] = json.as_rows(rates)
    out = flags.get("out")
    if out:  # not a scenario's, which is meant for its run
        with whole_folder(Path(out), "check", inputs.files) as staged:
            json.write(document, staged / "check.json", indent=2)
    if inputs.reporting.json_:
        say_json(document)
        return
    demand = table["demand_per_day"] * DAYS_PER_YEAR
    say(
        f"{count(len(table), 'hospital')}, {count(links, 'one-way link')}, "
        f"{figure(demand.sum())} units a year.",
        *network.notes,
        "",
    )
    shown = pd.DataFrame({"Id": table["id"], "Name": table["name"], "Units a year": demand.map(figure)})
    if rates is not None and not several:
        shown["95% interval"] = rates["low"].map(figure) + " to " + rates["high"].map(figure)
    places = (
        table[["lat", "lon"]]
        .dropna(axis="columns", how="all")
        .map("{:.4f}".format, na_action="ignore")
        .fillna("")
    )
    say_table(shown.assign(Stock=table["stock"]).join(places.rename(columns=str.title)).head(LISTED), words=2)
    if len(table) > LISTED:
        say(f"… and {len(table) - LISTED:,} more. --json lists them all.")


def convert(source: Path | None, target: Path | None, flags: dict[str, Any]) -> None:
    if target is None:
        raise InputError(
            "Name the file to read and the file to write, such as: transship convert in.csv out.graphml"
        )
    inputs = Inputs(source, flags, needs_medicine=False)
    save_network(inputs.with_demand(inputs.network, inputs.only_item()), target, inputs=inputs.files)
    tell(f"Wrote {target}. Its costs are final, so it needs no reading options.")


def generate(flags: dict[str, Any]) -> None:
    settings = Generating(**flags)
    network = generate_network(settings.hospitals, settings.seed, settings.cost_fixed, settings.cost_rate)
    if settings.out.exists():
        raise InputError(f"{settings.out} exists. Remove it, or choose another name.")
    save_network(network, settings.out)
    tell(f"Wrote {count(len(network), 'illustrative hospital')} to {settings.out}.")
