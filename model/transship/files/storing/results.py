"""Store results as JSON and CSV, and load them again."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx

from transship.errors import InputError
from transship.files.formats import delimited, geojson, json
from transship.files.formats.graphs import to_networkx
from transship.files.storing.output import ascii_folder_name, folder_name, whole_file
from transship.files.storing.scenario import check_format
from transship.pharmacy.network import GROUP
from transship.study.ranking import Ranking
from transship.study.result import Result
from transship.version import FORMAT

TABLES = ("sites", "hospitals", "routes", "ages", "replications", "events")
SCENARIO_FILES = ("scenario.toml", "network.csv", "network.json", "demand.csv")
_TEXT_COLUMNS = ("policy", "id", "name", "from", "to", "kind", "hospital", "donor", GROUP)


def write_tables(result: Result, folder: Path) -> None:
    json.write(result.summary, folder / "summary.json", indent=2)
    for name in TABLES:
        table = getattr(result, name)
        if table is not None:
            delimited.write(table, folder / f"{name}.csv")


def write_flows(result: Result, folder: Path) -> None:
    """Write the best policy's flows as GraphML for Gephi, and as GeoJSON for QGIS."""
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


def folders_of(items: Iterable[str], home: Path) -> dict[str, str]:
    """Return the folder within ``home`` of each medicine, given their names in order of rank.

    A medicine that an earlier release stored there keeps its folder.
    """
    folders = {}
    for rank, item in enumerate(items, 1):
        names = folder_name(rank, item), ascii_folder_name(rank, item)
        folders[item] = next((name for name in names if (home / name / "summary.json").exists()), names[0])
    return folders


def load_result(folder: str | PathLike[str]) -> Result | Ranking:
    """Read a stored `Result`, or a `Ranking` if the folder holds several medicines.

    Args:
        folder: Where `save_result`, or ``run --out``, left it.
    """
    path = Path(folder) / "summary.json"
    summary = json.read(path)
    if isinstance(summary, dict) and "policies" not in summary and _lists_runs(summary.get("items")):
        check_format(summary.get("format"), path)
        names = folders_of((each["item"] for each in summary["items"]), path.parent).values()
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
                tables[name] = delimited.read_stored(file, _TEXT_COLUMNS)
        except (OSError, ValueError) as error:
            raise InputError(f"{file} is missing or damaged ({error}). Run scenario.toml again.") from None
    return Result(summary, **tables)


class Points:
    """The finished points of a sweep, kept on disk so that the sweep can resume."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, digest: str) -> dict[str, Any] | None:
        """Return a point's summary, or None if it is missing or damaged."""
        try:
            summary = json.read(self._folder / f"{digest}.json")
        except InputError:
            return None
        whole = isinstance(summary, dict) and summary.get("format") == FORMAT and "policies" in summary
        return summary if whole else None

    def __setitem__(self, digest: str, summary: dict[str, Any]) -> None:
        with whole_file(self._folder / f"{digest}.json") as staged:
            json.write(summary, staged)
