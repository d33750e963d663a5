"""Read and write GEXF, Gephi's format.

networkx's reader is not used, because it refuses mixed directions and the types of version 1.3.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

import networkx as nx

from transship.errors import InputError
from transship.files.formats.graphs import Edge, Graph, from_markup


def read(root: Element, origin: str) -> Graph:
    [graph] = root.findall("{*}graph")
    node_attributes = _Attributes(graph, "node", origin)
    edge_attributes = _Attributes(graph, "edge", origin)
    elements = graph.findall(".//{*}node")
    nodes = [(node.get("id", ""), node_attributes.of(node, "label")) for node in elements]
    groups = {node.get("id", "") for node in elements if node.find("{*}nodes/{*}node") is not None}
    groups |= {node.attrib["pid"] for node in elements if "pid" in node.attrib}
    groups |= {parent.get("for", "") for parent in graph.iterfind(".//{*}parents/{*}parent")}

    edges = []
    weighted = graph.find(".//{*}edge[@weight]") is not None
    for edge in graph.iterfind(".//{*}edge"):
        data = edge_attributes.of(edge, "weight")
        if weighted:
            data.setdefault("weight", "1")  # Gephi omits a weight of 1
        directed = edge.get("type", graph.get("defaultedgetype")) == "directed"
        edges.append(Edge(edge.get("source"), edge.get("target"), data, directed))
    return from_markup(origin, nodes, edges, groups)


class _Attributes:
    """The attributes that a graph declares for its nodes or for its edges."""

    def __init__(self, graph: Element, domain: str, origin: str) -> None:
        self._origin = origin
        self._titles = {}
        self._defaults = {}
        for attribute in graph.iterfind(f"{{*}}attributes[@class='{domain}']/{{*}}attribute"):
            title = self._titles[attribute.get("id", "")] = attribute.get("title", "")
            if attribute.findtext("{*}default"):
                self._defaults[title] = attribute.findtext("{*}default", "")

    def of(self, element: Element, inline: str) -> dict[str, str]:
        """Return an element's attributes, including the one named ``inline`` from its own tag."""
        own: dict[str, str] = {}
        for entry in element.iterfind("{*}attvalues/{*}attvalue"):
            key = entry.get("for", entry.get("id", ""))
            title = self._titles.get(key, key)
            value = entry.get("value", "")
            if own.setdefault(title, value) != value:
                raise InputError(f"{self._origin}: '{title}' changes over time. Export a static graph.")
        if inline in element.attrib:
            own.setdefault(inline, element.attrib[inline])
        return self._defaults | own


def write(graph: nx.DiGraph, path: Path) -> None:
    nx.write_gexf(graph, path)
