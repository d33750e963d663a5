"""What the graph formats share: nodes and edges as two tables."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx
import pandas as pd

from transship.errors import InputError
from transship.files.formats.document import Graph
from transship.files.tables.building import from_records
from transship.files.tables.cells import text_of
from transship.version import FORMAT

Attributes = Mapping[Any, Any]
_DRAWING = {"graphics", "LabelGraphics", "viz", "shape_type", "selected", "SUID"}
_ENDS = {"source", "target", "from", "to", "id", "key", "networkx_key"}


def from_parts(
    origin: str,
    nodes: Sequence[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    directed: bool,
    numbered: bool = False,
) -> Graph:
    """``numbered`` says that the keys are a tool's serial numbers, and a label or a name is the real id."""
    keys = [text_of(key) for key, _ in nodes]
    _refuse_repeats(keys, origin)
    ids = keys
    for name in ("id", "label", "name") if numbered else ("id",):
        values = [text_of(attributes.get(name)) for _, attributes in nodes]
        if all(values) and len(set(values)) == len(values):
            ids = values
            break
    node_rows = (
        {"id": id} | _data(attributes, but={"id"}) for id, (_, attributes) in zip(ids, nodes, strict=True)
    )
    edge_rows = (
        {"from": text_of(a), "to": text_of(b)} | _data(attributes, but=_ENDS) for a, b, attributes in edges
    )
    return Graph(
        from_records(origin, node_rows, "node", keys), from_records(origin, edge_rows, "edge"), directed
    )


def _data(attributes: Attributes, but: set[str]) -> dict[Any, Any]:
    """The attributes that are not about drawing."""
    left_out = _DRAWING | but
    if {"r", "g", "b"} <= attributes.keys():
        left_out.add("size")  # Gephi's, in pixels
    return {name: value for name, value in attributes.items() if name not in left_out}


def _refuse_repeats(keys: Iterable[str], origin: str) -> None:
    repeats = [key for key, times in Counter(keys).items() if times > 1]
    if repeats:
        raise InputError(
            *(f"{origin}: node id '{key}' is used more than once. Give each its own." for key in repeats)
        )


def from_networkx(graph: nx.Graph, origin: str, numbered: bool = False) -> Graph:
    node_default, edge_default = (graph.graph.get(name) or {} for name in ("node_default", "edge_default"))
    nodes = [(key, node_default | attributes) for key, attributes in graph.nodes(data=True)]
    edges = ((a, b, edge_default | attributes) for a, b, attributes in graph.edges(data=True))
    return from_parts(origin, nodes, edges, graph.is_directed(), numbered)


def parsed(parse: Callable[[], nx.Graph], origin: str, form: str) -> nx.Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # networkx lets out whatever a damaged file happens to raise
        raise InputError(f"{origin} is not valid {form}: {error}. Correct it, or export it again.") from None


def declared_nodes(root: Element, origin: str) -> list[str]:
    """networkx would merge repeated nodes, and invent the ends of stray edges, without a word."""
    keys = [node.get("id", "") for node in root.iterfind(".//{*}node")]
    _refuse_repeats(keys, origin)
    return keys


def from_declared(graph: nx.Graph, keys: list[str], origin: str) -> Graph:
    declared = set(keys)
    graph.remove_nodes_from([node for node in graph if node not in declared and not graph.degree(node)])
    strays = [node for node in graph if node not in declared]
    if strays:
        raise InputError(
            *(f"{origin}: an edge ends at '{node}', which is not a node. Add it." for node in strays)
        )
    return from_networkx(graph, origin, numbered=all(re.fullmatch(r"n\d+(::n\d+)*", key) for key in keys))


def filled_records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return [
        {name: value for name, value in row.items() if pd.notna(value)} for row in table.to_dict("records")
    ]


def to_networkx(nodes: pd.DataFrame, edges: pd.DataFrame) -> nx.DiGraph:
    graph = nx.DiGraph(format=FORMAT)
    graph.add_nodes_from((row.pop("id"), row) for row in filled_records(nodes))
    graph.add_edges_from((row.pop("from"), row.pop("to"), row) for row in filled_records(edges))
    return graph
