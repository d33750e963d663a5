"""Say how a scenario's files were understood."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from transship.errors import InputError
from transship.files.formats import delimited, json
from transship.files.storing.output import whole_folder
from transship.options import Advising
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.pars import origin_of
from transship.pharmacy.records import FileRead
from transship.scenario.inputs import Inputs
from transship.scenario.warning_log import ABOUT_FILES, Topic
from transship.version import FORMAT


@dataclass(frozen=True, eq=False)
class Check:
    """How the files were understood.

    ``hospitals`` has the average demand of all the medicines, and ``demand`` has a log's estimates for each.
    """

    hospitals: pd.DataFrame
    links: int
    demand: pd.DataFrame | None
    notes: list[str]
    warnings: list[str]
    read: list[FileRead]
    shelves: pd.DataFrame  # each hospital's level of each medicine, and where it came from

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
        if self.read:  # with no records, the hospitals' rows already give the levels
            summary["shelves"] = json.as_rows(self.shelves[["item", "hospital", "level", "level_from"]])
            summary["levels_from"] = origin_of(self.shelves["level_from"])
        return summary


def check(inputs: Inputs) -> Check:
    several = len(inputs.names) > 1
    demand = inputs.all_estimates
    network = inputs.network if several else inputs.only_network()
    hospitals = network.hospitals
    if demand is not None:
        per_year = demand.groupby("id", sort=False)["demand_per_year"].sum()
        hospitals["demand_per_day"] = per_year.to_numpy() / DAYS_PER_YEAR
    if inputs.settings.group(Advising).stock_list:
        _ = inputs.stock
    shelves = pd.concat([inputs.pars(name).table(network, name) for name in inputs.names], ignore_index=True)
    warnings = inputs.warning_log.about(*ABOUT_FILES, Topic.DEMAND)
    with suppress(InputError):  # a case needs a price and a dose, which a check can do without
        _ = inputs.cases
    warnings += inputs.warning_log.about(Topic.CASE)
    notes = network.notes + [origin_of(shelves["level_from"])] * several
    found = Check(hospitals, network.number_of_edges(), demand, notes, warnings, inputs.read, shelves)
    out = inputs.settings.given.get("out")  # a scenario file's own `out` is meant for its run
    if out:
        with whole_folder(Path(out), "check", inputs.settings.files) as staged:
            json.write(found.summary, staged / "check.json", indent=2)
            if demand is not None:
                delimited.write(demand, staged / "demand.csv")
    return found
