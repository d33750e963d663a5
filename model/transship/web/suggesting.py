"""The rows with which the form of medicines fills itself."""

import math
from typing import NamedTuple

import pandas as pd

from transship import limits
from transship.doses import FROM_LOG
from transship.files.tables.cells import loose
from transship.web.draft import Row, as_row
from transship.web.fields import MEDICINE

FILLED_IN = 50
FILLED_IN_UNPRICED = 10  # each of these needs typing, or else removing
MOST_OFFERED = 5_000


class Suggestions(NamedTuple):
    filled_in: list[Row]
    offered: dict[str, Row]  # every medicine's, by its name whatever the case and spacing

    def row_for(self, row: Row) -> Row:
        return self.offered.get(loose(row.get("item", "")), {})

    def guessed(self, row: Row) -> bool:
        """Whether this row's shelf life is still the one that was suggested."""
        return bool(row.get("shelf_life")) and row["shelf_life"] == self.row_for(row).get("shelf_life")


NO_SUGGESTIONS = Suggestions([], {})


def suggest(survey: pd.DataFrame) -> Suggestions:
    """Costly, slow medicines come first: those with most money on the shelf, the less the faster it turns."""
    on_hand = survey["on_hand"].fillna(1)
    slowness = on_hand / (on_hand + survey["units_a_year"]).clip(lower=1)
    is_priced = survey["price"].notna().any()
    at_stake = (survey["price"] * on_hand * slowness).fillna(0)
    ranked = survey.assign(at_stake=-at_stake).sort_values(["at_stake", "units_a_year", "item"])
    rows = pd.Series([*map(_row, ranked.to_dict("records"))], ranked.index, dtype=object)

    likely = ranked
    for is_fit in (
        *(ranked[name].notna() for name in ("on_hand", "price", "days_left")),
        ranked["largest_lot"] <= limits.STOCK,
    ):
        if is_fit[likely.index].any():  # the form is never left empty
            likely = likely[is_fit[likely.index]]
    filled_in = rows[likely.index[: FILLED_IN if is_priced else FILLED_IN_UNPRICED]]
    return Suggestions(list(filled_in), {loose(row["item"]): row for row in rows.head(MOST_OFFERED)})


def _row(found: dict) -> Row:
    """A new delivery has at least as long left as the freshest lot."""
    values = {"item": found["item"]}
    if found["price"] > 0:
        values["price"] = round(found["price"], 2) or found["price"]
    if found["days_left"] > 0:
        values["shelf_life"] = 10 * math.ceil(found["days_left"] / 10)
    if found["largest_dose"] > 1:
        values["dose"] = FROM_LOG
    return as_row(values, MEDICINE)
