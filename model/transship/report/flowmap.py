"""The flow map, in Matplotlib."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import ArrowStyle, FancyArrowPatch
from matplotlib.transforms import Bbox

from transship.report import style
from transship.report.geography import Layout, lay_out
from transship.study.result import Result

BEND = 0.15
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


def draw_ground(ax: Axes, layout: Layout) -> None:
    if layout.is_map:
        ax.set_facecolor(style.SEA)
        ax.add_collection(
            PolyCollection(layout.countries, facecolor=style.LAND, edgecolor=style.BORDER, linewidth=0.9)
        )
        ax.add_collection(
            PolyCollection(layout.states, facecolor="none", edgecolor=style.BORDER, linewidth=0.6)
        )
    ax.set(xlim=layout.view[:, 0], ylim=layout.view[:, 1], xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set_color(style.BORDER)


def draw_arrow(
    ax: Axes, start: np.ndarray, end: np.ndarray, width: float, gap: float, alpha: float = 0.7
) -> None:
    """Draw an arrow that bends to its right, so that the two directions of a route lie apart."""
    if np.isfinite([start, end]).all() and (start != end).any():
        head = 4.5 + 1.5 * width
        arrow = FancyArrowPatch(
            tuple(start),
            tuple(end),
            arrowstyle=ArrowStyle("simple", tail_width=width, head_width=head, head_length=head),
            connectionstyle=f"arc3,rad={BEND}",
            shrinkB=gap,
            facecolor=style.INK,
            linewidth=0,
            alpha=alpha,
            zorder=3,
        )
        ax.add_artist(arrow).set_in_layout(False)


def draw_labels(
    ax: Axes, points: np.ndarray, sizes: np.ndarray, names: Sequence[str], order: Iterable[int], most: int
) -> None:
    """Label up to ``most`` hospitals, in this order.

    A label covers no other label and no labelled hospital, and goes on the side where it hides least.
    """
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels = ax.transData.transform(points)
    radii = sizes / 2 * ax.figure.dpi / 72
    arrows = (patch.get_path().interpolated(4).vertices for patch in ax.patches)
    clutter = ax.transData.transform(np.concatenate([points, *arrows]))
    order = [each for each in order if np.isfinite(points[each]).all()][: most + 6]
    marks = {each: Bbox([pixels[each] - radii[each], pixels[each] + radii[each]]) for each in order}
    backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    labels = style.labels(names)
    taken: list[Bbox] = []
    for each in order:
        text = ax.annotate(
            labels[each],
            tuple(points[each]),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
        )
        text.set(fontsize=7.5, zorder=5, in_layout=False, bbox=backing)
        centred = text.get_window_extent().padded(2)
        shifts = _SIDES * (np.array(centred.size) / 2 + radii[each] + 1)
        blocked = taken + [mark for other, mark in marks.items() if other != each]
        free = {
            side: box
            for side, box in enumerate(centred.translated(*shift) for shift in shifts)
            if ax.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(blocked)
        }
        if free and len(taken) < most:
            side = min(free, key=lambda side: free[side].count_contains(clutter))
            text.set_position(tuple(shifts[side] * 72 / ax.figure.dpi))
            taken.append(free[side])
        else:
            text.remove()


def draw(
    result: Result, ax: Axes, policy: str | None, routes: int | None, layout: Layout | None = None
) -> Axes:
    layout = layout or lay_out(result.sites, result.rows(result.routes))
    hospitals = result.rows(result.hospitals, policy)
    every = result.flows(policy)
    shown = every.head(style.routes_shown(len(hospitals)) if routes is None else routes)
    place = {id: position for position, id in enumerate(hospitals["id"])}
    sizes = style.diameters(result.sites["demand_per_day"].to_numpy())
    roles = style.roles(hospitals["id"], every)
    draw_ground(ax, layout)
    large_first = np.argsort(-sizes)
    colours = [style.ROLES[role] for role in roles[large_first]]
    ax.scatter(
        layout.points[large_first, 0],
        layout.points[large_first, 1],
        s=sizes[large_first] ** 2,
        c=colours,
        edgecolors="white",
        linewidths=0.4,
        zorder=4,
    )
    units = shown["transfers_per_year"]
    for sender, receiver, share in zip(
        shown["from"].map(place), shown["to"].map(place), units / units.max(), strict=True
    ):
        draw_arrow(
            ax,
            layout.points[sender],
            layout.points[receiver],
            max(sizes.max() / 6 * share, 0.4),
            sizes[receiver] / 2,
        )

    if len(shown):
        carried = units.sum() / every["transfers_per_year"].sum()
        widest = result.main_routes(policy, 1)["Units a year"].iloc[0]
        caption = (
            f"{len(shown):,} of {len(every):,} routes, with {carried:.0%} of all flow. "
            f"Widest: {widest} units a year.\n{result.about_swaps(policy)}"
        ).strip()
    else:
        caption = "No route is shown." if len(every) else "Nothing moves."
    if layout.remark:
        caption += "\n" + layout.remark.replace(". ", ".\n")
    ax.set_title(f"Where units move: {style.label(policy or result.best)}", loc="left", fontsize=11)
    keys = [
        Line2D([], [], marker="o", linestyle="", color=style.ROLES[role], label=role)
        for role in style.ROLES
        if role in roles
    ]
    ax.legend(
        handles=keys,
        title=f"{caption}\nLarger marks have more demand.",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize=8.5,
        title_fontsize=8.5,
    ).get_title().set_multialignment("center")
    with style.any_script():
        on_show = sum(
            units.groupby(shown[end]).sum().reindex(hospitals["id"], fill_value=0) for end in ("from", "to")
        )
        order = np.lexsort((-sizes, -np.asarray(on_show))).tolist()
        draw_labels(
            ax, layout.points, sizes, list(result.labels.values()), order, 24 if len(sizes) <= 30 else 10
        )
    return ax


def figure_size(layout: Layout) -> tuple[float, float]:
    width, height = np.ptp(layout.view, axis=0)
    scale = 7 / max(width, height)
    return max(width * scale + 0.2, 5.6), height * scale + 1.2
