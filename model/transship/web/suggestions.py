"""The values from the files that fill in the page's forms."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from transship import limits
from transship.doses import FROM_LOG
from transship.files.tables.cells import loose
from transship.web.fields import MEDICINE, Row, as_row

ASKED_ABOUT = 50  # the form shows so many medicines, and the rest take part as the files give them
FILLED_IN_UNPRICED = 10  # fewer, since the user must price or remove each one


class Cell(NamedTuple):
    level: int
    on_hand: int
    on_order: int


class Grid(NamedTuple):
    """The par levels, with a row for each hospital and a column for each medicine."""

    items: list[str]
    names: dict[str, str]  # by id
    rows: dict[str, list[Cell]]
    origin: str


class Suggestions(NamedTuple):
    filled_in: list[Row]  # those that take part, unless the user says otherwise
    offered: dict[str, Row]  # every medicine's by its key, with those that matter most first
    table: dict[str, Row] | None = None  # the uploaded table of medicines, if any
    currency: str | None = None  # that table's


def key_of(row: Row) -> str:
    return loose(row.get("item", ""))


NO_SUGGESTIONS = Suggestions([], {})


def suggest(survey: pd.DataFrame, prices: Mapping[str, float]) -> Suggestions:
    """Suggest rows for the form of medicines, ranked by the money on the shelf and how slowly it turns.

    ``prices`` are those of a table of medicines, by key.
    """
    on_hand = survey["on_hand"].fillna(1)
    slowness = on_hand / (on_hand + survey["units_a_year"]).clip(lower=1)
    is_priced = survey["price"].notna().any()
    price = survey["item"].map(loose).map(dict(prices)).astype(float).fillna(survey["price"])
    at_stake = (price * on_hand * slowness).fillna(0)
    ranked = survey.assign(at_stake=-at_stake).sort_values(["at_stake", "units_a_year", "item"])
    rows = pd.Series([*map(_row, ranked.to_dict("records"))], ranked.index, dtype=object)

    likely = ranked
    for is_fit in (
        *(ranked[name].notna() for name in ("on_hand", "price", "days_left")),
        ranked["fullest_shelf"] <= limits.UNITS_ON_A_SHELF,
    ):
        if is_fit[likely.index].any():  # the form is never left empty
            likely = likely[is_fit[likely.index]]
    filled_in = rows[likely.index[: limits.MEDICINES if is_priced else FILLED_IN_UNPRICED]]
    return Suggestions(list(filled_in), {key_of(row): row for row in rows.head(limits.MEDICINES)})


def _row(found: dict) -> Row:
    """Return a medicine's row. If no delivery is dated, its shelf life is that of the freshest lot."""
    values = {"item": found["item"]}
    if found["price"] > 0:
        values["price"] = round(found["price"], 2) or found["price"]
    if found["life"] > 0:
        values["shelf_life"] = found["life"]
    elif found["days_left"] > 0:
        values["shelf_life"] = 10 * math.ceil(found["days_left"] / 10)
    if found["largest_dose"] > 1:
        values["dose"] = FROM_LOG
    return as_row(values, MEDICINE)
