"""One page for a director, and the workbook in which each of its figures can be found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from transship import remarks
from transship.files.formats import workbook
from transship.history.review import History
from transship.options import Medicine
from transship.report import columns, overview, sentences
from transship.report.overview import Overview, Tile
from transship.report.templates import templates
from transship.study.ranking import Ranking
from transship.wording import about, count, money, span

PAGE, WORKBOOK = FILES = "director.html", "director.xlsx"
MEDICINES_SHOWN = 5
GUESSES_SHOWN = 6  # more would not fit the page
ROUNDING = "On the page, an estimate is rounded to two digits, and a range is rounded outwards."
_SOURCES = {  # the sheet and the column whose sum each figure is
    "at_risk": ("By medicine", "At risk"),
    "written_off": ("By medicine", "Written off"),
    "saving": ("By medicine", "This round saves"),
    "nearly_out": ("By medicine", "Shelves nearly out"),
    "saved": ("Past rounds", "Saving"),
    "a_year": ("A year", "Saving a year, from; To"),
}


def yearly_ranges(ranking: Ranking) -> pd.DataFrame:
    """Return the ``low`` and ``high`` end of each medicine's yearly saving."""
    rows = [(item, *result.ends(result.best, "saving_per_year")) for item, result in ranking.items()]
    return pd.DataFrame(rows, columns=["item", "low", "high"])


@dataclass(frozen=True, eq=False)
class Brief:
    """What a director is told. ``yearly`` is from `yearly_ranges`, and ``label`` names a sole medicine."""

    overview: Overview
    medicines: Mapping[str, Medicine]
    history: History | None = None
    yearly: pd.DataFrame | None = None
    note: str | None = None
    label: str | None = None

    @property
    def _currency(self) -> str | None:
        return self.overview.advice.currency

    @property
    def tiles(self) -> list[Tile]:
        at_risk, written_off, saving, nearly_out = self.overview.tiles()
        return [written_off, at_risk, nearly_out, self._saved_so_far(), saving, self._a_year()]

    def _saved_so_far(self) -> Tile:
        if not self.history:
            return Tile("saved", "Saved so far", "not known", "no history of rounds is kept yet")
        rounds = self.history.rounds
        done = f"by the {count(int(rounds['done'].sum()), 'line')} done from {rounds['today'].iloc[0]}"
        as_of = f"as the stock list of {rounds['today'].iloc[-1]} shows"
        amount = money(about(self.history.saving), self._currency)
        return Tile("saved", "Saved so far", f"about {amount}", f"{done}, {as_of}")

    def _a_year(self) -> Tile:
        title = "A year of sharing saves"
        if self.yearly is None:
            return Tile("a_year", title, "not estimated", "that takes a simulation")
        rows = self.overview.by_medicine
        of = "all the medicines"
        if len(self.yearly) < len(rows):
            of = f"the {len(self.yearly):,} medicines with most at risk, of {len(rows):,}"
        low, high = self.yearly[["low", "high"]].sum()
        return Tile("a_year", title, span(low, high, self._currency), f"a 95% range, by simulation, for {of}")

    @cached_property
    def by_medicine(self) -> pd.DataFrame:
        """The overview's table, with each medicine's price, shelf life and yearly range."""
        rows = self.overview.by_medicine
        yearly = [] if self.yearly is None else self.yearly.to_numpy()
        ranges = {item: span(low, high, self._currency) for item, low, high in yearly}
        return rows.assign(
            price=[self.medicines[item].price for item in rows["item"]],
            shelf_life=[self.medicines[item].shelf_life for item in rows["item"]],
            a_year=[ranges.get(item, "") for item in rows["item"]],
        )

    def guesses(self, items: list[str] | None = None) -> list[str]:
        """Return what the figures rest on. With ``items``, leave out what concerns only other medicines."""
        advice = self.overview.advice
        wanted = {"", *(self.medicines if items is None else items)}
        guesses = [each for each in advice.guesses if remarks.split(each, self.medicines)[0] in wanted]
        said = sentences.merged(map(sentences.without_options, guesses), advice)
        of_stores_first = sorted(said, key=lambda each: not each.startswith("A store "))
        return [*sentences.about_write_offs(advice), *of_stores_first]

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(item=rows["item"].replace("", self.label or "The medicine"))

    def page(self) -> str:
        top = self.by_medicine.head(MEDICINES_SHOWN)
        shown = [*columns.without(self.overview.shown(columns.BY_MEDICINE), "nearly_out", "lasts")]
        shown += [columns.Column("a_year", "A year saves")] * (self.yearly is not None)
        guesses = self.guesses(top["item"].tolist())
        return templates.get_template("director.html").render(
            brief=self,
            advice=self.overview.advice,
            top=self._named(top).to_dict("records"),
            shown=[*shown, *columns.ASSUMED],
            guesses=guesses[:GUESSES_SHOWN],
            more_guesses=len(guesses[GUESSES_SHOWN:]),
            means=f"{overview.MEANS} {sentences.SAVING_MEANS}",
            levels_from=sentences.levels_from(self.overview.advice),
        )

    def sheets(self) -> dict[str, pd.DataFrame]:
        shown = self.overview.shown
        sheets = {
            "By medicine": columns.as_sheet(
                (*shown(columns.BY_MEDICINE), *columns.ASSUMED), self._named(self.by_medicine)
            ),
            "By hospital": columns.as_sheet(shown(columns.BY_HOSPITAL), self.overview.by_hospital),
        }
        if self.overview.has_write_offs:
            sheets["Write-offs and the model"] = columns.as_sheet(
                columns.BASELINE, self._named(self.overview.advice.baseline)
            )
        if self.history:
            sheets["Past rounds"] = columns.as_sheet(columns.HISTORY_ROUNDS, self.history.rounds)
        if self.yearly is not None:
            sheets["A year"] = columns.as_sheet(columns.A_YEAR, self._named(self.yearly))
        figures = [
            (*tile[1:], *(_SOURCES[tile.key] if any(map(str.isdigit, tile.figure)) else ("", "")))
            for tile in self.tiles
        ]
        headers = ["Figure", "On the page", "Remark", "Is the rounded sum, on the sheet", "Of the column"]
        notes = [self.note, ROUNDING, *self.guesses(), overview.MEANS, sentences.SAVING_MEANS]
        return (
            {"Figures": pd.DataFrame(figures, columns=headers)}
            | sheets
            | {"Notes": pd.DataFrame({"Note": [each for each in notes if each]})}
        )

    def write(self, folder: Path) -> None:
        (folder / PAGE).write_text(self.page(), "utf-8")
        workbook.write(self.sheets(), folder / WORKBOOK)
