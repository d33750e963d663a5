"""JSON: GeoJSON, node-link (networkx's and D3's), Cytoscape, and a plain list of records."""

from typing import Any

from transship.errors import InputError
from transship.files.fields import FIELDS, key
from transship.files.graphs import from_parts
from transship.files.source import Source
from transship.files.table import Table
from transship.files.text import parse_json


def read(text: str, origin: str) -> Source:
    document = parse_json(text, origin)
    try:
        if isinstance(document, list):
            if document and all("data" in each for each in document):
                return _cytoscape({"elements": document}, origin)
            return Source(Table.from_records(origin, map(dict, document), "record"))
        for mark, reader in (("features", _geojson), ("elements", _cytoscape), ("nodes", _node_link)):
            if mark in document:
                return reader(document, origin)
        problem = "it has no 'features', 'elements' or 'nodes'"
    except InputError:
        raise
    except KeyError as error:
        problem = f"an entry lacks {error}"
    except (TypeError, AttributeError, ValueError, IndexError):
        problem = "an entry has the wrong shape"
    raise InputError(f"{origin} is not GeoJSON, node-link or Cytoscape JSON: {problem}. See docs/formats.md.")


def _geojson(document: dict[str, Any], origin: str) -> Source:
    points = {}
    lines = {}
    for number, feature in enumerate(document["features"], 1):
        record = dict(feature.get("properties") or {})
        geometry = feature.get("geometry") or {}
        kind = geometry.get("type", "Point")
        place = geometry.get("coordinates") or []
        if {"from", "to"} <= record.keys():
            lines[number] = record
            continue
        if kind == "MultiPoint" and len(place) == 1:
            kind = "Point"
            place = place[0]
        if kind != "Point":
            raise InputError(
                f"{origin}, feature {number} is a {kind}. A hospital must be a Point: export centroids."
            )
        if "id" in feature and not any(FIELDS["id"].fullmatch(key(name)) for name in record):
            record["id"] = feature["id"]
        if place:  # the geometry is what a map shows, so it outranks any copy among the properties
            record = {name: value for name, value in record.items() if key(name) not in ("lat", "lon")}
            record |= {"lon": place[0], "lat": place[1]}
        points[number] = record
    hospitals, links = (
        Table.from_records(origin, part.values(), "feature", list(part)) for part in (points, lines)
    )
    return Source(
        hospitals, links if lines or "directed" in document else None, document.get("directed") is True
    )


def _node_link(document: dict[str, Any], origin: str) -> Source:
    nodes = document["nodes"]
    links = document.get("links") or document.get("edges") or []
    if nodes and all("data" in node and "id" not in node for node in nodes):
        return _cytoscape({"elements": document}, origin)
    ends = [(_end(link["source"]), _end(link["target"])) for link in links]
    keys = [node.get("id", node.get("name", place)) for place, node in enumerate(nodes)]
    # D3 may name a node by its place in the list, which a number means unless ids are numbers too.
    numbered_ids = any(str(node.get("id")).isdigit() for node in nodes)
    by_place = bool(ends) and not numbered_ids and all(type(end) is int for pair in ends for end in pair)
    if by_place:
        keys = list(range(len(nodes)))
    edges = ((a, b, link) for (a, b), link in zip(ends, links, strict=True))
    return from_parts(
        origin, list(zip(keys, nodes, strict=True)), edges, document.get("directed") is True, by_place
    )


def _end(end: Any) -> Any:
    return end["id"] if isinstance(end, dict) else end


def _cytoscape(document: dict[str, Any], origin: str) -> Source:
    elements = document["elements"]
    if isinstance(elements, dict):
        elements = [*elements.get("nodes", []), *elements.get("edges", [])]
    entries = [each["data"] for each in elements]
    nodes = [each for each in entries if not {"source", "target"} <= each.keys()]
    edges = (
        (each["source"], each["target"], each) for each in entries if {"source", "target"} <= each.keys()
    )
    named = [(each["id"], {name: value for name, value in each.items() if name != "id"}) for each in nodes]
    return from_parts(
        origin, named, edges, document.get("directed") is True, all("SUID" in each for each in nodes)
    )
