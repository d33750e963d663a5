"""The results of several medicines."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from transship.result import Result
from transship.version import FORMAT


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
    def medicines(self) -> pd.DataFrame:
        """One row for each medicine, with the figures of its best policy."""
        rows = [
            {"item": item, "policy": result.best} | _best_figures(result) for item, result in self.items()
        ]
        return pd.DataFrame(rows).drop(columns="saving_percent_ci95")

    def comparison(self) -> pd.DataFrame:
        """The medicines side by side, as text."""
        columns = {
            "Saving a year": "saving_per_year",
            "Saving, %": "saving_percent",
            "Transfers a year": "transfers_per_year",
        }
        if any(result.counts_patients for result in self.values()):
            columns["Short patients a year"] = "short_patients_per_year"
        rows = [
            {"Medicine": item, "Policy": result.best}
            | {title: result.figure(result.best, key) for title, key in columns.items()}
            for item, result in self.items()
        ]
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return self.comparison().to_string(index=False)


def _best_figures(result: Result) -> dict[str, Any]:
    return result.summary["policies"][result.best]
