"""Where hospitals stand on a map: at their coordinates among outlines, or else in a graph layout."""

from dataclasses import dataclass, field
from importlib.resources import files

import networkx as nx
import numpy as np
import pandas as pd

from transship.links import EARTH_RADIUS_KM, unit_vectors

OUTLINE_STEPS_A_DEGREE = 100
SMALLEST_VIEW_KM = 20


@dataclass(frozen=True, eq=False)
class Layout:
    points: np.ndarray  # [hospital, x or y]; NaN for a hospital with no coordinates on a map
    view: np.ndarray  # [low or high, x or y]
    is_map: bool = False
    remark: str = ""  # on the hospitals that have no coordinates
    countries: list[np.ndarray] = field(default_factory=list)
    states: list[np.ndarray] = field(default_factory=list)


def project(lat: np.ndarray, lon: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Lambert's azimuthal equal-area projection about a unit vector, in km east and north."""
    east = np.cross([0, 0, 1], centre)
    east = east / np.linalg.norm(east) if east.any() else np.array([0, 1, 0])
    points = unit_vectors(lat, lon)
    scale = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + centre @ points, 1e-6))
    return np.column_stack([scale * (east @ points), scale * (np.cross(centre, east) @ points)])


def lay_out(sites: pd.DataFrame, routes: pd.DataFrame) -> Layout:
    """A map if at least four hospitals in five have coordinates."""
    lat = sites["lat"].to_numpy(float)
    lon = sites["lon"].to_numpy(float)
    placed = ~np.isnan(lat + lon)
    unplaced = int((~placed).sum())
    if placed.mean() < 0.8:
        points = _by_flow(sites, routes)
        lacking = f"A diagram, not a map: no coordinates for {unplaced:,} of {len(sites):,} hospitals."
        return Layout(points, _view(points, 1), remark=lacking if placed.any() else "")
    centre = unit_vectors(lat[placed], lon[placed]).sum(axis=1) + 1e-12
    centre /= np.linalg.norm(centre)
    points = project(lat, lon, centre)
    view = _view(points, SMALLEST_VIEW_KM)
    with (files("transship.report") / "assets" / "outlines.npz").open("rb") as file, np.load(file) as stored:
        countries, states = (
            _outlines(stored[name], stored[f"{name}_ends"], centre, view) for name in ("countries", "states")
        )
    remark = f"Not drawn: {unplaced:,} without coordinates." if unplaced else ""
    return Layout(points, view, True, remark, countries, states)


def _view(points: np.ndarray, smallest: float) -> np.ndarray:
    low = np.nanmin(points, axis=0)
    high = np.nanmax(points, axis=0)
    half = np.maximum(0.57 * (high - low), max(0.25 * (high - low).max(), smallest / 2))
    return (low + high) / 2 + np.array([-half, half])


def _outlines(steps: np.ndarray, ends: np.ndarray, centre: np.ndarray, view: np.ndarray) -> list[np.ndarray]:
    """The rings near the view, pressed into a frame round it and thinned to what a screen can show."""
    lon, lat = np.cumsum(steps, axis=0).T / OUTLINE_STEPS_A_DEGREE
    span = np.ptp(view, axis=0).max()
    low = view[0] - 1.5 * span
    high = view[1] + 1.5 * span
    rings = []
    for ring in np.split(project(lat, lon, centre), ends[:-1]):
        round_the_back = np.hypot(*ring.T).max() > 1.95 * EARTH_RADIUS_KM
        if not round_the_back and (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all():
            ring = ring.clip(low, high)
            moved = np.diff(np.round(ring / span * 600), axis=0, prepend=np.inf).any(axis=1)
            if moved.sum() > 3:
                rings.append(ring[moved])
    return rings


def _by_flow(sites: pd.DataFrame, routes: pd.DataFrame) -> np.ndarray:
    """The same result always gives the same picture."""
    size = len(sites)
    by_demand = np.argsort(-sites["demand_per_day"].to_numpy(), kind="stable")
    turn = np.empty(size)
    turn[by_demand] = np.arange(size)
    if size <= 24:
        return np.column_stack([-np.cos(2 * np.pi * turn / size), np.sin(2 * np.pi * turn / size)])
    # Evenly spaced places in a disc, so that no two overlap. The busiest are in the middle.
    angle = turn * np.pi * (3 - np.sqrt(5))
    disc = np.sqrt((turn + 0.5) / size)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    if size > 450 or routes.empty:
        return disc
    from scipy.optimize import linear_sum_assignment

    graph = nx.empty_graph(sites["id"])
    graph.add_edges_from(routes.groupby("from", sort=False).head(2)[["from", "to"]].to_numpy())
    pulled = np.array(list(nx.spring_layout(graph, pos=dict(zip(graph, disc, strict=True)), seed=0).values()))
    return disc[linear_sum_assignment(((pulled[:, None] - disc) ** 2).sum(axis=2))[1]]
