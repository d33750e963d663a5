"""The main figures, in Matplotlib. Bars and whiskers give 95% intervals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from transship.pharmacy.events import DAYS_PER_YEAR
from transship.report import flowmap, style
from transship.study.result import Result
from transship.wording import figure

__all__ = ["ages", "expiries", "flow_map", "gains", "matrix", "policies"]

_NAMED = 22  # the most hospitals that an axis can name


def _axes(ax: Axes | None, size: tuple[float, float] = (5.2, 4.4)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _name_rows(ax: Axes, names: pd.Series) -> None:
    ax.set_yticks(range(len(names)), style.labels(names))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.xaxis.set_major_locator(MaxNLocator(4))


def _nothing(ax: Axes, title: str) -> Axes:
    ax.text(0.5, 0.5, "Nothing moves.", ha="center", color=style.INK, transform=ax.transAxes)
    ax.set_axis_off()
    return style.tidy(ax, title)


def flow_map(
    result: Result, ax: Axes | None = None, *, policy: str | None = None, routes: int | None = None
) -> Axes:
    """Draw the busiest routes as arrows between the hospitals.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
        policy: By default, the one that saved most.
        routes: How many to draw; by default as many as stay legible.
    """
    return flowmap.draw(result, _axes(ax, (7, 7.5)), policy, routes)


def policies(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each policy's saving, against the bound.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
    """
    ax = _axes(ax)
    table = result.policies.reset_index()
    ax.barh(
        table.index,
        table["saving_percent"],
        0.55,
        xerr=table["saving_percent_margin"],
        color=style.SKY,
        capsize=3,
    )
    if not result.summary["replay"] and result.bound is not None:
        margin = result.summary.get("bounds_margin")
        bound = figure(result.bound, margin) if margin else f"{result.bound:.2f}"
        ax.axvline(result.bound, color=style.INK, linestyle="--", label=f"bound: {bound}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, borderaxespad=0)
    _name_rows(ax, table["policy"])
    savings = (result.figure(name, "saving_percent") for name in table["policy"])
    names = [f"{name}\n{saving}" for name, saving in zip(style.labels(table["policy"]), savings, strict=True)]
    ax.set_yticks(table.index, names)
    return style.tidy(ax, "Saving", "% of the cost without transfers")


def expiries(result: Result, ax: Axes | None = None, *, policy: str | None = None) -> Axes:
    """Draw each hospital's expiries, without transfers and with them.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
        policy: By default, the one that saved most.
    """
    ax = _axes(ax)
    table = result.rows(result.hospitals, policy).sort_values("used_per_year", kind="stable")
    named = len(table) <= _NAMED
    for key, colour, marker, name in (
        ("expired_without", style.ORANGE, "o", "no transfers"),
        ("expired", style.BLUE, "s", policy or result.best),
    ):
        values = table[f"{key}_per_year"]
        margins = table[f"{key}_per_year_margin"]
        look: dict[str, Any] = {"fmt": marker, "color": colour, "label": style.label(name), "elinewidth": 0.6}
        if named:
            ax.errorbar(values, range(len(table)), xerr=margins, markersize=5, **look)
        else:
            ax.errorbar(table["used_per_year"], values, margins, markersize=3, alpha=0.7, **look)
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        frameon=False,
        fontsize=8,
        borderaxespad=0,
        columnspacing=0.5,
        handletextpad=0,
    )
    if named:
        ax.hlines(
            range(len(table)),
            table["expired_per_year"],
            table["expired_without_per_year"],
            style.GREY,
            zorder=0,
        )
        _name_rows(ax, table["id"].map(result.labels))
        return style.tidy(ax, "Expiries", "units a year; quietest hospital first")
    if table["used_per_year"].min() > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    return style.tidy(ax, "Expiries", "the hospital's demand, units a year", "units a year")


def gains(result: Result, ax: Axes | None = None, *, policy: str | None = None) -> Axes:
    """Draw each hospital's saving at fair prices, or with full refunds if the result has no fair prices.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
        policy: By default, the one that saved most.
    """
    ax = _axes(ax)
    is_fair = "fair_saving_per_year" in result.hospitals
    key = "fair_saving_per_year" if is_fair else "settled_saving_per_year"
    title = "Who gains, at fair prices" if is_fair else "Who gains, who pays"
    table = result.rows(result.hospitals, policy).sort_values(key, ascending=False)
    if not table["sent_per_year"].any():
        return _nothing(ax, title)
    ends = len(table) > _NAMED
    table = pd.concat([table.head(10), table.tail(10)]) if ends else table
    saving = table[key]
    colours = np.where(saving >= 0, style.GREEN, style.RED)
    ax.barh(range(len(table)), saving, 0.7, xerr=table[f"{key}_margin"], color=colours)
    ax.axvline(0, color=style.INK, linewidth=0.6)
    _name_rows(ax, table["id"].map(result.labels))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis = "saving a year; top and bottom ten" if ends else "saving a year"
    return style.tidy(ax, title, axis)


def matrix(result: Result, ax: Axes | None = None, *, policy: str | None = None) -> Axes:
    """Draw the units a year from each sender to each receiver. A large network is grouped by demand.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
        policy: By default, the one that saved most.
    """
    ax = _axes(ax)
    routes = result.flows(policy)
    if routes.empty:
        return _nothing(ax, "Sender by receiver")
    sites = result.sites.sort_values("demand_per_day", kind="stable")
    named = len(sites) <= _NAMED
    size = len(sites) if named else 10
    group = pd.Series(np.arange(len(sites)) * size // len(sites), sites["id"])
    flows = np.zeros((size, size))
    np.add.at(flows, (routes["from"].map(group), routes["to"].map(group)), routes["transfers_per_year"])
    if named:
        names = style.labels(sites["id"].map(result.labels), 18)
    else:
        names = [
            f"≤ {figure(most * DAYS_PER_YEAR)}"
            for most in sites["demand_per_day"].groupby(group.to_numpy()).max()
        ]
    cells = ax.pcolormesh(np.arange(size), np.arange(size), flows, cmap="Blues", vmin=0)
    margin = routes["transfers_per_year_margin"].max()
    bar = ax.figure.colorbar(cells, ax=ax, shrink=0.8)
    bar.set_label(f"units a year; each route ± {figure(margin)} or better", fontsize=8)
    ax.set_xticks(range(size), names, rotation=90)
    ax.set_yticks(range(size), names)
    ax.set_ylim(size - 0.5, -0.5)
    by = "" if named else "s, in tenths by demand a year"
    style.tidy(ax, "Sender by receiver", f"receiver{by}", f"sender{by}").tick_params(
        labelsize=7.5 if size > 12 else 9
    )
    return ax


def ages(result: Result, ax: Axes | None = None, *, policy: str | None = None) -> Axes:
    """Draw how old units are when they move.

    Args:
        result: What to draw.
        ax: The axes to draw on, which are returned; by default new ones.
        policy: By default, the one that saved most.
    """
    ax = _axes(ax)
    table = result.rows(result.ages, policy)
    if not table["transfers_per_year"].any():
        return _nothing(ax, "Age when moved")
    middle = (table["from_days"] + table["to_days"]) / 2
    width = 0.9 * table["to_days"][0]
    ax.bar(
        middle, table["transfers_per_year"], width, yerr=table["transfers_per_year_margin"], color=style.SKY
    )
    ax.set_xlim(0, table["to_days"].max())
    return style.tidy(ax, "Age when moved", "days since purchase", "units a year")
