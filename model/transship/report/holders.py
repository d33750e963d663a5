"""The report on which hospitals should hold a medicine: a headline, a map, tables and a cost curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.pharmacy.reach import needs_cover
from transship.report import style
from transship.report.svgmap import svg_map
from transship.report.templates import templates
from transship.study.proposed_levels import CAUTION, Levels
from transship.wording import about, count, labels, listing, money

_KINDS = {"holds it": style.BLUE, "borrows it": style.ORANGE, "has no patients": style.GREY}


def answer(item: str, found: Levels) -> str:
    assert found.holding
    table = found.hospitals
    cost = money(about(found.holding.expiries + found.holding.loans), found.medicine.currency)
    return (
        f"With a reach of {found.medicine.reach:g}, {(table['proposed'] > 0).sum():,} of "
        f"{count(len(table), 'hospital')} need hold {item or 'the medicine'}, against "
        f"{(table['stock'] > 0).sum():,} today. Expiries and loans would cost about {cost} a year."
    )


def holders_shown(found: Levels) -> pd.DataFrame:
    """Return the holders as text, with those that most hospitals depend on first."""
    names = labels(found.hospitals["id"], found.hospitals["name"])
    holders = found.holders
    holders = holders.iloc[np.argsort(-holders["out_of_reach_if_empty"].map(len), kind="stable")]

    def named(ids: list[str]) -> str:
        return listing([names[id] for id in ids], 12)

    return pd.DataFrame(
        {
            "Holder": holders["id"].map(names),
            "Also serves": holders["serves"].map(named),
            "Out of reach if it were empty": holders["out_of_reach_if_empty"].map(named),
            "Level": holders["proposed"],
        }
    )


def curve_shown(found: Levels) -> pd.DataFrame:
    assert found.holding
    curve = found.holding.curve
    return pd.DataFrame(
        {
            "Reach": [f"{each:g}" for each in curve["reach"]],
            "Holders": curve["holders"],
            "Expiries and loans a year, about": [
                money(about(each), found.medicine.currency) for each in curve["cost_per_year"]
            ],
            "Might be less by": curve["gap_percent"].map(_gap),
        }
    )


def _gap(percent: float) -> str:
    return "not known" if percent >= 100 else f"{np.ceil(percent):g}%" if percent > 0.1 else ""


def _map(found: Levels) -> Markup:
    table = found.hospitals
    names = labels(table["id"], table["name"])
    holds = table["proposed"] > 0
    has_patients = needs_cover(found.network.demand_per_day)
    served = table["id"].map(table["served_by"][has_patients].value_counts()).fillna(0)
    kinds = np.select([holds, has_patients, ~has_patients], list(_KINDS), "")
    sites = found.network.hospitals.assign(size=served + 2, kind=kinds)
    arrows = table[~holds & has_patients].rename(columns={"served_by": "from", "id": "to"})
    ends = zip(arrows["from"], arrows["to"], arrows["distance"], strict=True)
    titles = [f"{names[holder]} serves {names[other]}, {far:.3g} away" for holder, other, far in ends]
    return svg_map(sites, arrows.assign(size=1, title=titles), _KINDS, "The holders, and whom they serve")


def _curve(found: Levels) -> str:
    assert found.holding
    curve = found.holding.curve
    ax = style.new_axes()
    ax.plot(curve["reach"], curve["cost_per_year"], marker="o", color=style.BLUE, clip_on=False)
    own = curve[curve["reach"] == found.medicine.reach]
    ax.plot(own["reach"], own["cost_per_year"], "o", color=style.RED, markersize=9, label="the reach given")
    for row in curve.itertuples():
        place = row.reach, row.cost_per_year
        ax.annotate(f"{row.holders:,}", place, (5, 6), textcoords="offset points", fontsize=9)
    ax.set(xticks=curve["reach"], ylim=(0, 1.12 * curve["cost_per_year"].max() or 1))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.legend(frameon=False, fontsize=9, loc="lower left")
    distances = found.network.links.distances
    measure = "reach, km in a straight line" if distances and distances.are_straight else "reach"
    money_in = ", ".join(filter(None, ["expiries and loans a year", found.medicine.currency]))
    title = "Cost against reach, with the number of holders"
    return style.as_data(style.as_svg(style.tidy(ax, title, measure, style.label(money_in, 60))))


def for_page(item: str, found: Levels) -> dict[str, Any]:
    """Return the values for holders-section.html."""
    return {
        "item": item,
        "answer": answer(item, found),
        "notes": found.remarks + found.doubts,
        "map": _map(found),
        "chart": _curve(found),
        "curve": curve_shown(found),
        "comparison": found.comparison(),
        "holders": holders_shown(found),
    }


def page(by_item: Mapping[str, Levels], note: str | None) -> str:
    holdings = [for_page(item, found) for item, found in by_item.items() if found.holding]
    return templates.get_template("holders.html").render(holdings=holdings, note=note, caution=CAUTION)
