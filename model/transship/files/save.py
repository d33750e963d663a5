"""Write a network in any table or graph format, with all that a run needs."""

import json
from collections.abc import Callable, Collection
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files import delimited, workbook
from transship.files.fields import COST_TO
from transship.files.output import whole_file
from transship.links import Tariff
from transship.network import Network
from transship.version import FORMAT


def save_network(network: Network, path: str | PathLike[str], *, inputs: Collection[Path] = ()) -> None:
    """The extension names the format. None of ``inputs`` is ever overwritten."""
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{path}: cannot write '{path.suffix}'. End the name in one of {', '.join(_WRITERS)}."
        )
    with whole_file(path, inputs) as staged:
        _WRITERS[path.suffix.lower()](network, staged)


def write_json(document: Any, path: Path, indent: int | None = None) -> None:
    path.write_text(json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")


def as_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows for JSON, with null for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _hospitals(network: Network, with_tariff: bool = True) -> pd.DataFrame:
    table = network.hospitals.dropna(axis="columns", how="all")
    links = network.links
    if with_tariff and isinstance(links, Tariff):
        table = table.assign(cost_fixed=links.fixed, cost_rate=links.rate)
        return table.assign(max_cost=links.max_cost) if links.max_cost < np.inf else table
    return table


def _links(network: Network) -> pd.DataFrame:
    size = network.number_of_edges()
    if size > limits.WRITTEN_LINKS:
        raise InputError(
            f"{size:,} links are too many to list; the limit is {limits.WRITTEN_LINKS:,}. Use --max-cost."
        )
    ids = np.array(network.ids, object)
    costs = network.inbound_costs.T
    senders, receivers = np.nonzero(costs < np.inf)
    return pd.DataFrame({"from": ids[senders], "to": ids[receivers], "cost": costs[senders, receivers]})


def _delimited(network: Network, path: Path, separator: str) -> None:
    table = _hospitals(network)
    if not isinstance(network.links, Tariff):
        if len(network) * (len(network) + 10) > limits.CELLS:
            raise InputError(
                f"The links of {len(network):,} hospitals do not fit one table. Write GraphML or xlsx."
            )
        costs = np.where(np.isfinite(network.inbound_costs.T), network.inbound_costs.T, np.nan)
        table = table.join(pd.DataFrame(costs, columns=[COST_TO + id for id in network.ids]))
    delimited.write(table, path, separator)


def _workbook(network: Network, path: Path) -> None:
    links = {} if isinstance(network.links, Tariff) else {"costs": _links(network).assign(type="directed")}
    workbook.write({"hospitals": _hospitals(network)} | links, path)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return [
        {name: value for name, value in row.items() if pd.notna(value)} for row in table.to_dict("records")
    ]


def as_graph(hospitals: pd.DataFrame, links: pd.DataFrame) -> nx.DiGraph:
    graph = nx.DiGraph(format=FORMAT)
    graph.add_nodes_from((row.pop("id"), row) for row in _records(hospitals))
    graph.add_edges_from((row.pop("from"), row.pop("to"), row) for row in _records(links))
    return graph


def as_geojson(hospitals: pd.DataFrame, links: pd.DataFrame | None) -> dict[str, Any]:
    def feature(kind: str, places: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
        geometry = (
            {"type": kind, "coordinates": places[0] if kind == "Point" else places} if all(places) else None
        )
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    rows = _records(hospitals)
    place = {row["id"]: [row["lon"], row["lat"]] if {"lon", "lat"} <= row.keys() else None for row in rows}
    features = [feature("Point", [place[row["id"]]], row) for row in rows]
    document = {"type": "FeatureCollection", "format": FORMAT, "features": features}
    if links is None:
        return document
    features += [
        feature("LineString", [place[row["from"]], place[row["to"]]], row) for row in _records(links)
    ]
    return document | {"directed": True}


def _geojson(network: Network, path: Path) -> None:
    write_json(
        as_geojson(_hospitals(network), None if isinstance(network.links, Tariff) else _links(network)), path
    )


def _graph(write: Callable[[nx.DiGraph, Path], None], network: Network, path: Path) -> None:
    unlisted = isinstance(network.links, Tariff) and network.number_of_edges() > limits.WRITTEN_LINKS
    write(
        as_graph(_hospitals(network, with_tariff=unlisted), pd.DataFrame() if unlisted else _links(network)),
        path,
    )


def _graphml(graph: nx.DiGraph, path: Path) -> None:
    # Without an id attribute, ids such as n1 would pass for serial numbers.
    nx.set_node_attributes(graph, {id: id for id in graph}, "id")
    nx.write_graphml(graph, path)


_WRITERS: dict[str, Callable[[Network, Path], None]] = {
    ".csv": partial(_delimited, separator=","),
    ".tsv": partial(_delimited, separator="\t"),
    ".xlsx": _workbook,
    ".ods": _workbook,
    ".geojson": _geojson,
    ".graphml": partial(_graph, _graphml),
    ".gml": partial(_graph, nx.write_gml),
    ".gexf": partial(_graph, nx.write_gexf),
    ".json": partial(_graph, lambda graph, path: write_json(nx.node_link_data(graph, edges="links"), path)),
    ".cyjs": partial(_graph, lambda graph, path: write_json(nx.cytoscape_data(graph), path)),
}
