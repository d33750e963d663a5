"""Graphs: networkx objects, and the GraphML, GEXF and GML that networkx reads."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import networkx as nx
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from transship.errors import InputError
from transship.files.source import Source
from transship.files.table import Table, text_of
from transship.files.text import check_brackets, check_nesting

Attributes = Mapping[Any, Any]
_DRAWING = {"graphics", "LabelGraphics", "viz", "shape_type", "selected", "SUID"}
_GEXF = "http://www.gexf.net/1.2draft"


def from_parts(
    origin: str,
    nodes: Sequence[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    directed: bool,
    numbered: bool = False,
) -> Source:
    """``numbered`` says that the keys are a tool's serial numbers, and a label or a name is the real id."""
    keys = [text_of(key) for key, _ in nodes]
    _refuse_repeats(keys, origin)
    ids = keys
    for name in ("id", "label", "name") if numbered else ("id",):
        values = [text_of(attributes.get(name)) for _, attributes in nodes]
        if all(values) and len(set(values)) == len(values):
            ids = values
            break

    def data(attributes: Attributes, *but: str) -> dict[Any, Any]:
        drawn = {"size"} if {"r", "g", "b"} <= attributes.keys() else set()  # Gephi's, in pixels
        return {name: value for name, value in attributes.items() if name not in {*_DRAWING, *drawn, *but}}

    hospitals = ({"id": id} | data(attributes, "id") for id, (_, attributes) in zip(ids, nodes, strict=True))
    ends = "source", "target", "from", "to", "id", "key", "networkx_key"
    links = ({"from": text_of(a), "to": text_of(b)} | data(attributes, *ends) for a, b, attributes in edges)
    return Source(
        Table.from_records(origin, hospitals, "node", keys),
        Table.from_records(origin, links, "edge"),
        directed,
        True,
    )


def _refuse_repeats(keys: Iterable[str], origin: str) -> None:
    repeats = [key for key, times in Counter(keys).items() if times > 1]
    if repeats:
        raise InputError(
            *(f"{origin}: node id '{key}' is used more than once. Give each its own." for key in repeats)
        )


def from_networkx(graph: nx.Graph, origin: str, numbered: bool = False) -> Source:
    node_default, edge_default = (graph.graph.get(name) or {} for name in ("node_default", "edge_default"))
    nodes = [(key, node_default | attributes) for key, attributes in graph.nodes(data=True)]
    edges = ((a, b, edge_default | attributes) for a, b, attributes in graph.edges(data=True))
    return from_parts(origin, nodes, edges, graph.is_directed(), numbered)


def _parsed(parse: Callable[[], nx.Graph], origin: str, form: str) -> nx.Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # networkx lets out whatever a damaged file happens to raise
        raise InputError(f"{origin} is not valid {form}: {error}. Correct it, or export it again.") from None


def read_xml(text: str, origin: str) -> Source:
    root = None
    depth = 0
    try:
        for happening, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            root = element if root is None else root
            depth = depth + (1 if happening == "start" else -1)
            check_nesting(depth, origin)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are not read. Remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{origin} is not valid XML: {error}.") from None
    assert root is not None
    space, _, form = root.tag.rpartition("}")
    if form not in ("graphml", "gexf") or len(root.findall("{*}graph")) != 1:
        raise InputError(f"{origin} must hold one graph, in GraphML or GEXF. Save a table as CSV or xlsx.")

    # networkx would merge repeated nodes, and invent the ends of stray edges, without a word.
    keys = [node.get("id", "") for node in root.iterfind(".//{*}node")]
    _refuse_repeats(keys, origin)
    if form == "gexf":
        for element in root.iter():  # the versions differ in nothing that is read here
            element.tag = element.tag.replace(space, "{" + _GEXF) if space else f"{{{_GEXF}}}{element.tag}"
        graph = _parsed(lambda: nx.read_gexf(io.BytesIO(ElementTree.tostring(root))), origin, "GEXF")
    else:
        for element in root.iter():
            element.tag = (
                element.tag if "}" in element.tag else f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag}"
            )
            if element.tag.endswith("}key") and "attr.name" in element.attrib:
                element.set("attr.type", "string")  # so that a bad number is reported with its node
            if element.find("{*}graph") is not None and element is not root:
                element.set("yfiles.foldertype", "group")  # a frame round other nodes
                keys.remove(element.get("id", ""))
        graph = _parsed(
            lambda: nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True), origin, "GraphML"
        )
    declared = set(keys)
    graph.remove_nodes_from([node for node in graph if node not in declared and not graph.degree(node)])
    strays = [node for node in graph if node not in declared]
    if strays:
        raise InputError(
            *(f"{origin}: an edge ends at '{node}', which is not a node. Add it." for node in strays)
        )
    return from_networkx(graph, origin, numbered=all(re.fullmatch(r"n\d+(::n\d+)*", key) for key in keys))


def read_gml(text: str, origin: str) -> Source:
    check_brackets(text, origin, strings='"[^"]*"')
    # networkx would read 1e-05 as 1, and knows only its own spelling of the values that are not numbers.
    text = re.sub(
        r'"[^"]*"|(?<=\s)(-?\d+)([eE][+-]?\d+)\b|(?<=\s)(NaN|Inf)\b',
        lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0].upper() if found[3] else found[0],
        text,
    )
    if not re.search(r"\bmultigraph\s+1", text):  # repeated edges are judged with every other format's
        text = re.sub(
            r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+0", "", text), count=1
        )
    return from_networkx(
        _parsed(lambda: nx.parse_gml(text, label=None), origin, "GML"), origin, numbered=True
    )
