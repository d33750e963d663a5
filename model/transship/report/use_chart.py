"""A small chart of one medicine's past use and its forecast, as SVG that needs no library."""

from math import ceil, floor, log10

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.report import style
from transship.report.sentences import about_use
from transship.report.templates import templates
from transship.wording import roughly

WIDTH, HEIGHT = 320, 110
LEFT, TOP, BOTTOM = 34, 8, 92  # the edges of the plot


def use_section(by_month: pd.DataFrame, changes: pd.DataFrame) -> Markup:
    """Return each medicine's chart and sentences as HTML. Those with a change or a season come first."""
    notes = {item: about_use(own) for item, own in changes.groupby("item", sort=False)}
    charts = {item: _chart(own, str(item)) for item, own in by_month.groupby("item", sort=False)}
    uses = [(item, charts.get(item, ""), notes.get(item)) for item in notes | charts]
    return Markup(templates.get_template("use-section.html").render(uses=uses) if uses else "")


def _chart(months: pd.DataFrame, name: str) -> Markup:
    """Draw one medicine's months: bars for its use, and a line and a band for the forecast."""
    values = months[["used", "expected", "low", "high"]].astype(float)
    top = _round_up(max(values.max(axis=None), 1))
    numbers = np.array(months["month"], "datetime64[M]").astype(int)
    step = (WIDTH - LEFT) / (np.ptp(numbers) + 1)
    heights = (BOTTOM - (BOTTOM - TOP) * values / top).round(1).add_suffix("_y")
    rows = pd.concat([months, heights], axis=1).assign(x=(LEFT + step * (numbers - numbers.min())).round(1))
    coming = rows.dropna(subset="expected")
    year = coming["expected"].sum()
    years = rows[numbers % 12 == 0]
    return Markup(
        templates.get_template("use-chart.html").render(
            title=f"{name or 'The medicine'}: units a month in all the hospitals, as used and as forecast",
            frame=(WIDTH, HEIGHT, LEFT, TOP, BOTTOM),
            top=top,
            step=step,
            past=rows.dropna(subset="used").to_dict("records"),
            coming=coming.to_dict("records"),
            years=years[:: ceil(len(years) / 6) or 1].to_dict("records"),
            year=roughly(year),
            style=style,
        )
    )


def _round_up(value: float) -> int:
    """Round up to one significant digit."""
    unit = 10 ** floor(log10(value))
    return unit * ceil(value / unit)
