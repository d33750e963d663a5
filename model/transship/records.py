"""A pharmacy's own records, once they are understood, and the advice drawn from them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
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

    ``records`` has hospital (a position in ``ids``), day (since the start), quantity and item.
    """

    ids: list[str]
    start: datetime
    days: float
    records: pd.DataFrame
    warnings: tuple[str, ...] = ()

    @property
    def period(self) -> str:
        return (
            f"from {self.start:%Y-%m-%d} to {self.start + timedelta(self.days - 1):%Y-%m-%d} "
            f"({self.days:,.0f} days)"
        )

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


@dataclass(frozen=True, eq=False)
class Advice:
    """What to do on one day. docs/advice.md describes the tables, in which hospitals go by id.

    Args:
        today: The day.
        policy: The policy that was followed.
        sites: The hospitals.
        now: An order or a transfer for each unit that a hospital lacks.
        next_use: What each hospital should do if it uses a unit.
        at_risk: Each lot's chance of expiring where it is.
        expired: The lots dated before today.
        notes: What deserves a second look.
    """

    today: date
    policy: str
    sites: pd.DataFrame
    now: pd.DataFrame
    next_use: pd.DataFrame
    at_risk: pd.DataFrame
    expired: pd.DataFrame
    notes: list[str]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by name."""
        return {"now": self.now, "next_use": self.next_use, "at_risk": self.at_risk, "expired": self.expired}

    @classmethod
    def combined(cls, parts: "list[Advice]") -> "Advice":
        """The ``parts``, one for each medicine, as one advice with today's moves grouped by route."""
        first = parts[0]
        tables = {
            name: pd.concat(
                [part.tables[name] for part in parts if len(part.tables[name])] or [table], ignore_index=True
            )
            for name, table in first.tables.items()
        }
        tables["now"] = tables["now"].sort_values(["donor", "hospital"], kind="stable", ignore_index=True)
        tables["at_risk"] = tables["at_risk"].sort_values(
            "money_at_stake", ascending=False, kind="stable", ignore_index=True
        )
        return cls(
            first.today,
            first.policy,
            first.sites,
            notes=[note for part in parts for note in part.notes],
            **tables,
        )
