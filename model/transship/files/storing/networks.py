"""Write a network in any table or graph format, with all that a run needs."""

from collections.abc import Callable, Collection
from functools import partial
from os import PathLike
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files.formats import cytoscape, delimited, geojson, gexf, gml, graphml, node_link, workbook
from transship.files.formats.graphs import to_networkx
from transship.files.storing.output import whole_file
from transship.files.tables.headers import COST_TO
from transship.pharmacy.links import Tariff
from transship.pharmacy.network import Network


def save_network(network: Network, path: str | PathLike[str], *, inputs: Collection[Path] = ()) -> None:
    """Write a network with its final costs, so that it loads with no options.

    Args:
        network: What to write.
        path: The file. Its extension names the format.
        inputs: Files that must not be overwritten.
    """
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{path}: cannot write '{path.suffix}'. End the name in one of {', '.join(_WRITERS)}."
        )
    with whole_file(path, inputs) as staged:
        _WRITERS[path.suffix.lower()](network, staged)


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


def _geojson(network: Network, path: Path) -> None:
    links = None if isinstance(network.links, Tariff) else _links(network)
    geojson.write(_hospitals(network), links, path)


def _graph(write: Callable[[nx.DiGraph, Path], None], network: Network, path: Path) -> None:
    unlisted = isinstance(network.links, Tariff) and network.number_of_edges() > limits.WRITTEN_LINKS
    links = pd.DataFrame() if unlisted else _links(network)
    write(to_networkx(_hospitals(network, with_tariff=unlisted), links), path)


_WRITERS: dict[str, Callable[[Network, Path], None]] = {
    ".csv": partial(_delimited, separator=","),
    ".tsv": partial(_delimited, separator="\t"),
    ".xlsx": _workbook,
    ".ods": _workbook,
    ".geojson": _geojson,
    ".graphml": partial(_graph, graphml.write),
    ".gml": partial(_graph, gml.write),
    ".gexf": partial(_graph, gexf.write),
    ".json": partial(_graph, node_link.write),
    ".cyjs": partial(_graph, cytoscape.write),
}
