"""Store a result as JSON and CSV, and load it again."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx

from transship.errors import InputError
from transship.files.formats import delimited, geojson, json
from transship.files.formats.graphs import to_networkx
from transship.files.storing.output import folder_name
from transship.files.storing.scenario import check_format
from transship.network import GROUP
from transship.ranking import Ranking
from transship.result import Result

TABLES = ("sites", "hospitals", "routes", "ages", "replications", "events")
SCENARIO_FILES = ("scenario.toml", "network.csv", "network.json", "demand.csv")
_WORDS = ("policy", "id", "name", "from", "to", "kind", "hospital", "donor", GROUP)


def write_tables(result: Result, folder: Path) -> None:
    json.write(result.summary, folder / "summary.json", indent=2)
    for name in TABLES:
        table = getattr(result, name)
        if table is not None:
            delimited.write(table, folder / f"{name}.csv")


def write_flows(result: Result, folder: Path) -> None:
    """The best policy's flows, for Gephi and for QGIS."""
    hospitals = result.sites.merge(result.rows(result.hospitals).drop(columns="name"), on="id")
    routes = result.rows(result.routes)
    graph = to_networkx(
        hospitals.assign(label=hospitals["name"]), routes.assign(weight=routes["transfers_per_year"])
    )
    nx.write_graphml(graph, folder / "flows.graphml")
    if hospitals[["lat", "lon"]].notna().all(axis=1).any():
        geojson.write(hospitals, routes, folder / "flows.geojson")


def is_stored_in(result: Result, folder: Path) -> bool:
    try:
        return bool(json.read(folder / "summary.json") == result.summary)
    except InputError:
        return False


def folders_of(items: Iterable[str]) -> dict[str, str]:
    """Where each of several medicines is stored, given their names in order."""
    return {item: folder_name(rank, item) for rank, item in enumerate(items, 1)}


def load_result(folder: str | PathLike[str]) -> Result | Ranking:
    """Read a stored `Result`, or a `Ranking` if the folder holds several medicines.

    Args:
        folder: Where `save_result`, or ``run --out``, left it.
    """
    path = Path(folder) / "summary.json"
    summary = json.read(path)
    if isinstance(summary, dict) and "policies" not in summary and _lists_runs(summary.get("items")):
        check_format(summary.get("format"), path)
        names = folders_of(each["item"] for each in summary["items"]).values()
        return Ranking(_load_one(path.parent / name / path.name) for name in names)
    return _load_one(path)


def _lists_runs(items: Any) -> bool:
    if not isinstance(items, list) or not items:
        return False
    return all(isinstance(each, dict) and isinstance(each.get("item"), str) for each in items)


def _load_one(path: Path) -> Result:
    summary = json.read(path)
    if not isinstance(summary, dict) or "policies" not in summary:
        raise InputError(f"{path} is not the summary of a run.")
    check_format(summary.get("format"), path)
    tables = {}
    for name in TABLES:
        file = path.with_name(f"{name}.csv")
        try:
            if name != "events" or file.exists():
                tables[name] = delimited.read_stored(file, _WORDS)
        except (OSError, ValueError) as error:
            raise InputError(f"{file} is missing or damaged ({error}). Run scenario.toml again.") from None
    return Result(summary, **tables)
