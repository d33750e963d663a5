"""The proposed pars of several medicines, as one grid and one table of what they would change."""

import re
from collections.abc import Mapping

import pandas as pd

from transship import remarks
from transship.errors import said_of
from transship.study.proposed_levels import Levels
from transship.wording import count, figure, labels, money

TOTAL = "Whole system"
_SHELF_COUNT = re.compile(r" \([\d,]+ shel\w+\)")
_YEARLY = {
    "Cost a year": "cost_per_year",
    "Expiries a year": "expired_per_year",
    "Short patients a year": "short_patients_per_year",
}


def _change(today: int, proposed: int) -> str:
    return f"{today:,} -> {proposed:,}" if today != proposed else f"{today:,}"


def grid(found: Mapping[str, Levels]) -> pd.DataFrame:
    """Return today's and the proposed pars as text, by hospital and medicine, with a last row of totals."""
    first = next(iter(found.values())).hospitals
    columns = {}
    for item, each in found.items():
        today, proposed = (each.hospitals[name].tolist() for name in ("stock", "proposed"))
        columns[item] = [*map(_change, today, proposed), _change(sum(today), sum(proposed))]
    return pd.DataFrame(columns, index=[*labels(first["id"], first["name"]).values(), TOTAL])


def totals(found: Mapping[str, Levels]) -> pd.DataFrame:
    """Return each medicine's yearly figures as text, and then the system's, for which the margins add."""
    groups = [*((item, [each]) for item, each in found.items()), (TOTAL, list(found.values()))]
    return pd.DataFrame(
        {"Medicine": name} | {title: " -> ".join(_both(own, key)) for title, key in _YEARLY.items()}
        for name, own in groups
    )


def _both(found: list[Levels], key: str) -> list[str]:
    def summed(levels: str, key: str) -> float:
        studies = (getattr(each, levels).summary["policies"][each.policy] for each in found)
        return sum(figures.get(key) or 0 for figures in studies)

    return [figure(summed(levels, key), summed(levels, f"{key}_margin")) for levels in ("today", "proposed")]


def about_the_system(found: Mapping[str, Levels]) -> str:
    """Return the units and the money on all the shelves, at today's pars and at the proposed ones."""

    def held(column: str) -> str:
        units = {item: int(each.hospitals[column].sum()) for item, each in found.items()}
        worth = sum(units[item] * each.medicine.price for item, each in found.items())
        currency = next(iter(found.values())).today.currency
        return f"{count(sum(units.values()), 'unit')}, worth {money(worth, currency)}"

    return f"The whole system would hold {held('proposed')}. At today's pars it holds {held('stock')}."


def notes(found: Mapping[str, Levels]) -> list[str]:
    """Return all that is said of these levels, with what holds for every medicine said once."""
    said = {item: [_SHELF_COUNT.sub("", each.levels_from), *each.remarks] for item, each in found.items()}
    of_all = [text for text in next(iter(said.values())) if all(text in own for own in said.values())]
    of_some = [said_of(item, text) for item, own in said.items() for text in own if text not in of_all]
    return of_all + remarks.once_a_kind(of_some, found, grid(found).index)
