"""Where hospitals stand on a map: at their coordinates among outlines, or else in a graph layout."""

from dataclasses import dataclass, field
from importlib.resources import files

import networkx as nx
import numpy as np
import pandas as pd

from transship.pharmacy.links import EARTH_RADIUS_KM, unit_vectors
from transship.report import style
from transship.wording import count, roughly

OUTLINE_STEPS_A_DEGREE = 100
SMALLEST_VIEW_KM = 1
OUTLINED_FROM_KM = 20  # closer in, the outlines' own error would put hospitals in the sea
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
FAR_SHARE = 0.02  # of the hospitals, in each direction
MOST_SPREAD = 2_000
VIEW_POINTS = 460  # a view's longer side, in the units of `style.diameters`


@dataclass(frozen=True, eq=False)
class Layout:
    points: np.ndarray  # [hospital, x or y]; NaN for a hospital with no coordinates on a map
    view: np.ndarray  # [low or high, x or y]
    is_map: bool = False
    remark: str = ""  # a caption on the scale, and on hospitals that are displaced or not drawn
    countries: list[np.ndarray] = field(default_factory=list)
    states: list[np.ndarray] = field(default_factory=list)
    shifts: np.ndarray | None = None  # how far each point was moved, to keep it clear of the others


def project(lat: np.ndarray, lon: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Return km east and north, in Lambert's azimuthal equal-area projection about a unit vector."""
    east = np.cross([0, 0, 1], centre)
    east = east / np.linalg.norm(east) if east.any() else np.array([0, 1, 0])
    points = unit_vectors(lat, lon)
    scale = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + centre @ points, 1e-6))
    return np.column_stack([scale * (east @ points), scale * (np.cross(centre, east) @ points)])


def lay_out(sites: pd.DataFrame, routes: pd.DataFrame) -> Layout:
    """Lay the hospitals out on a map if four in five have coordinates, and otherwise as a diagram."""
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
    near = _near(points)
    view = _view(points[near], SMALLEST_VIEW_KM)
    across = np.ptp(view, axis=0).max()
    shifts = _shifts(points, style.diameters(sites["demand_per_day"].to_numpy()) * across / VIEW_POINTS)
    view = _view((points + shifts)[near], SMALLEST_VIEW_KM)
    remarks = [f"The view is about {roughly(np.ptp(view[:, 0]))} km wide."]
    if np.hypot(*shifts.T).max() > across / 100:
        remarks.append("Crowded marks are drawn a little apart.")
    if (placed & ~near).any():
        remarks.append(f"Outside it: {count(int((placed & ~near).sum()), 'distant hospital')}.")
    if unplaced:
        remarks.append(f"Not drawn: {unplaced:,} without coordinates.")
    if across < OUTLINED_FROM_KM:
        return Layout(points + shifts, view, False, " ".join(remarks), shifts=shifts)
    with (files("transship.report") / "assets" / "outlines.npz").open("rb") as file, np.load(file) as stored:
        countries, states = (
            _outlines(stored[name], stored[f"{name}_ends"], centre, view) for name in ("countries", "states")
        )
    return Layout(points + shifts, view, True, " ".join(remarks), countries, states, shifts)


def _near(points: np.ndarray) -> np.ndarray:
    """Return a mask of the hospitals to fit the view to, which leaves out a few distant ones."""
    low = np.nanquantile(points, FAR_SHARE, axis=0, method="lower")
    high = np.nanquantile(points, 1 - FAR_SHARE, axis=0, method="higher")
    reach = (high - low).max() / 2 or np.inf
    return ((points >= low - reach) & (points <= high + reach)).all(axis=1)


def _shifts(points: np.ndarray, diameters: np.ndarray) -> np.ndarray:
    """Push overlapping marks apart, so that each of a city's hospitals can be seen."""
    from scipy.spatial import KDTree

    shifts = np.zeros_like(points)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(placed) > MOST_SPREAD:
        return shifts
    radii = 0.55 * diameters[placed]
    turns = np.arange(len(placed)) * GOLDEN_ANGLE  # Hospitals at one address move apart this way.
    at = points[placed] + 1e-3 * radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(150):
        first, second = KDTree(at).query_pairs(2 * radii.max(), output_type="ndarray").T
        apart = at[first] - at[second]
        distance = np.hypot(*apart.T)
        overlap = np.maximum(radii[first] + radii[second] - distance, 0)
        if overlap.max(initial=0) < 0.05 * radii.min():
            break
        push = apart * (0.4 * overlap / distance)[:, None]
        np.add.at(at, first, push)
        np.add.at(at, second, -push)
    shifts[placed] = at - points[placed]
    return shifts


def _view(points: np.ndarray, smallest: float) -> np.ndarray:
    low = np.nanmin(points, axis=0)
    high = np.nanmax(points, axis=0)
    half = np.maximum(0.57 * (high - low), max(0.25 * (high - low).max(), smallest / 2))
    return (low + high) / 2 + np.array([-half, half])


def _outlines(steps: np.ndarray, ends: np.ndarray, centre: np.ndarray, view: np.ndarray) -> list[np.ndarray]:
    """Return the outlines near the view, clipped to a frame and thinned to a screen's resolution."""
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
    """Return positions for a diagram, with trading partners close. The same input gives the same layout."""
    size = len(sites)
    by_demand = np.argsort(-sites["demand_per_day"].to_numpy(), kind="stable")
    turn = np.empty(size)
    turn[by_demand] = np.arange(size)
    if size <= 24:
        return np.column_stack([-np.cos(2 * np.pi * turn / size), np.sin(2 * np.pi * turn / size)])
    # Evenly spaced places in a disc, so that no two overlap. The busiest are in the middle.
    angle = turn * GOLDEN_ANGLE
    disc = np.sqrt((turn + 0.5) / size)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    if size > 450 or routes.empty:
        return disc
    from scipy.optimize import linear_sum_assignment

    graph = nx.empty_graph(sites["id"])
    graph.add_edges_from(routes.groupby("from", sort=False).head(2)[["from", "to"]].to_numpy())
    pulled = np.array(list(nx.spring_layout(graph, pos=dict(zip(graph, disc, strict=True)), seed=0).values()))
    return disc[linear_sum_assignment(((pulled[:, None] - disc) ** 2).sum(axis=2))[1]]
