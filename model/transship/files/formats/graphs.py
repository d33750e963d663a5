"""Convert between graphs and a pair of tables, one of nodes and one of edges, for all graph formats."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.files.tables.cells import text_of
from transship.files.tables.constructors import from_records
from transship.files.tables.table import Table
from transship.version import FORMAT

Attributes = Mapping[Any, Any]
_DRAWING = {"graphics", "LabelGraphics", "viz", "shape_type", "selected", "SUID", "parent", "gid", "isGroup"}
_ENDS = {"source", "target", "from", "to", "id", "key", "networkx_key"}


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Table
    edges: Table
    directed: np.ndarray  # for each edge, whether the file says that it is directed
    keyed: bool = True  # edges name their ends by the nodes' ``rows``, and not by a column


class Edge(NamedTuple):
    source: Any
    target: Any
    attributes: Attributes
    directed: bool


def from_parts(
    origin: str,
    nodes: Sequence[tuple[Any, Attributes]],
    edges: Sequence[Edge],
    numbered: bool = False,
    groups: Collection[Any] = (),
) -> Graph:
    """Build a `Graph` from nodes and edges.

    ``numbered`` means that the keys are a tool's serial numbers, so a label or a name is the real id.
    ``groups`` holds the keys of nodes that only contain other nodes. Those are left out.
    """
    _refuse_repeats([text_of(key) for key, _ in nodes], origin)
    frames = {text_of(key) for key in groups}
    _refuse_ends(edges, origin, "is a group of nodes. Link its members instead", frames.__contains__)
    kept = {text_of(key): attributes for key, attributes in nodes if text_of(key) not in frames}
    ids = list(kept)
    for name in ("id", "label", "name") if numbered else ("id",):
        values = [text_of(attributes.get(name)) for attributes in kept.values()]
        if all(values) and len(set(values)) == len(values):
            ids = values
            break
    node_rows = ({"id": id} | _data(each, but={"id"}) for id, each in zip(ids, kept.values(), strict=True))
    edge_rows = (
        {"from": text_of(edge.source), "to": text_of(edge.target)} | _data(edge.attributes, but=_ENDS)
        for edge in edges
    )
    node_table = from_records(origin, node_rows, "node", list(kept))
    if len(kept) < len(nodes):
        node_table = replace(node_table, left_out={"a group of other nodes": len(nodes) - len(kept)})
    directed = np.array([edge.directed for edge in edges], bool)
    return Graph(node_table, from_records(origin, edge_rows, "edge"), directed)


def from_markup(
    origin: str, nodes: Sequence[tuple[str, Attributes]], edges: Sequence[Edge], groups: Collection[str]
) -> Graph:
    """Build a `Graph` from GraphML or GEXF, where each end of an edge must be a node's exact key.

    Keys such as n0 and n1 are taken for serial numbers, as igraph and yEd write them.
    """
    keys = {text_of(key) for key, _ in nodes}
    _refuse_ends(edges, origin, "is not a node. Add it", lambda end: end not in keys)
    numbered = all(re.fullmatch(r"n\d+(::n\d+)*", key) for key in keys - set(groups))
    return from_parts(origin, nodes, edges, numbered, groups)


def _refuse_ends(edges: Sequence[Edge], origin: str, fault: str, is_wrong: Callable[[str], bool]) -> None:
    ends = dict.fromkeys(end for edge in edges for end in (edge.source, edge.target))
    wrong = [end for end in map(text_of, ends) if is_wrong(end)]
    if wrong:
        raise InputError(*(f"{origin}: an edge ends at '{end}', which {fault}." for end in wrong))


def _data(attributes: Attributes, but: set[str]) -> dict[Any, Any]:
    """Return the attributes, without those in ``but`` and those that only describe the drawing."""
    left_out = _DRAWING | but
    if {"r", "g", "b"} <= attributes.keys():
        left_out.add("size")  # beside a colour, this is Gephi's size in pixels
    return {name: value for name, value in attributes.items() if name not in left_out}


def _refuse_repeats(keys: Iterable[str], origin: str) -> None:
    repeats = [key for key, times in Counter(keys).items() if times > 1]
    if repeats:
        raise InputError(
            *(f"{origin}: node id '{key}' is used more than once. Give each its own." for key in repeats)
        )


def from_networkx(
    graph: nx.Graph, origin: str, numbered: bool = False, groups: Collection[Any] = ()
) -> Graph:
    node_default = graph.graph.get("node_default") or {}
    edge_default = graph.graph.get("edge_default") or {}
    nodes = [(key, node_default | attributes) for key, attributes in graph.nodes(data=True)]
    edges = [Edge(a, b, edge_default | data, graph.is_directed()) for a, b, data in graph.edges(data=True)]
    return from_parts(origin, nodes, edges, numbered, groups)


def filled_records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return [
        {name: value for name, value in row.items() if pd.notna(value)} for row in table.to_dict("records")
    ]


def to_networkx(nodes: pd.DataFrame, edges: pd.DataFrame) -> nx.DiGraph:
    graph = nx.DiGraph(format=FORMAT)
    graph.add_nodes_from((row.pop("id"), row) for row in filled_records(nodes))
    graph.add_edges_from((row.pop("from"), row.pop("to"), row) for row in filled_records(edges))
    return graph
