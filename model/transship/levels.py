"""Proposed stock levels, and what they would change. It holds nothing of how they were found."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from transship import reach
from transship.network import Network
from transship.options import Medicine
from transship.result import Result
from transship.version import FORMAT
from transship.wording import figure, listing, money

GAP = 1e-4  # within which a choice of holders counts as the best
CAUTION = (
    "Clinical minimums come first: where a guideline, a law or a contract asks for more, keep more. "
    "These levels allow for chance in demand, but not for a supply failure or for many patients at once."
)
FROM_RECORDS = (
    "The levels also allow for how little the records say about each hospital's use. "
    "The simulated figures take the estimated use as true."
)
_AVOIDABLE = "expiries_and_shipping_per_year"
_BEYOND = "beyond_reach_patients_per_year"


@dataclass(frozen=True, eq=False)
class Holding:
    """``served_by`` and ``backup`` are each hospital's nearest holder and its next within reach, by position.

    ``expiries`` and ``loans`` are in money a year, with no transfers. ``gap`` is the share of their sum that
    a better choice might save. ``curve`` has the reach, holders, cost_per_year and gap_percent of others.
    """

    served_by: np.ndarray
    backup: np.ndarray
    distance: np.ndarray
    expiries: float
    loans: float
    gap: float
    curve: pd.DataFrame

    @property
    def holds(self) -> np.ndarray:
        return self.served_by == np.arange(len(self.served_by))


@dataclass(frozen=True, eq=False)
class Levels:
    """``hospitals`` has id, name, today's stock, the proposed level, and the service that each promises.

    ``today`` and ``proposed`` are studies of the two, and ``network`` has the proposed levels.

    With a reach, ``holding`` tells of the choice, and both studies have the policy ``sharing`` too.
    """

    target: float
    policy: str
    hospitals: pd.DataFrame
    today: Result
    proposed: Result
    network: Network
    levels_from: str = ""  # today's
    holding: Holding | None = None
    sharing: str = "none"
    is_from_records: bool = False

    @property
    def medicine(self) -> Medicine:
        return Medicine.among(self.proposed.summary["medicine"])

    @property
    def notes(self) -> list[str]:
        return [CAUTION, *self.remarks]

    @property
    def remarks(self) -> list[str]:
        """What is said of these levels, besides the `CAUTION`."""
        limit = self.medicine.reach
        of_rates = [FROM_RECORDS] * self.is_from_records
        if not self.holding or limit is None:
            return of_rates
        early = "The search stopped early: other holders might cost up to {:.1f}% less."
        stopped = [early.format(math.ceil(1000 * self.holding.gap) / 10)] * (self.holding.gap > GAP)
        return [reach.caution(self.network, limit), *stopped, *of_rates]

    @property
    def holders(self) -> pd.DataFrame:
        """With a reach: whom each ``serves``, and who has no other within reach, itself included."""
        table = self.hospitals
        served = table.groupby("served_by")["id"].agg(list)
        alone = table[table["backup"].isna()].groupby("served_by")["id"].agg(list)
        holders = table.loc[table["proposed"] > 0, ["id", "name", "proposed"]].reset_index(drop=True)
        return holders.assign(
            serves=[[each for each in served[id] if each != id] for id in holders["id"]],
            out_of_reach_if_empty=[alone.get(id, []) for id in holders["id"]],
        )

    def _figures(self, result: Result, policy: str) -> dict[str, Any]:
        """With a reach, also the cost less that of the units used, which no choice can change."""
        figures = result.summary["policies"][policy]
        if not self.holding:
            return figures
        used = self.medicine.price * result.summary["demand_per_year"]
        return figures | {
            _AVOIDABLE: figures["cost_per_year"] - used,
            f"{_AVOIDABLE}_margin": figures["cost_per_year_margin"],
        }

    def _both(self, policy: str) -> dict[str, Any]:
        return {
            "today": self._figures(self.today, policy),
            "proposed": self._figures(self.proposed, policy),
        }

    def _of_the_reach(self) -> dict[str, Any]:
        if not self.holding:
            return {}
        return {
            "reach": self.medicine.reach,
            "holders": self.holders.to_dict("records"),
            "expiry_cost_per_year": self.holding.expiries,
            "loan_cost_per_year": self.holding.loans,
            "gap_percent": 100 * self.holding.gap,
            "curve": self.holding.curve.to_dict("records"),
            "without_transfers": self._both("none"),
            "with_transfers": {"policy": self.sharing, **self._both(self.sharing)},
        }

    @property
    def summary(self) -> dict[str, Any]:
        """What ``levels --json`` prints."""
        return {
            "format": FORMAT,
            "target": self.target,
            "policy": self.policy,
            "hospitals": self.hospitals.to_dict("records"),
            **self._both(self.policy),
            **self._of_the_reach(),
            "levels_from": self.levels_from,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    @property
    def warnings(self) -> list[str]:
        return self.proposed.summary["warnings"] + self.doubts

    @property
    def doubts(self) -> list[str]:
        """The promise leaves out loans, which take units from a lender's own patients."""
        rows = self.proposed.rows(self.proposed.hospitals, self.policy)
        patients = rows["used_per_year"] / self.medicine.mean_dose
        key = _BEYOND if self.holding else "short_patients_per_year"
        surely_short = rows[key] - 2 * rows[f"{key}_margin"]
        holds = (self.network.stock > 0) | bool(self.holding)
        missing = rows["name"][(surely_short > (1 - self.target) * patients) & holds].tolist()
        lending = f"Lending to others takes {listing(missing)} below the target. Keep a little more there."
        return [lending] if missing else []

    def comparison(self) -> pd.DataFrame:
        """Today's levels and the proposed ones side by side, as text."""
        if self.holding:
            return self._comparison_with_a_reach()
        columns = {
            "Cost a year": "cost_per_year",
            "Expiries a year": "expired_per_year",
            "Short patients a year": "short_patients_per_year",
        }
        rows = [
            {"Levels": name, "Units": f"{result.sites['stock'].sum():,}"}
            | {title: result.figure(self.policy, key) for title, key in columns.items()}
            for name, result in (("today", self.today), ("proposed", self.proposed))
        ]
        return pd.DataFrame(rows)

    def _comparison_with_a_reach(self) -> pd.DataFrame:
        rows = []
        for name, result in (("today", self.today), ("proposed", self.proposed)):
            for policy in ("none", self.sharing):
                figures = self._figures(result, policy)
                cost = figure(figures[_AVOIDABLE], figures[f"{_AVOIDABLE}_margin"])
                rows.append(
                    {
                        "Levels": name,
                        "Transfers": policy,
                        "Holders": f"{(result.sites['stock'] > 0).sum():,}",
                        "Units": f"{result.sites['stock'].sum():,}",
                        "Expiries and shipping a year": money(cost, result.currency),
                        "Patients who borrow": result.figure(policy, "short_patients_per_year"),
                        "From beyond reach": result.figure(policy, _BEYOND),
                    }
                )
        return pd.DataFrame(rows)
