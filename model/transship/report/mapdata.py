"""The data with which a report's script draws the map and fills the tables. Figures are formatted here."""

import re
from typing import Any

import numpy as np
import pandas as pd

from transship.report import flowmap, style
from transship.report.columns import MONEY, Columns
from transship.report.geography import VIEW_POINTS, Layout
from transship.study.result import Result
from transship.wording import figure, labels, money, roughly, short_labels, span

MOST_ROUTES = 300  # the most that the slider can show
ROUTES_FOR_CLICKS = 20_000  # shared out among the hospitals, to show when one is clicked

Cell = tuple[float, str]  # a figure to sort by, and its text


def known_in(result: Result, columns: Columns) -> Columns:
    """Return the columns that a result has figures for. An earlier release's result may lack some."""
    return tuple(column for column in columns if f"{column.key}_per_year" in result.hospitals)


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


def view(like: Result, hospitals: pd.DataFrame, flows: pd.DataFrame, columns: Columns) -> dict[str, Any]:
    """Return the data for one entry of the map's menu. ``like`` gives the currency and kind of range."""
    place = {id: position for position, id in enumerate(hospitals["id"])}
    each = max(ROUTES_FOR_CLICKS // 2 // len(place), 1)
    among_best = (flows.groupby("from").cumcount() < each) | (flows.groupby("to").cumcount() < each)
    kept = flows[(flows.index < MOST_ROUTES) | among_best]
    units = _cells(kept, "transfers")
    if like.has_ranges:
        units = [(value, f"about {roughly(value)}") for value, _ in units]
    return {
        "roles": style.roles(hospitals["id"], flows).tolist(),
        "hospitals": {
            column.key: _cells(hospitals, column.key, like.currency if column.format is MONEY else None)
            for column in columns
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
    """Return closed rings as two lists, x and y, with a gap after each ring."""
    xs: list[float | None] = []
    ys: list[float | None] = []
    for ring in rings:
        x, y = ring.round(2).T.tolist()
        xs += [*x, x[0], None]
        ys += [*y, y[0], None]
    return xs, ys


def _plotly() -> str:
    """Return Plotly's script without the call that registers some fifty kinds of chart.

    That call takes a second, and the map needs only the kind in Plotly's core. A script that does not match
    the pattern is left whole, and still works.
    """
    from plotly.offline import get_plotlyjs

    return re.sub(r"\.register\(\[(?:[\w$]+\(\),?){40,}\]\)", ".register([])", get_plotlyjs())


def for_template(
    sites: pd.DataFrame, layout: Layout, columns: Columns, views: list[dict[str, Any]]
) -> dict[str, Any]:
    """Return the map's values for report.html. ``views`` are in the order of the menu."""
    names = list(labels(sites["id"], sites["name"]).values())
    shifts = np.zeros_like(layout.points) if layout.shifts is None else layout.shifts
    width, height = np.ptp(layout.view, axis=0)
    data = {
        "names": names,
        "labels": short_labels(names, style.LABEL_LENGTH),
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
        "columns": [(column.key, column.header) for column in columns],
        "views": views,
    }
    return {
        "data": data,
        "layout": layout,
        "aspect": round(max(width / height, 0.8), 3),  # labels need some room beside a narrow network
        "hospital_columns": columns,
        "roles": style.ROLES,
        "plotly": _plotly(),
    }
