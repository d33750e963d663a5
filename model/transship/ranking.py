"""The results of several medicines."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from transship.result import Result, as_row
from transship.version import FORMAT
from transship.wording import count, outlook, roughly


class Ranking(Mapping[str, Result]):
    """Each medicine's `Result` by name, the largest saving first.

    Args:
        results: One for each medicine, whose name is the ``item`` of its summary.
    """

    def __init__(self, results: Iterable[Result]) -> None:
        ranked = sorted(results, key=lambda result: -_best_figures(result)["saving_per_year"])
        self._results = {result.summary["item"]: result for result in ranked}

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
        """The range of the figure ``key``, over all medicines. Their errors may lean one way, so ends add."""
        lows, highs = zip(*(result.ends(result.best, key) for result in self.values()), strict=True)
        return sum(lows), sum(highs)

    def answer(self) -> str:
        """The finding for all the medicines, in a sentence."""
        first = self.first
        what = count(len(self), "medicine") if len(self) > 1 else first.summary["item"] or "this medicine"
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
        """The medicines side by side, as text."""
        counts_patients = any(result.counts_patients for result in self.values())
        rows = []
        for item, result in self.items():
            row = {"Medicine": item, "Policy": result.best}
            row["Saving a year"] = result.likely(result.best, "saving_per_year")
            if result.summary["replay"]:
                row["On the recorded demand"] = result.figure(result.best, "saving_per_year")
            for title, key in (("Saving, %", "saving_percent"), ("Transfers a year", "transfers_per_year")):
                about = f"about {roughly(_best_figures(result)[key])}"
                row[title] = about if result.has_ranges else result.figure(result.best, key)
            if counts_patients:
                row["Short patients a year"] = result.likely(result.best, "short_patients_per_year")
            rows.append(row)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return self.comparison().to_string(index=False)


def _best_figures(result: Result) -> dict[str, Any]:
    return result.summary["policies"][result.best]
