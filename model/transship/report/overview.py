"""The report on all the medicines: one file that needs no network."""

from collections.abc import Mapping

from transship.ranking import Ranking
from transship.report import mapdata
from transship.report.geography import lay_out
from transship.report.steps import steps
from transship.report.templates import templates

COLUMNS = {
    "fair_saving": "Saving at fair prices",
    "expired_without": "Expired before",
    "expired": "Expired after",
    "sent": "Sent",
    "received": "Received",
}


def render(ranking: Ranking, folders: Mapping[str, str]) -> str:
    """``folders`` names, by medicine, where its own report is."""
    first = ranking.first
    counts_patients = any(result.counts_patients for result in ranking.values())
    columns = COLUMNS | ({"short_patients": "Short patients"} if counts_patients else {})
    columns = {key: title for key, title in columns.items() if f"{key}_per_year" in first.hospitals}
    sites = first.sites.assign(demand_per_day=sum(each.sites["demand_per_day"] for each in ranking.values()))
    swaps = max(result.about_swaps() for result in ranking.values())
    views = [mapdata.view(first, ranking.hospitals, ranking.flows(), columns) | {"swaps": swaps}]
    for result in ranking.values() if len(ranking) > 1 else ():
        own = mapdata.view(result, result.rows(result.hospitals), result.flows(), columns)
        views.append(own | {"swaps": result.about_swaps()})
    warnings = (warning for result in ranking.values() for warning in result.summary["warnings"])
    return templates.get_template("all.html").render(
        mapdata.for_template(sites, lay_out(sites, ranking.flows()), columns, views),
        ranking=ranking,
        result=first,
        steps=steps(ranking),
        warnings=list(dict.fromkeys(warnings)),
        counts_patients=counts_patients,
        folders=folders,
    )
