"""The report on one medicine: one file that needs no network."""

from typing import Any

from transship.ranking import Ranking
from transship.report import mapdata, plot, style
from transship.report.geography import Layout
from transship.report.steps import steps
from transship.report.templates import templates
from transship.result import Result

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


def chart_axes(result: Result, name: str) -> Any:
    rows = {"policies": len(result.summary["policies"]), "ages": 12}.get(name, len(result.sites))
    return style.new_axes(5.2, min(1.6 + 0.35 * rows, 4.6))


def _view(result: Result, policy: str) -> dict[str, Any]:
    hospitals = result.rows(result.hospitals, policy)
    return mapdata.view(result, hospitals, result.flows(policy), _columns(result)) | {
        "texts": {"answer": result.answer(policy), "shortages": result.shortages(policy)},
        "swaps": result.about_swaps(policy),
    }


def render(result: Result, layout: Layout, drawn: dict[str, str], rerun: bool) -> str:
    """``drawn`` holds the SVG of the best policy's charts, which need not be drawn twice."""
    policies = [name for name in result.summary["policies"] if name != "none"] + ["none"]

    def chart(name: str, policy: str) -> str:
        if policy == result.best:
            return style.as_data(drawn[name])
        return style.as_data(
            style.as_svg(getattr(plot, name)(result, chart_axes(result, name), policy=policy))
        )

    views = [_view(result, name) for name in policies]
    return templates.get_template("one.html").render(
        mapdata.for_template(result.sites, layout, _columns(result), views),
        result=result,
        steps=steps(Ranking([result])),
        policies=policies,
        savings_chart=style.as_data(drawn["policies"]),
        charts={
            policy: [(text, chart(name, policy)) for name, text in CHARTS.items()] for policy in policies[:-1]
        },
        rerun=rerun,
    )
