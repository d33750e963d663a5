"""Say how a scenario's files were understood."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from transship.events import DAYS_PER_YEAR
from transship.files.formats import delimited, json
from transship.files.storing.output import whole_folder
from transship.options import Advising
from transship.records import FileRead
from transship.scenario.inputs import Inputs
from transship.version import FORMAT


@dataclass(frozen=True, eq=False)
class Check:
    """``hospitals`` has the demand of all medicines together, and ``demand`` a log's estimates for each."""

    hospitals: pd.DataFrame
    links: int
    demand: pd.DataFrame | None
    notes: list[str]
    warnings: list[str]
    read: list[FileRead]

    @property
    def summary(self) -> dict[str, Any]:
        """What ``check --json`` prints."""
        summary = {
            "format": FORMAT,
            "hospitals": json.as_rows(self.hospitals),
            "links": self.links,
            "warnings": self.warnings,
            "read": [asdict(each) for each in self.read],
        }
        if self.demand is not None:
            summary["demand"] = json.as_rows(self.demand)
        return summary


def check(inputs: Inputs) -> Check:
    demand = inputs.all_estimates
    several = len(inputs.items) > 1
    network = inputs.network if several else inputs.with_demand(inputs.network, inputs.only_item())
    hospitals = network.hospitals
    if demand is not None and several:
        per_year = demand.groupby("id", sort=False)["demand_per_year"].sum()
        hospitals["demand_per_day"] = per_year.to_numpy() / DAYS_PER_YEAR
    if inputs.settings.group(Advising).stock_list:
        _ = inputs.stock
    warnings = inputs.warnings + inputs.doubts_of_demand
    found = Check(hospitals, network.number_of_edges(), demand, network.notes, warnings, inputs.read)
    out = inputs.settings.given.get("out")  # not a scenario file's, which is meant for its run
    if out:
        with whole_folder(Path(out), "check", inputs.settings.files) as staged:
            json.write(found.summary, staged / "check.json", indent=2)
            if demand is not None:
                delimited.write(demand, staged / "demand.csv")
    return found
