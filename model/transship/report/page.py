"""report.html: one file that needs no network."""

import base64
import re
from typing import Any

import numpy as np
import pandas as pd

from transship.report import flowmap, plot, style
from transship.report.geography import Layout
from transship.report.templates import templates
from transship.result import Result
from transship.wording import figure, short

MOST_ROUTES = 300  # that the slider can show
ROUTES_A_HOSPITAL = 20_000  # in all, shared out among the hospitals, for when one is clicked
CHARTS = {
    "expiries": "Expiries at each hospital, before and after",
    "gains": "What each hospital saves, after the receiver has paid the shipping and the refund",
    "matrix": "Units a year from each sender to each receiver",
    "ages": "The age of units when they are moved",
}
HOSPITAL_COLUMNS = {
    "fair_saving": "Saving at fair prices",
    "used": "Used",
    "expired_without": "Expired before",
    "expired": "Expired after",
    "sent": "Sent",
    "received": "Received",
    "shipping": "Shipping paid",
    "settled_saving": "Saving, full price refunded",
    "saving": "Saving, units given free",
}


def _columns(result: Result) -> dict[str, str]:
    patients = {"short_patients": "Short patients", "unmet_patients": "Unmet patients", "lent": "Lent"}
    columns = HOSPITAL_COLUMNS | patients if result.counts_patients else HOSPITAL_COLUMNS
    return {key: title for key, title in columns.items() if f"{key}_per_year" in result.hospitals}


def _cells(table: pd.DataFrame, key: str) -> list[tuple[float, str]]:
    """A figure to sort by, and its text. The page does no arithmetic on what it shows."""
    values = table[f"{key}_per_year"]
    margins = table[f"{key}_per_year_margin"]
    return [
        (float(f"{value:.6g}"), figure(value, margin)) for value, margin in zip(values, margins, strict=True)
    ]


def _policy(result: Result, policy: str) -> dict[str, Any]:
    hospitals = result.rows(result.hospitals, policy)
    routes = result.flows(policy)
    place = {id: position for position, id in enumerate(hospitals["id"])}
    each = max(ROUTES_A_HOSPITAL // 2 // len(place), 1)
    among_best = (routes.groupby("from").cumcount() < each) | (routes.groupby("to").cumcount() < each)
    kept = routes[(routes.index < MOST_ROUTES) | among_best]
    return {
        "answer": result.answer(policy),
        "shortages": result.shortages(policy),
        "roles": style.roles(hospitals["id"], routes).tolist(),
        "swaps": result.about_swaps(policy),
        "hospitals": {key: _cells(hospitals, key) for key in _columns(result)},
        "routeCount": len(routes),
        "flow": float(routes["transfers_per_year"].sum()),
        "routes": [
            [place[sender], place[receiver], *units, round(cost, 2)]
            for sender, receiver, units, cost in zip(
                kept["from"], kept["to"], _cells(kept, "transfers"), kept["cost"], strict=True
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


def _image(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _plotly() -> str:
    """Plotly's bundle ends by starting some fifty kinds of chart, which takes a second. The map needs only
    the one in its core. A bundle that does not match is left whole, and works all the same."""
    from plotly.offline import get_plotlyjs

    return re.sub(r"\.register\(\[(?:[\w$]+\(\),?){40,}\]\)", ".register([])", get_plotlyjs())


def chart_axes(result: Result, name: str) -> Any:
    rows = {"policies": len(result.summary["policies"]), "ages": 12}.get(name, len(result.sites))
    return style.new_axes(5.2, min(1.6 + 0.35 * rows, 4.6))


def render(result: Result, layout: Layout, drawn: dict[str, str], rerun: bool) -> str:
    """``drawn`` holds the SVG of the best policy's charts, which need not be drawn twice."""
    policies = [name for name in result.summary["policies"] if name != "none"] + ["none"]

    def chart(name: str, policy: str) -> str:
        if policy == result.best:
            return _image(drawn[name])
        return _image(style.as_svg(getattr(plot, name)(result, chart_axes(result, name), policy=policy)))

    data = {
        "names": list(result.labels.values()),
        "labels": [short(name, style.LABEL_LENGTH) for name in result.labels.values()],
        "points": [
            None if np.isnan(x + y) else [round(x, 3), round(y, 3)] for x, y in layout.points.tolist()
        ],
        "sizes": (style.diameters(result.sites["demand_per_day"].to_numpy()) * 4 / 3).round(1).tolist(),
        "view": layout.view.T.tolist(),
        "isMap": layout.is_map,
        "countries": _path(layout.countries),
        "states": _path(layout.states),
        "colours": style.ROLES
        | {"ink": style.INK, "land": style.LAND, "sea": style.SEA, "border": style.BORDER},
        "bend": flowmap.BEND,
        "routesShown": style.routes_shown(len(result.sites)),
        "mostRoutes": MOST_ROUTES,
        "columns": list(_columns(result).items()),
        "policies": {name: _policy(result, name) for name in policies},
    }
    template = templates.get_template("report.html")
    return template.render(
        result=result,
        summary=result.summary,
        layout=layout,
        stock=sorted(set(result.sites["stock"])),
        policies=policies,
        roles=style.ROLES,
        savings_chart=_image(drawn["policies"]),
        charts={
            policy: [(text, chart(name, policy)) for name, text in CHARTS.items()] for policy in policies[:-1]
        },
        columns=_columns(result),
        data=data,
        plotly=_plotly(),
        rerun=rerun,
    )
