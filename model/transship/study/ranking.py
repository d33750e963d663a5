"""The results of several medicines."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from transship.study.result import Result, as_row
from transship.version import FORMAT
from transship.wording import count, outlook


class Ranking(Mapping[str, Result]):
    """Each medicine's `Result` by name, the largest saving first.

    Args:
        results: One for each medicine, whose name is the ``item`` of its summary.
    """

    def __init__(self, results: Iterable[Result]) -> None:
        ranked = sorted(results, key=lambda result: -_best_figures(result)["saving_per_year"])
        self._results = {result.summary.get("item", ""): result for result in ranked}

    def __getitem__(self, item: str) -> Result:
        return self._results[item]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def summary(self) -> dict[str, Any]:
        """What ``run --json`` prints."""
        return {"format": FORMAT, "items": [result.summary for result in self.values()]}

    @property
    def first(self) -> Result:
        """The medicine that saves most. All share its hospitals, currency and kind of demand."""
        return next(iter(self.values()))

    def ends(self, key: str) -> tuple[float, float]:
        """Return the range of the figure ``key``, summed over the medicines.

        The ends are added, since the medicines' errors may all lean the same way.
        """
        lows, highs = zip(*(result.ends(result.best, key) for result in self.values()), strict=True)
        return sum(lows), sum(highs)

    @property
    def hospitals(self) -> pd.DataFrame:
        """Each hospital's figures and margins, summed over the medicines under their best policies."""
        rows = pd.concat([result.rows(result.hospitals) for result in self.values()])
        return rows.drop(columns="policy").groupby(["id", "name"], sort=False, as_index=False).sum()

    def flows(self) -> pd.DataFrame:
        """Return the medicines' `Result.flows`, summed by route, busiest first."""
        sums = {"transfers_per_year": "sum", "transfers_per_year_margin": "sum", "cost": "first"}
        routes = pd.concat([result.flows() for result in self.values()])
        routes = routes.groupby(["from", "to"], sort=False, as_index=False).agg(sums)
        return routes.sort_values("transfers_per_year", ascending=False, kind="stable", ignore_index=True)

    def answer(self) -> str:
        """Return the finding for all the medicines, in a sentence."""
        first = self.first
        what = count(len(self), "medicine") if len(self) > 1 else next(iter(self)) or "this medicine"
        does = outlook(*self.ends("saving_per_year"), first.currency)
        return f"Sharing {what} among {count(first.summary['hospitals'], 'hospital')} {does} a year."

    @property
    def medicines(self) -> pd.DataFrame:
        """One row for each medicine, with the figures of its best policy."""
        rows = [
            {"item": item, "policy": result.best} | as_row(_best_figures(result))
            for item, result in self.items()
        ]
        return pd.DataFrame(rows)

    def comparison(self) -> pd.DataFrame:
        """Return a table of the medicines side by side, as text."""
        counts_patients = any(result.counts_patients for result in self.values())
        rows = []
        for item, result in self.items():
            best = result.best
            row = {
                "Medicine": item or "The medicine",
                "Policy": best,
                "Saving a year": result.likely(best, "saving_per_year"),
            }
            if result.summary["replay"]:
                row["On the recorded demand"] = result.figure(best, "saving_per_year")
            if not result.has_ranges:
                row["Saving, %"] = result.figure(best, "saving_percent")
            row["Transfers a year"] = result.likely(best, "transfers_per_year")
            if counts_patients:
                row["Short patients a year"] = result.likely(best, "short_patients_per_year")
            rows.append(row)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return self.comparison().to_string(index=False)


def _best_figures(result: Result) -> dict[str, Any]:
    return result.summary["policies"][result.best]
