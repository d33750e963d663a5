"""A pharmacy's own records, once they are understood."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.options import Medicine


class Item(NamedTuple):
    """One of several medicines. ``stock`` is its level at every hospital, if it has its own."""

    name: str
    medicine: Medicine
    stock: int | None = None


@dataclass(frozen=True, eq=False)
class DemandLog:
    """Dispensing over ``days`` days from ``start``.

    ``records`` has the columns hospital (a position in ``ids``), day (since the start), quantity and item.
    """

    ids: list[str]
    start: datetime
    days: float
    records: pd.DataFrame
    warnings: tuple[str, ...] = ()

    def of(self, item: str) -> "DemandLog":
        return DemandLog(self.ids, self.start, self.days, self.records[self.records["item"] == item])

    def units(self) -> np.ndarray:
        """Units used at each hospital, net of returns."""
        return np.maximum(np.bincount(self.records["hospital"], self.records["quantity"], len(self.ids)), 0)

    def demand_days(self) -> list[np.ndarray]:
        """The day of each unit's use at each hospital. A return cancels the latest use before it."""
        days = [np.empty(0)] * len(self.ids)
        in_order = self.records.sort_values(["day", "quantity"], ascending=[True, False])
        for hospital, records in in_order.groupby("hospital"):
            so_far = np.maximum(np.rint(records["quantity"].cumsum().to_numpy()), 0)
            kept = np.minimum.accumulate(so_far[::-1])[::-1].astype(int)
            days[hospital] = np.repeat(records["day"].to_numpy(), np.diff(kept, prepend=0))
        return days
