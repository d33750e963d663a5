"""Read and write GraphML.

networkx's reader is not used, because it silently drops some defaults and an edge's own direction.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

import networkx as nx

from transship.errors import InputError
from transship.files.formats.graphs import Edge, Graph, from_markup


def read(root: Element, origin: str) -> Graph:
    if root.find(".//{*}hyperedge") is not None:
        raise InputError(f"{origin} has a hyperedge. Give each link as an edge between two nodes.")
    keys = root.findall("{*}key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    node_defaults = _defaults(keys, "node")
    edge_defaults = _defaults(keys, "edge")
    elements = root.findall(".//{*}node")
    nodes = [(node.get("id", ""), node_defaults | _data(node, names, origin)) for node in elements]
    groups = [node.get("id", "") for node in elements if _is_group(node)]
    edges = []
    for graph in root.iterfind(".//{*}graph"):  # a nested graph has a default direction of its own
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        for edge in graph.iterfind("{*}edge"):
            data = edge_defaults | _data(edge, names, origin)
            directed = edge.get("directed", usual).lower() in ("true", "1")
            edges.append(Edge(edge.get("source"), edge.get("target"), data, directed))
    return from_markup(origin, nodes, edges, groups)


def _is_group(node: Element) -> bool:
    return node.find("{*}graph") is not None or "yfiles.foldertype" in node.attrib


def _defaults(keys: list[Element], domain: str) -> dict[str, str]:
    """Return the default attributes of nodes or of edges. A key with no ``for`` applies to both."""
    return {
        key.get("attr.name", key.get("id", "")): key.findtext("{*}default", "")
        for key in keys
        if key.get("for", "all") in (domain, "all") and key.findtext("{*}default", "").strip()
    }


def _data(element: Element, names: dict[str | None, str], origin: str) -> dict[str, str]:
    data = {}
    for entry in element.iterfind("{*}data"):
        if entry.get("key") not in names:
            raise InputError(f"{origin} has data for '{entry.get('key')}', which is not a key. Declare it.")
        if not len(entry):
            data[names[entry.get("key")]] = entry.text or ""
    label = element.findtext("{*}data//{*}NodeLabel")  # yEd keeps the label in its drawing data
    return {"label": label} | data if label else data


def write(graph: nx.DiGraph, path: Path) -> None:
    # Without an id attribute, ids such as n1 would pass for serial numbers.
    nx.set_node_attributes(graph, {id: id for id in graph}, "id")
    nx.write_graphml(graph, path)
