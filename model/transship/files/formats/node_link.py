"""Read and write node-link JSON, as used by networkx and D3."""

from pathlib import Path
from typing import Any

import networkx as nx

from transship.files.formats import json
from transship.files.formats.graphs import Edge, Graph, from_parts


def fits(content: Any) -> bool:
    return isinstance(content, dict) and "nodes" in content


def read(content: dict[str, Any], origin: str) -> Graph:
    nodes = content["nodes"]
    links = content.get("links") or content.get("edges") or []
    directed = content.get("directed") is True
    edges = [Edge(_end(link["source"]), _end(link["target"]), link, directed) for link in links]
    # D3 may refer to a node by its position. A number is taken for one unless the ids are numbers too.
    numbered_ids = any(str(node.get("id")).isdigit() for node in nodes)
    numbered_ends = all(type(edge.source) is int and type(edge.target) is int for edge in edges)
    by_place = bool(edges) and numbered_ends and not numbered_ids
    keys = [
        place if by_place else node.get("id", node.get("name", place)) for place, node in enumerate(nodes)
    ]
    return from_parts(origin, list(zip(keys, nodes, strict=True)), edges, numbered=by_place)


def _end(end: Any) -> Any:
    return end["id"] if isinstance(end, dict) else end


def write(graph: nx.DiGraph, path: Path) -> None:
    json.write(nx.node_link_data(graph, edges="links"), path)
