"""A round at a glance: what is at risk, written off, saved and nearly out, by medicine and by hospital."""

from typing import NamedTuple

import pandas as pd

from transship.pharmacy.records import Advice
from transship.report import columns, cover
from transship.wording import about, count, labels, money

FEW_DAYS = 7
FIGURES = ["at_risk", "written_off", "saving", "nearly_out"]
MEANS = (
    "At risk is what the lots on hand should lose to expiry if nothing moves. A saving stands at the "
    "hospital that sends. A shelf is nearly out if it has, or soon will have, less than one dose, or if it "
    f"would last under {FEW_DAYS} days with no delivery."
)


class Tile(NamedTuple):
    """One figure of the whole system, as text."""

    key: str
    title: str
    figure: str
    remark: str


class Overview:
    """Each table has the `FIGURES`, with most at risk first. The others are sums of ``by_shelf``."""

    def __init__(self, advice: Advice) -> None:
        self.advice = advice
        self.has_write_offs = not advice.baseline.empty
        self.by_shelf = _by_shelf(advice)
        self.by_medicine = self._summed("item").merge(advice.system_cover, on="item")
        self.by_medicine["lasts"] = [*map(cover.lasts, self.by_medicine.to_dict("records"))]
        self.by_hospital = self._summed("hospital")
        self.by_hospital["name"] = self.by_hospital["hospital"].map(
            labels(advice.sites["id"], advice.sites["name"])
        )

    def _summed(self, key: str) -> pd.DataFrame:
        sums = self.by_shelf.groupby(key, sort=False, as_index=False)[FIGURES].sum()
        return sums.sort_values("at_risk", ascending=False, kind="stable", ignore_index=True)

    def shown(self, table: columns.Columns) -> columns.Columns:
        """Return these columns, without that of write-offs if the log has none."""
        return table if self.has_write_offs else columns.without(table, "written_off")

    def tiles(self, item: str | None = None) -> list[Tile]:
        """Return the figures of the whole system, for all the medicines or for one."""
        advice = self.advice
        rows = self.by_medicine if item is None else self.by_medicine[self.by_medicine["item"] == item]
        at_risk, written_off, saving, nearly_out = rows[FIGURES].sum()

        def estimate(amount: float) -> str:
            return f"about {money(about(abs(amount)), advice.currency)}"

        written = "not known", "the log has no rows of waste"
        if self.has_write_offs:
            days = count(round(advice.baseline["days"].iloc[0]), "day")
            written = money(written_off, advice.currency), f"in the log's last {days}"
        today = "This round" if advice.every else "Today's advice"
        shelves = "1 shelf" if nearly_out == 1 else f"{nearly_out:,.0f} shelves"
        return [
            Tile("at_risk", "At risk", estimate(at_risk), "of expiry, if nothing moves"),
            Tile("written_off", "Written off", *written),
            Tile(
                "saving",
                f"{today} {'saves' if saving >= 0 else 'costs'}",
                estimate(saving),
                "after shipping and handling",
            ),
            Tile("nearly_out", "Nearly out", shelves, f"under a dose, or {FEW_DAYS} days of cover"),
        ]


def _by_shelf(advice: Advice) -> pd.DataFrame:
    shelves = pd.MultiIndex.from_frame(advice.shelves[["item", "hospital"]])

    def total(table: pd.DataFrame, hospital: str, column: str) -> pd.Series:
        sums = table[column].astype(float).groupby([table["item"], table[hospital]]).sum()
        return sums.reindex(shelves, fill_value=0.0)

    stocked = cover.shelves_by_cover(advice).query("level > 0")
    low = pd.concat(
        [stocked[stocked["days"] < FEW_DAYS][["item", "hospital"]], advice.alerts[["item", "hospital"]]]
    )
    figures = {
        "at_risk": total(advice.at_risk, "hospital", "money_at_stake"),
        "written_off": total(advice.written_off, "hospital", "value"),
        "saving": total(advice.round, "from", "saving") + total(advice.now, "donor", "saving"),
        "nearly_out": shelves.isin(set(low.itertuples(index=False, name=None))).astype(int),
    }
    return pd.DataFrame(figures, shelves).reset_index()
