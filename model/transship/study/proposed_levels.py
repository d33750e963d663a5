"""Proposed stock levels, and what they would change. Nothing here depends on the code that finds them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from transship.options import Medicine
from transship.pharmacy import reach
from transship.pharmacy.network import Network
from transship.study.result import Result
from transship.version import FORMAT
from transship.wording import figure, listing, money

GAP = 1e-4  # a choice of holders within this share of the bound counts as the best
CAUTION = (
    "Clinical minimums come first: where a guideline, a law or a contract asks for more, keep more. "
    "These levels allow for chance in demand, but not for a supply failure or for many patients at once."
)
FROM_RECORDS = (
    "The levels also allow for how little the records say about each hospital's use. "
    "The simulated figures take the estimated use as true."
)
RESERVE_FIGURES = {
    "Short patients a year": "short_patients_per_year",
    "Unmet": "unmet_patients_per_year",
    "Expiries a year": "expired_per_year",
    "Cost a year": "cost_per_year",
}
RESERVE_MEANS = (
    "A reserve is kept beyond the proposed levels, in whole doses, where the use is. "
    "A short patient's dose is not on the shelf, and an unmet patient's cannot be borrowed either."
)
_AVOIDABLE = "expiries_and_shipping_per_year"
_BEYOND = "beyond_reach_patients_per_year"


@dataclass(frozen=True, eq=False)
class Holding:
    """A choice of holders, and what it costs.

    ``served_by`` and ``backup`` are the positions of each hospital's nearest and next holder within reach.
    A place with no patients may have no holder within reach. Its ``distance`` is then NaN.

    ``expiries`` and ``loans`` are in money a year, with no transfers. ``gap`` is the share of their sum that
    a better choice might save. ``curve`` has holders, cost_per_year and gap_percent for each reach tried.
    """

    served_by: np.ndarray
    backup: np.ndarray
    distance: np.ndarray
    expiries: float
    loans: float
    gap: float
    curve: pd.DataFrame

    @property
    def is_holder(self) -> np.ndarray:
        return self.served_by == np.arange(len(self.served_by))


@dataclass(frozen=True, eq=False)
class Levels:
    """One medicine's proposed levels, compared with today's.

    ``hospitals`` has id, name, today's stock, the proposed level, and the service that each promises.
    ``today`` and ``proposed`` are studies of the two sets of levels, and ``network`` has the proposed ones.

    With a reach, ``holding`` is the choice of holders, and both studies also run the policy ``sharing``.
    With outages, ``reserves`` has the figures and the levels of a few reserves, with and without transfers.
    """

    target: float
    policy: str
    hospitals: pd.DataFrame
    today: Result
    proposed: Result
    network: Network
    levels_from: str = ""  # where today's levels came from
    holding: Holding | None = None
    sharing: str = "none"
    is_from_records: bool = False
    changes: tuple[str, ...] = ()  # sentences on the changes of use and the season
    reserves: pd.DataFrame | None = None

    @property
    def medicine(self) -> Medicine:
        return Medicine.among(self.proposed.summary["medicine"])

    @property
    def notes(self) -> list[str]:
        return [CAUTION, *self.remarks]

    @property
    def remarks(self) -> list[str]:
        """The notes on these levels, other than the `CAUTION`."""
        limit = self.medicine.reach
        of_rates = [*self.changes, *[FROM_RECORDS] * self.is_from_records]
        if not self.holding or limit is None:
            return of_rates
        early = "The search stopped early: other holders might cost up to {:.1f}% less."
        stopped = [early.format(math.ceil(1000 * self.holding.gap) / 10)] * (self.holding.gap > GAP)
        return [reach.caution(self.network, limit), *stopped, *of_rates]

    @property
    def holders(self) -> pd.DataFrame:
        """A row for each holder, when there is a reach.

        ``serves`` lists the other hospitals that it serves, and ``out_of_reach_if_empty`` the places whose
        patients have no other holder within reach.
        """
        table = self.hospitals
        served = table.groupby("served_by")["id"].agg(list)
        needs_cover = reach.needs_cover(self.network.demand_per_day)
        alone = table[table["backup"].isna() & needs_cover].groupby("served_by")["id"].agg(list)
        holders = table.loc[table["proposed"] > 0, ["id", "name", "proposed"]].reset_index(drop=True)
        return holders.assign(
            serves=[[each for each in served[id] if each != id] for id in holders["id"]],
            out_of_reach_if_empty=[alone.get(id, []) for id in holders["id"]],
        )

    def _figures(self, result: Result, policy: str) -> dict[str, Any]:
        """Return a policy's figures. With a reach, add the cost of expiries and shipping alone."""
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

    def _summary_of_reach(self) -> dict[str, Any]:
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
            "hospitals": self.hospitals.astype(object).where(self.hospitals.notna(), None).to_dict("records"),
            **self._both(self.policy),
            **self._summary_of_reach(),
            **({} if self.reserves is None else {"reserves": self.reserves.to_dict("records")}),
            "levels_from": self.levels_from,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    @property
    def warnings(self) -> list[str]:
        return self.proposed.summary["warnings"] + self.doubts

    @property
    def doubts(self) -> list[str]:
        """A warning if lending or outages take a hospital below the target. The levels ignore both."""
        rows = self.proposed.rows(self.proposed.hospitals, self.policy)
        patients = rows["used_per_year"] / self.medicine.mean_dose
        key = _BEYOND if self.holding else "short_patients_per_year"
        surely_short = rows[key] - 2 * rows[f"{key}_margin"]
        is_promised = (self.network.stock > 0) | bool(self.holding)
        missing = rows["name"][(surely_short > (1 - self.target) * patients) & is_promised].tolist()
        lending = f"Lending to others takes {listing(missing)} below the target. Keep a little more there."
        outages = f"Outages take {listing(missing)} below the target. See what a reserve would buy."
        return [outages if self.medicine.has_outages else lending] if missing else []

    def comparison_of_reserves(self) -> pd.DataFrame:
        """Return the ``reserves`` as text, or an empty table if there are no outages."""
        rows = [] if self.reserves is None else self.reserves.to_dict("records")
        return pd.DataFrame(
            {"Reserve, units": f"{row['reserve']:,}", "Transfers": row["policy"]}
            | {title: figure(row[key], row[f"{key}_margin"]) for title, key in RESERVE_FIGURES.items()}
            for row in rows
        )

    def comparison(self) -> pd.DataFrame:
        """Return a table of today's levels and the proposed ones side by side, as text."""
        if self.holding:
            return self._comparison_with_a_reach()
        columns = {
            "Cost a year": "cost_per_year",
            "Expiries a year": "expired_per_year",
            "Short patients a year": "short_patients_per_year",
        }
        if self.medicine.has_outages:
            columns["Unmet"] = "unmet_patients_per_year"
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
