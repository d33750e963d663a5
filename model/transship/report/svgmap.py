"""A light map of hospitals and arrows, as SVG. It is quick enough to draw for each new plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.report import style
from transship.report.geography import lay_out
from transship.report.templates import templates
from transship.wording import labels, short_labels

SIZE = 460  # the longer side
FONT = 12
MOST_NAMED = 40
LABEL_LENGTH = 20


def svg_map(sites: pd.DataFrame, arrows: pd.DataFrame, key: dict[str, str], title: str) -> Markup:
    """Return the map as an HTML figure.

    ``sites`` has id, name, lat, lon, a ``size`` and a ``kind``, whose colour is in the ``key``.
    ``arrows`` has from, to, a ``size`` and a ``title``.
    """
    sizes = sites["size"].to_numpy(float)
    layout = lay_out(sites.assign(demand_per_day=sizes), arrows)
    low, high = layout.view
    scale = SIZE / (high - low).max()

    def placed(points: np.ndarray) -> np.ndarray:
        return ((points - [low[0], high[1]]) * [scale, -scale]).round(1)

    marks = sites.assign(
        name=sites["id"].map(labels(sites["id"], sites["name"])),
        radius=style.diameters(sizes).round(1) / 2,
    )
    marks[["x", "y"]] = placed(layout.points)
    marks = marks.dropna(subset="x").sort_values("size", ascending=False, kind="stable").set_index("id")
    frame = ((high - low) * scale).round()
    drawn = templates.get_template("svgmap.html").render(
        title=title,
        frame=frame,
        layout=layout,
        countries=[*map(placed, layout.countries)],
        states=[*map(placed, layout.states)],
        marks=marks.to_dict("records"),
        arrows=[*_curved(arrows, marks)],
        names=[*_names(marks, frame)],
        key={kind: colour for kind, colour in key.items() if kind in set(marks["kind"])},
        style=style,
        font=FONT,
    )
    return Markup(drawn)


def _curved(arrows: pd.DataFrame, marks: pd.DataFrame) -> Iterator[dict[Any, Any]]:
    """Yield each arrow with its path, which bends left so that the two directions of a route lie apart."""
    at = dict(zip(marks.index, marks["x"] + 1j * marks["y"], strict=True))
    radius = marks["radius"].to_dict()
    largest = arrows["size"].max()
    for arrow in arrows.sort_values("size", kind="stable").to_dict("records"):
        start, end = at.get(arrow["from"]), at.get(arrow["to"])
        if start is not None and end is not None and start != end:
            bend = (start + end) / 2 - 0.14j * (end - start)
            end -= (end - bend) / abs(end - bend) * min(radius[arrow["to"]] + 2, abs(end - bend) / 2)
            start, bend, end = (f"{point.real:.1f},{point.imag:.1f}" for point in (start, bend, end))
            width = round(0.7 + 2.3 * arrow["size"] / max(largest, 6), 1)
            yield arrow | {"path": f"M{start} Q{bend} {end}", "width": width}


def _names(marks: pd.DataFrame, frame: np.ndarray) -> Iterator[tuple[float, float, str]]:
    """Yield the position and text of each label that fits, largest mark first.

    A label goes on the outermost side of its mark where it covers no mark and no other label.
    """
    x, y, radius = marks[["x", "y", "radius"]].to_numpy().T
    taken = np.column_stack([x - radius, y - radius, x + radius, y + radius])
    names = short_labels(marks["name"], LABEL_LENGTH)
    for mark, name in zip(marks.head(MOST_NAMED).itertuples(), names, strict=False):
        width = 0.6 * FONT * len(name)
        gap = mark.radius + 2
        sides = (gap, -FONT / 2), (-gap - width, -FONT / 2), (-width / 2, gap), (-width / 2, -gap - FONT)
        outwards = np.subtract([mark.x, mark.y], frame / 2) @ [[1, -1, 0, 0], [0, 0, 1, -1]]
        for side in np.array(sides)[np.argsort(-outwards, kind="stable")]:
            corner = np.add([mark.x, mark.y], side)
            far = np.add(corner, [width, FONT])
            covers = ((taken[:, :2] < far) & (taken[:, 2:] > corner)).all(axis=1).any()
            if not covers and (corner >= 0).all() and (far <= frame).all():
                taken = np.vstack([taken, [*corner, *far]])
                yield round(corner[0] + width / 2, 1), round(far[1] - 2, 1), name
                break
