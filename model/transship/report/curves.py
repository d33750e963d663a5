"""Figures of one setting against the saving: sweeps, and the thesis's Figures 3 to 7."""

from collections.abc import Iterator
from itertools import cycle, product

import pandas as pd
from matplotlib.axes import Axes

from transship.report import style

MOST_LINES = 12


def _line(ax: Axes, table: pd.DataFrame, x: str, y: str, name: str, colour: str, dashes: str = "-") -> None:
    table = table.sort_values(x)
    margins = table.get(f"{y}_margin")
    ax.errorbar(table[x], table[y], margins, marker=".", linestyle=dashes, color=colour, label=name)


def sweep_figure(table: pd.DataFrame, settings: list[str]) -> Axes:
    """Plot the saving against the setting with most values, with a line for each value of the others."""
    x = max(settings, key=lambda setting: table[setting].nunique())
    others = [setting for setting in settings if setting != x]
    ax = style.new_axes(7.5, 4.6)
    sharing = table[table["policy"] != "none"] if table["policy"].nunique() > 1 else table
    lines = list(sharing.groupby(["policy", *others], sort=False))
    looks = cycle(product(("-", "-."), style.SERIES))
    names = (
        ", ".join([str(policy), *(f"{other} {value:g}" for other, value in zip(others, values, strict=True))])
        for (policy, *values), _ in lines[:MOST_LINES]
    )
    for name, (_, rows) in zip(style.labels(names, 50), lines[:MOST_LINES], strict=True):
        dashes, colour = next(looks)
        _line(ax, rows, x, "saving_percent", name, colour, dashes)
    bound = table[["pooled_saving_percent", "age_flow_saving_percent"]].astype(float).min(axis=1)
    if not others and bound.notna().any():
        _line(ax, table.assign(bound=bound).drop_duplicates(x), x, "bound", "bound", style.INK, "--")
    title = f"first {MOST_LINES} of {len(lines)}" if len(lines) > MOST_LINES else None
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8.5, title=title)
    return style.tidy(ax, "Saving, with 95% intervals", style.label(x, 60), "% of the cost without transfers")


def thesis_figures(table: pd.DataFrame) -> Iterator[tuple[int, Axes]]:
    """Yield each figure with its number. Lines show the simulated values, and crosses the thesis's."""
    sets = [rows for _, rows in table[table["table"] == 3].groupby(["demand_1", "demand_2"], sort=False)]
    yield 3, _money_and_share(sets[0])
    for number, rows in enumerate(sets, 1):
        yield (
            3 + number,
            _against_bound(
                rows, "shelf_life_days", f"Figure {3 + number}: data set {number}", "shelf life, days"
            ),
        )
    yield (
        7,
        _against_bound(
            table[table["table"] == 4], "demand_2", "Figure 7: λ₁ = 0.01, T = 270", "λ₂, units a day"
        ),
    )


def _printed(ax: Axes, rows: pd.DataFrame, x: str, y: str, name: str | None = None) -> None:
    ax.plot(
        rows[x],
        rows[f"printed_{y}"],
        "x",
        color="black",
        markersize=4,
        markeredgewidth=0.7,
        label=name,
        zorder=3,
    )


def _against_bound(rows: pd.DataFrame, x: str, title: str, axis: str) -> Axes:
    ax = style.new_axes(6.4, 4.2)
    curves = {"bound_pct": "pooled bound", "saving_free_pct": "myopic, free shipping", "saving_pct": "myopic"}
    for (y, name), colour, dashes in zip(
        curves.items(), (style.GREEN, style.ORANGE, style.BLUE), ("--", "-.", "-"), strict=True
    ):
        _line(ax, rows, x, y, name, colour, dashes)
        _printed(ax, rows, x, y, "as printed" if y == "saving_pct" else None)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, fontsize=9)
    return style.tidy(ax, title, axis, "saving, %")


def _money_and_share(rows: pd.DataFrame) -> Axes:
    ax = style.new_axes(6.4, 4.2)
    x = "shelf_life_days"
    rows = rows.assign(
        money=rows["cost_none_musd"] - rows["cost_myopic_musd"],
        money_margin=rows["cost_myopic_musd_margin"],
        printed_money=rows["printed_cost_none_musd"] - rows["printed_cost_myopic_musd"],
    )
    _line(ax, rows, x, "saving_pct", "saving, %", style.BLUE, "--")
    _line(ax, rows, x, "money", "saving, millions of dollars in 1,000 years", style.ORANGE)
    _printed(ax, rows, x, "saving_pct", "as printed")
    _printed(ax, rows, x, "money")
    ax.legend(frameon=False, fontsize=9)
    return style.tidy(ax, "Figure 3: data set 1", "shelf life, days")
