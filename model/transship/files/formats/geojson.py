"""GeoJSON: points, and lines between them."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.errors import InputError
from transship.files.formats import json
from transship.files.formats.document import Document, Graph
from transship.files.formats.graphs import filled_records
from transship.files.tables.building import from_records
from transship.files.tables.headers import FIELDS, key
from transship.version import FORMAT


def fits(content: Any) -> bool:
    return isinstance(content, dict) and "features" in content


def read(content: dict[str, Any], origin: str) -> Document:
    points = {}
    lines = {}
    for number, feature in enumerate(content["features"], 1):
        properties = dict(feature.get("properties") or {})
        if {"from", "to"} <= properties.keys():
            lines[number] = properties
        else:
            points[number] = _point(feature, properties, f"{origin}, feature {number}")
    nodes = from_records(origin, points.values(), "feature", list(points))
    if not lines and "directed" not in content:
        return {"": nodes}
    edges = from_records(origin, lines.values(), "feature", list(lines))
    return Graph(nodes, edges, directed=content.get("directed") is True, keyed=False)


def _point(feature: dict[str, Any], record: dict[str, Any], where: str) -> dict[str, Any]:
    geometry = feature.get("geometry") or {}
    kind = geometry.get("type", "Point")
    place = geometry.get("coordinates") or []
    if kind == "MultiPoint" and len(place) == 1:
        [place] = place
    elif kind != "Point":
        raise InputError(f"{where} is a {kind}. A hospital must be a Point: export centroids.")
    if "id" in feature and not any(FIELDS["id"].fullmatch(key(name)) for name in record):
        record["id"] = feature["id"]
    if place:  # the geometry is what a map shows, so it outranks any copy among the properties
        record = {name: value for name, value in record.items() if key(name) not in ("lat", "lon")}
        record |= {"lon": place[0], "lat": place[1]}
    return record


def write(nodes: pd.DataFrame, edges: pd.DataFrame | None, path: Path) -> None:
    rows = filled_records(nodes)
    places = {row["id"]: [row["lon"], row["lat"]] for row in rows if {"lon", "lat"} <= row.keys()}
    features = [_feature("Point", places.get(row["id"]), row) for row in rows]
    content = {"type": "FeatureCollection", "format": FORMAT, "features": features}
    if edges is not None:
        content["directed"] = True
        for row in filled_records(edges):
            ends = [places.get(row["from"]), places.get(row["to"])]
            features.append(_feature("LineString", ends if all(ends) else None, row))
    json.write(content, path)


def _feature(kind: str, coordinates: list[Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
