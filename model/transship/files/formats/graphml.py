"""GraphML."""

from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import networkx as nx

from transship.files.formats.document import Graph
from transship.files.formats.graphs import declared_nodes, from_declared, parsed


def read(root: Element, origin: str) -> Graph:
    keys = declared_nodes(root, origin)
    for element in root.iter():
        if "}" not in element.tag:
            element.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag}"
        if element.tag.endswith("}key") and "attr.name" in element.attrib:
            element.set("attr.type", "string")  # so that a bad number is reported with its node
        if element.find("{*}graph") is not None and element is not root:
            element.set("yfiles.foldertype", "group")  # a frame round other nodes
            keys.remove(element.get("id", ""))
    graph = parsed(lambda: nx.parse_graphml(tostring(root), force_multigraph=True), origin, "GraphML")
    return from_declared(graph, keys, origin)


def write(graph: nx.DiGraph, path: Path) -> None:
    # Without an id attribute, ids such as n1 would pass for serial numbers.
    nx.set_node_attributes(graph, {id: id for id in graph}, "id")
    nx.write_graphml(graph, path)
