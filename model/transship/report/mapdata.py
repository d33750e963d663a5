"""What a report's script needs to draw the map and fill the tables. It formats no figure itself."""

import re
from typing import Any

import numpy as np
import pandas as pd

from transship.report import flowmap, style
from transship.report.geography import VIEW_POINTS, Layout
from transship.result import Result
from transship.wording import figure, labels, money, roughly, short, span

MOST_ROUTES = 300  # that the slider can show
ROUTES_A_HOSPITAL = 20_000  # in all, shared out among the hospitals, for when one is clicked

Cell = tuple[float, str]  # a figure to sort by, and its text


def _cells(table: pd.DataFrame, key: str, currency: str | None = None) -> list[Cell]:
    values = table[f"{key}_per_year"]
    if f"{key}_per_year_low" in table:
        lows = table[f"{key}_per_year_low"]
        highs = table[f"{key}_per_year_high"]
        values = (lows + highs) / 2
        texts = [span(low, high, currency) for low, high in zip(lows, highs, strict=True)]
    else:
        texts = [money(each, currency) for each in map(figure, values, table[f"{key}_per_year_margin"])]
    return [(float(f"{value:.6g}"), text) for value, text in zip(values, texts, strict=True)]


def view(
    like: Result, hospitals: pd.DataFrame, flows: pd.DataFrame, columns: dict[str, str]
) -> dict[str, Any]:
    """One choice of the map's menu. Its currency, and whether its rates are uncertain, are ``like`` this."""
    place = {id: position for position, id in enumerate(hospitals["id"])}
    each = max(ROUTES_A_HOSPITAL // 2 // len(place), 1)
    among_best = (flows.groupby("from").cumcount() < each) | (flows.groupby("to").cumcount() < each)
    kept = flows[(flows.index < MOST_ROUTES) | among_best]
    units = _cells(kept, "transfers")
    if like.has_ranges:
        units = [(value, f"about {roughly(value)}") for value, _ in units]
    return {
        "roles": style.roles(hospitals["id"], flows).tolist(),
        "hospitals": {
            key: _cells(hospitals, key, like.currency if key.endswith(("saving", "shipping")) else None)
            for key in columns
        },
        "routeCount": len(flows),
        "flow": float(flows["transfers_per_year"].sum()),
        "routes": [
            [place[sender], place[receiver], *cell, round(cost, 2), money(f"{cost:,.2f}", like.currency)]
            for sender, receiver, cell, cost in zip(
                kept["from"], kept["to"], units, kept["cost"], strict=True
            )
        ],
    }


def _path(rings: list[np.ndarray]) -> tuple[list[float | None], list[float | None]]:
    """Closed rings as two lists, x and y, with a gap after each."""
    xs: list[float | None] = []
    ys: list[float | None] = []
    for ring in rings:
        x, y = ring.round(2).T.tolist()
        xs += [*x, x[0], None]
        ys += [*y, y[0], None]
    return xs, ys


def _plotly() -> str:
    """Plotly's bundle ends by starting some fifty kinds of chart, which takes a second. The map needs only
    the one in its core. A bundle that does not match is left whole, and works all the same."""
    from plotly.offline import get_plotlyjs

    return re.sub(r"\.register\(\[(?:[\w$]+\(\),?){40,}\]\)", ".register([])", get_plotlyjs())


def for_template(
    sites: pd.DataFrame, layout: Layout, columns: dict[str, str], views: list[dict[str, Any]]
) -> dict[str, Any]:
    """``views`` are in the order of the menu."""
    names = list(labels(sites["id"], sites["name"]).values())
    shifts = np.zeros_like(layout.points) if layout.shifts is None else layout.shifts
    width, height = np.ptp(layout.view, axis=0)
    data = {
        "names": names,
        "labels": [short(name, style.LABEL_LENGTH) for name in names],
        "points": [
            None if np.isnan(x + y) else [round(x, 3), round(y, 3)] for x, y in layout.points.tolist()
        ],
        "shifts": shifts.round(3).tolist(),
        "sizes": style.diameters(sites["demand_per_day"].to_numpy()).round(1).tolist(),
        "viewPoints": VIEW_POINTS,
        "view": layout.view.T.tolist(),
        "isMap": layout.is_map,
        "countries": _path(layout.countries),
        "states": _path(layout.states),
        "colours": style.ROLES
        | {"ink": style.INK, "land": style.LAND, "sea": style.SEA, "border": style.BORDER},
        "bend": flowmap.BEND,
        "routesShown": style.routes_shown(len(sites)),
        "mostRoutes": MOST_ROUTES,
        "columns": list(columns.items()),
        "views": views,
    }
    return {
        "data": data,
        "layout": layout,
        "aspect": round(max(width / height, 0.8), 3),  # labels need some room beside a narrow network
        "columns": columns,
        "roles": style.ROLES,
        "plotly": _plotly(),
    }
