"""A small chart of one medicine's past use and its forecast, as SVG that needs no library."""

from math import ceil, floor, isnan, log10

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.report import style
from transship.report.sentences import about_use
from transship.report.templates import templates
from transship.wording import roughly

WIDTH, HEIGHT = 320, 110
LEFT, TOP, BOTTOM = 34, 8, 92  # the edges of the plot
_VALUES = ["used", "expected", "low", "high"]


def use_section(by_month: pd.DataFrame, changes: pd.DataFrame) -> Markup:
    """Return each medicine's chart and sentences as HTML. Those with a change or a season come first."""
    notes = {item: about_use(own) for item, own in changes.groupby("item", sort=False)}
    charts = {item: _chart(own, str(item)) for item, own in by_month.groupby("item", sort=False)}
    uses = [(item, charts.get(item, ""), notes.get(item)) for item in notes | charts]
    return Markup(templates.get_template("use-section.html").render(uses=uses) if uses else "")


def _chart(months: pd.DataFrame, name: str) -> Markup:
    """Draw one medicine's months: bars for its use, and a line and a band for the forecast."""
    values = months[_VALUES].to_numpy(float)
    top = _round_up(max(np.nanmax(values), 1))
    numbers = np.array(months["month"], "datetime64[M]").astype(int)
    step = (WIDTH - LEFT) / (np.ptp(numbers) + 1)
    lefts = (LEFT + step * (numbers - numbers.min())).round(1)
    heights = (BOTTOM - (BOTTOM - TOP) * values / top).round(1)
    keys = "x", *_VALUES, *(f"{name}_y" for name in _VALUES)
    figures = np.column_stack([lefts, values, heights]).tolist()
    rows = [
        dict(zip(keys, own, strict=True), month=month)
        for month, own in zip(months["month"], figures, strict=True)
    ]
    coming = [row for row in rows if not isnan(row["expected"])]
    years = [row for row in rows if row["month"].endswith("-01")]
    return Markup(
        templates.get_template("use-chart.html").render(
            title=f"{name or 'The medicine'}: units a month in all the hospitals, as used and as forecast",
            frame=(WIDTH, HEIGHT, LEFT, TOP, BOTTOM),
            top=top,
            step=step,
            past=[row for row in rows if not isnan(row["used"])],
            coming=coming,
            years=years[:: ceil(len(years) / 6) or 1],
            year=roughly(sum(row["expected"] for row in coming)),
            style=style,
        )
    )


def _round_up(value: float) -> int:
    """Round up to one significant digit."""
    unit = 10 ** floor(log10(value))
    return unit * ceil(value / unit)
