"""The app's two pictures."""

from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.report import flowmap, style
from transship.report.geography import Layout, lay_out
from transship.web.live.watched import WatchedModel
from transship.wording import labels

MOST_WITH_BARS = 24  # hospitals; more would cover each other


@lru_cache(maxsize=8)
def _layout(network: Network) -> Layout:
    return lay_out(network.hospitals, pd.DataFrame())


def shelves(model: WatchedModel) -> Axes:
    """Draw the hospitals with their stock, and the recent moves as fading arrows."""
    layout = _layout(model.network)
    size = len(model.hospitals)
    ax = style.new_axes(6.2, 5.8 if size <= MOST_WITH_BARS else flowmap.figure_size(layout)[1])
    flowmap.draw_ground(ax, layout)
    scale = ScalarMappable(Normalize(0, model.medicine.shelf_life), colormaps["cividis_r"])
    marks = (_draw_bars if size <= MOST_WITH_BARS else _draw_discs)(ax, model, layout, scale)
    of = "a unit" if size <= MOST_WITH_BARS else "the oldest unit"
    ax.figure.colorbar(scale, ax=ax, location="bottom", shrink=0.6, pad=0.02, label=f"age of {of}, days")
    place = model.network.position
    for nth, move in enumerate(model.moves, 1):
        latest = move in model.last_events
        sender, receiver = place[str(move.donor)], place[move.hospital]
        look = (3, 0.9) if latest else (1.4, 0.15 + 0.5 * nth / len(model.moves))
        ends = layout.points[sender], layout.points[receiver]
        flowmap.draw_arrow(ax, *ends, look[0], marks[receiver] / 2, look[1])
    event = model.last_event
    involved = [place[id] for id in (event.hospital, event.donor) if id] if event else []
    busiest = np.argsort(-model.network.demand_per_day).tolist()
    order = dict.fromkeys(involved + (busiest if size <= MOST_WITH_BARS else busiest[:2]))
    names = labels(model.network.ids, model.network.hospitals["name"])
    flowmap.draw_labels(ax, layout.points, marks, list(names.values()), order, 24)
    return ax


def _draw_discs(ax: Axes, model: WatchedModel, layout: Layout, scale: ScalarMappable) -> np.ndarray:
    """Draw a disc for each hospital, sized by demand, and return the sizes.

    An empty shelf is white, and one that awaits an order has a red ring.
    """
    marks = style.diameters(model.network.demand_per_day)
    colours = [
        scale.to_rgba(np.array(each.ages[:1]))[0] if each.held else (1, 1, 1, 1) for each in model.hospitals
    ]
    rings = [style.RED if each.orders else style.INK for each in model.hospitals]
    x, y = layout.points.T
    ax.scatter(x, y, marks**2, colours, edgecolors=rings, linewidths=0.6, zorder=4)
    return marks


def _draw_bars(ax: Axes, model: WatchedModel, layout: Layout, scale: ScalarMappable) -> np.ndarray:
    """Draw each unit as a bar that fills as it ages, or is dotted while on order. Return the marks' sizes."""
    life = model.medicine.shelf_life
    size = len(model.hospitals)
    height = np.ptp(layout.view, axis=0).max() * min(0.2 / np.sqrt(size), 0.08)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    frames = []
    fills = []
    ages = []
    on_order = []
    for hospital, point in zip(model.hospitals, layout.points, strict=True):
        width = height * min(0.4, 1.6 / max(hospital.units, 1))
        for rank, age in enumerate(hospital.ages):
            foot = point + np.array([(rank - hospital.units / 2) * width, -height / 2])
            frames.append(foot + corners * (width, height))
            fills.append(foot + corners * (width, height * age / life))
            ages.append(age)
        if hospital.orders:
            foot = point + np.array([(hospital.held - hospital.units / 2) * width, -height / 2])
            on_order.append(foot + corners * (width * len(hospital.orders), height))
    ax.add_collection(PolyCollection(frames, facecolor="white", edgecolor=style.INK, linewidth=0.5, zorder=2))
    ax.add_collection(PolyCollection(fills, facecolor=scale.to_rgba(np.array(ages)), zorder=2))
    ax.add_collection(
        PolyCollection(on_order, facecolor="none", edgecolor=style.RED, linestyle=":", zorder=2)
    )
    return np.full(size, min(80 / np.sqrt(size), 30))


def costs(model: WatchedModel) -> Axes:
    ax = style.new_axes(5.2, 2.5)
    day, cost, unshared = np.array(model.history).T
    for values, name, colour, dashes in (
        (unshared, "no transfers", style.ORANGE, "--"),
        (cost, model.policy, style.BLUE, "-"),
    ):
        ax.step(day / DAYS_PER_YEAR, values, dashes, where="post", color=colour, label=name)
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set(
        xlim=(day[0] / DAYS_PER_YEAR, max(day[-1], 30) / DAYS_PER_YEAR),
        ylim=(cost[0] * 0.9, 1.05 * max(*unshared, *cost, model.medicine.price)),
    )
    return style.tidy(ax, "Running cost, on the same demand", "years")
