"""Read and write Cytoscape JSON, as used by the desktop program and by Cytoscape.js."""

from pathlib import Path
from typing import Any

import networkx as nx

from transship.files.formats import json
from transship.files.formats.graphs import Edge, Graph, from_parts


def fits(content: Any) -> bool:
    """Return whether parsed JSON is Cytoscape's.

    Each element wraps its attributes in ``data``. The outer ``elements`` member is optional.
    """
    if isinstance(content, list):
        return bool(content) and all("data" in each for each in content)
    if "elements" in content:
        return True
    nodes = content.get("nodes")
    return bool(nodes) and all("data" in node and "id" not in node for node in nodes)


def read(content: Any, origin: str) -> Graph:
    elements = content.get("elements", content) if isinstance(content, dict) else content
    if isinstance(elements, dict):
        elements = [*elements.get("nodes", []), *elements.get("edges", [])]
    directed = isinstance(content, dict) and content.get("directed") is True
    nodes = []
    edges = []
    for element in elements:
        data = dict(element["data"])
        if {"source", "target"} <= data.keys():
            edges.append(Edge(data["source"], data["target"], data, directed))
        else:
            nodes.append((data.pop("id"), data))
    groups = {data["parent"] for _, data in nodes if data.get("parent") is not None}
    return from_parts(origin, nodes, edges, all("SUID" in data for _, data in nodes), groups)


def write(graph: nx.DiGraph, path: Path) -> None:
    json.write(nx.cytoscape_data(graph), path)
