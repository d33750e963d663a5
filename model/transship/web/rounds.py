"""A round as the page holds it, and the parts of it that are drawn only when they are asked for."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from transship import remarks
from transship.errors import InputError
from transship.pharmacy.lines import pulls_of
from transship.pharmacy.records import Advice
from transship.report import cover, sentences, style
from transship.report.advice import with_names
from transship.report.director import Brief
from transship.report.use_chart import use_section
from transship.scenario.finding import nearest_names
from transship.web.templates import render

RISKS = {
    "under 10%": (0.1, style.BLUE),
    "10 to 50%": (0.5, style.ORANGE),
    "over 50%": (float("inf"), style.RED),
}
_OF_A_MEDICINE = "at_risk", "expired", "held", "shelves", "cover", "use_by_month", "use_changes"


@dataclass(frozen=True, eq=False)
class Round:
    brief: Brief
    lines: pd.DataFrame  # from `lines_of`, with each lot's ``lot_name`` in a refusal

    @property
    def advice(self) -> Advice:
        return self.brief.overview.advice

    def shipment(self, number: str) -> str:
        """Render the lines of one shipment."""
        lines = self.lines[self.lines["shipment"].astype(str) == number]
        return render(
            "shipment.html", lines=lines.to_dict("records"), advice=self.advice, sentences=sentences
        )

    def nearest(self, text: str) -> list[str]:
        """Return the medicines and hospitals whose names are most like the text."""
        return nearest_names(text, [*self.brief.medicines, *self.brief.overview.by_hospital["name"]])

    def medicine(self, item: str) -> str:
        """Render one medicine: its figures, its use, its lots on a time line, its cover and its moves."""
        if item not in self.brief.medicines:
            raise InputError("This round has no such medicine.")
        whole = self.advice
        tables = {name: whole.tables[name] for name in _OF_A_MEDICINE}
        own: dict[str, Any] = {name: table[table["item"] == item] for name, table in tables.items()}
        advice = replace(whole, **own)
        lots = _lots(advice)
        said = (remarks.split(each, self.brief.medicines) for each in [*whole.warnings, *whole.notes])
        return render(
            "medicine.html",
            item=item,
            advice=advice,
            medicine=self.brief.medicines[item],
            tiles=self.brief.overview.tiles(item),
            uses=use_section(advice.use_by_month, advice.use_changes),
            shelves=_shelves(advice, lots),
            lots=lots.to_dict("records"),
            last_day=max([*lots["days"], 30]),
            pulls=pulls_of(advice).to_dict("records"),
            lines=self.lines[self.lines["item"] == item].sort_values("shipment").to_dict("records"),
            remarks=[text for whose, text in said if item and whose == item],
            risks=RISKS,
            cover=cover,
            sentences=sentences,
            style=style,
        )


def _lots(advice: Advice) -> pd.DataFrame:
    lots = with_names(advice.at_risk, advice)
    return lots.assign(
        days=[(date.fromisoformat(expiry) - advice.today).days for expiry in lots["expiry"]],
        colour=[next(colour for most, colour in RISKS.values() if each < most) for each in lots["chance"]],
    )


def _shelves(advice: Advice, lots: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return each shelf that has a par or stock, with its cover and its lots. The most at stake are first."""
    shelves = with_names(advice.cover.merge(advice.shelves[["hospital", "level"]], on="hospital"), advice)
    shelves["at_stake"] = shelves["hospital"].map(lots.groupby("hospital")["money_at_stake"].sum()).fillna(0)
    shelves = shelves.query("level > 0 or on_hand > 0").sort_values(
        "at_stake", ascending=False, kind="stable"
    )
    by_hospital = {hospital: own.to_dict("records") for hospital, own in lots.groupby("hospital")}
    return [row | {"lots": by_hospital.get(row["hospital"], [])} for row in shelves.to_dict("records")]
