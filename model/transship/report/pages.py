"""The HTML reports of a run: one for each medicine, and an overview of all. Neither needs a network."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from transship.pharmacy.records import BY_MONTH_COLUMNS, CHANGE_COLUMNS
from transship.report import columns, mapdata, plot, style
from transship.report.geography import Layout, lay_out
from transship.report.recommendations import recommendations
from transship.report.templates import templates
from transship.report.use_chart import use_section
from transship.study.ranking import Ranking
from transship.study.result import Result

CHARTS = {
    "expiries": "Expiries at each hospital, before and after",
    "gains": "What each hospital saves, after the receiver has paid the shipping and the refund",
    "matrix": "Units a year from each sender to each receiver",
    "ages": "The age of units when they are moved",
}


def _columns(result: Result) -> columns.Columns:
    of_patients = () if result.counts_patients else ("short_patients", "unmet_patients", "lent")
    return mapdata.known_in(result, columns.without(columns.HOSPITALS, *of_patients))


def chart_axes(result: Result, name: str) -> Any:
    rows = {"policies": len(result.summary["policies"]), "ages": 12}.get(name, len(result.sites))
    return style.new_axes(5.2, min(1.6 + 0.35 * rows, 4.6))


def _view(result: Result, policy: str) -> dict[str, Any]:
    hospitals = result.rows(result.hospitals, policy)
    return mapdata.view(result, hospitals, result.flows(policy), _columns(result)) | {
        "texts": {"answer": result.answer(policy), "shortages": result.shortages(policy)},
        "swaps": result.about_swaps(policy),
    }


def _uses(results: Iterable[Result]) -> Markup:
    forecasts = [result.summary["forecast"] for result in results if result.summary.get("forecast")]
    by_month, changes = (
        pd.DataFrame([row for forecast in forecasts for row in forecast[name]], columns=names)
        for name, names in (("use_by_month", BY_MONTH_COLUMNS), ("use_changes", CHANGE_COLUMNS))
    )
    return use_section(by_month, changes)


def medicine_page(result: Result, layout: Layout, drawn: dict[str, str], rerun: bool) -> str:
    """Return the report on one medicine. ``drawn`` holds the best policy's charts, already as SVG."""
    policies = [name for name in result.summary["policies"] if name != "none"] + ["none"]

    def chart(name: str, policy: str) -> str:
        if policy == result.best:
            return style.as_data(drawn[name])
        return style.as_data(
            style.as_svg(getattr(plot, name)(result, chart_axes(result, name), policy=policy))
        )

    views = [_view(result, name) for name in policies]
    return templates.get_template("report-medicine.html").render(
        mapdata.for_template(result.sites, layout, _columns(result), views),
        result=result,
        steps=recommendations(Ranking([result])),
        policies=policies,
        savings_chart=style.as_data(drawn["policies"]),
        charts={
            policy: [(text, chart(name, policy)) for name, text in CHARTS.items()] for policy in policies[:-1]
        },
        rerun=rerun,
        uses=_uses([result]),
    )


def overview_page(ranking: Ranking, folders: Mapping[str, str]) -> str:
    """Return the report on all medicines. ``folders`` gives the folder of each one's own report."""
    first = ranking.first
    counts_patients = any(result.counts_patients for result in ranking.values())
    keys = ["fair_saving", "expired_without", "expired", "sent", "received"]
    if counts_patients:
        keys.append("short_patients")
    shown = mapdata.known_in(first, columns.only(columns.HOSPITALS, *keys))
    sites = first.sites.assign(demand_per_day=sum(each.sites["demand_per_day"] for each in ranking.values()))
    swaps = max(result.about_swaps() for result in ranking.values())
    views = [mapdata.view(first, ranking.hospitals, ranking.flows(), shown) | {"swaps": swaps}]
    for result in ranking.values() if len(ranking) > 1 else ():
        own = mapdata.view(result, result.rows(result.hospitals), result.flows(), shown)
        views.append(own | {"swaps": result.about_swaps()})
    warnings = (warning for result in ranking.values() for warning in result.summary["warnings"])
    return templates.get_template("report-overview.html").render(
        mapdata.for_template(sites, lay_out(sites, ranking.flows()), shown, views),
        ranking=ranking,
        result=first,
        steps=recommendations(ranking),
        warnings=list(dict.fromkeys(warnings)),
        counts_patients=counts_patients,
        folders=folders,
        uses=_uses(ranking.values()),
    )
