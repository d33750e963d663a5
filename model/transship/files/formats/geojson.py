"""Read and write GeoJSON, with hospitals as points and links as lines."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.files.formats import json
from transship.files.formats.graphs import Graph, filled_records
from transship.files.tables.constructors import from_records
from transship.files.tables.headers import FIELDS
from transship.files.tables.table import Sheets
from transship.files.words import key
from transship.version import FORMAT


def fits(content: Any) -> bool:
    return isinstance(content, dict) and "features" in content


def read(content: dict[str, Any], origin: str) -> Sheets | Graph:
    _check_crs(content.get("crs"), origin)
    points = {}
    lines = {}
    for number, feature in enumerate(content["features"], 1):
        properties = dict(feature.get("properties") or {})
        if _is_link(feature, properties):
            lines[number] = properties
        else:
            points[number] = _point(feature, properties, f"{origin}, feature {number}")
    nodes = from_records(origin, points.values(), "feature", list(points))
    if not lines and "directed" not in content:
        return {"": nodes}
    edges = from_records(origin, lines.values(), "feature", list(lines))
    return Graph(nodes, edges, directed=np.full(len(edges), content.get("directed") is True), keyed=False)


def _check_crs(crs: dict[str, Any] | None, origin: str) -> None:
    """Raise an error if the file names a coordinate system that is not in degrees.

    Only older files name one. Most systems in degrees have an EPSG number from 4000 to 4999.
    """
    if crs:
        properties = crs.get("properties") or {}
        name = str(properties.get("name") or properties.get("code") or properties.get("href"))
        if not re.search(r"(?i)CRS:?(84|83|27)$|(?<!\d)(4\d\d\d|6318|6668|7844)$", name):
            raise InputError(f"{origin} is in '{name}', not in degrees. Export it in WGS 84 (EPSG:4326).")


def _is_link(feature: dict[str, Any], properties: dict[str, Any]) -> bool:
    """Return whether a feature is a link.

    A point may have an unrelated ``source`` property, so it is a link only if it has ``from`` and ``to``.
    """
    if (feature.get("geometry") or {}).get("type") in ("Point", "MultiPoint"):
        return {"from", "to"} <= properties.keys()
    return all(any(FIELDS[end].fullmatch(key(name)) for name in properties) for end in ("from", "to"))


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
    if place:  # a map shows the geometry, so it overrides any coordinates among the properties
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
            features.append(_feature(*_line(places.get(row["from"]), places.get(row["to"])), row))
    json.write(content, path)


def _line(start: list[float] | None, end: list[float] | None) -> tuple[str, list[Any] | None]:
    """Return the type and coordinates of the shortest line between two points.

    A line that crosses the antimeridian is cut in two (RFC 7946, 3.1.9).
    """
    if start is None or end is None:
        return "LineString", None
    start_lon, start_lat = start
    end_lon, end_lat = end
    if abs(end_lon - start_lon) <= 180:
        return "LineString", [start, end]
    edge = math.copysign(180, start_lon)
    across = 360 - abs(end_lon - start_lon)
    share = abs(edge - start_lon) / across if across else 0
    lat = start_lat + share * (end_lat - start_lat)
    return "MultiLineString", [[start, [edge, lat]], [[-edge, lat], end]]


def _feature(kind: str, coordinates: list[Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
