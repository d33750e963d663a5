"""GEXF, which is Gephi's format."""

import io
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import networkx as nx

from transship.files.formats.document import Graph
from transship.files.formats.graphs import declared_nodes, from_declared, parsed
from transship.files.formats.xml import name_of

_NAMESPACE = "{http://www.gexf.net/1.2draft}"


def read(root: Element, origin: str) -> Graph:
    keys = declared_nodes(root, origin)
    for element in root.iter():  # the versions differ in nothing that is read here
        if "viz}" not in element.tag:
            element.tag = _NAMESPACE + name_of(element)
    graph = parsed(lambda: nx.read_gexf(io.BytesIO(tostring(root))), origin, "GEXF")
    return from_declared(graph, keys, origin)


def write(graph: nx.DiGraph, path: Path) -> None:
    nx.write_gexf(graph, path)
