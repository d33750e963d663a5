"""One policy's accounts over the replications so far.

Left alone, a hospital's long-run expiries are known exactly, and each transfer shifts them by the jump
that it causes in h. Adding up those jumps is unbiased for any policy, and far less noisy than counting
expiries. That needs single units, no lead time and Poisson demand. Otherwise expiries are counted, against a
simulated `none`.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from transship.inventory.facts import best_gain, can_be_short, has_exact_h, mean_dose
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.simulation.engine.tally import AGE_BANDS, COUNTERS, no_counts
from transship.study.moments import Estimate, Moments, margin, margin_of
from transship.study.replication import Plan, Sample
from transship.theory import expiry_rate

FIGURES = (
    "used",
    "expired",
    "sent",
    "received",
    "bought",
    "shipping",
    "cost",
    "expired_without",
    "saving",
    "settled_saving",
    "fair_saving",
    "shipments",
    "short_patients",
    "unmet_patients",
    "loans",
    "borrowed",
    "lent",
)


def _shift_to_zero(expired: np.ndarray, uncertain: np.ndarray) -> np.ndarray:
    """Return a shift that raises negative estimates of expiries to zero.

    Noise can put a hospital that loses next to nothing just below zero. The same amount is taken off the
    other uncertain hospitals, so that the table still adds up.
    """
    below = np.minimum(expired, 0)
    above = np.maximum(expired, 0) * uncertain
    return -below - above * min(-below.sum() / max(above.sum(), 1e-300), 1)


def _given(year: dict[str, np.ndarray]) -> np.ndarray:
    return year["sent"] - year["received"] + year["lent"] - year["borrowed"]


def _matrix(values: np.ndarray, routes: tuple[np.ndarray, np.ndarray], size: int) -> Any:
    """Return the values as a matrix by route, which is sparse only where that is faster."""
    if size > 100:
        return sparse.csr_array((values, routes), shape=(size, size))
    matrix = np.zeros((size, size))
    matrix[routes] = values
    return matrix


class Ledger:
    def __init__(self, plan: Plan, policy: str) -> None:
        self.plan = plan
        self.policy = policy
        self.years = plan.days / DAYS_PER_YEAR
        demand = plan.network.demand_per_day
        self._demand = DAYS_PER_YEAR * demand
        self._expiries_alone = DAYS_PER_YEAR * expiry_rate(
            demand, plan.medicine.shelf_life, plan.network.stock
        )
        self._best_gain = 0.0 if policy == "none" else best_gain(plan.rules[policy].facts)
        self._of_reach = () if plan.medicine.reach is None else ("beyond_reach_patients",)
        self._hospitals = {key: Moments() for key in (*FIGURES, *self._of_reach)}
        self._routes = {key: Moments() for key in ("transfers", "shipments", "older")}
        self._ages = Moments()
        self._totals: dict[str, list[float]] = {key: [] for key in (*self._hospitals, "counted_expired")}

    def add(self, sample: Sample | None, unshared: Sample | None) -> None:
        """Add a replication.

        ``sample`` is None for the exact `none`. ``unshared`` is the same replication without transfers.
        """
        size = len(self.plan.network)
        counts = no_counts(size) if sample is None else sample.hospitals
        for key, values in self._figures(counts, unshared).items():
            self._hospitals[key].add(values)
            self._totals[key].append(values.sum())
        counted = np.nan if sample is None else counts["expired"].sum() / self.years
        self._totals["counted_expired"].append(counted)
        if sample is not None:
            routes = sample.receivers, sample.senders
            by_route = sample.transfers, sample.shipments, sample.transfers - sample.returned
            for sums, each in zip(self._routes.values(), by_route, strict=True):
                sums.add(_matrix(each / self.years, routes, size))
            self._ages.add(sample.ages / self.years)

    def _figures(self, counts: np.ndarray, unshared: Sample | None) -> dict[str, np.ndarray]:
        """Return each hospital's figures per year."""
        medicine = self.plan.medicine
        year = {name: counts[name] / self.years for name in COUNTERS}
        if unshared is not None and self.plan.counts_expiries:
            alone = {name: unshared.hospitals[name] / self.years for name in COUNTERS}
        else:
            alone = {name: np.zeros(len(counts)) for name in COUNTERS} | {"expired": self._expiries_alone}
            year["expired"] = self._expiries_alone + year["h_jumps"]
        if not self.plan.replays:  # the mean is known, so its noise can be left out
            year["used"] = self._demand
        year["expired_without"] = alone["expired"]
        year["bought"] = year["used"] + year["expired"] + _given(year)
        purchases = medicine.price * year["bought"] - medicine.expiry_credit * year["expired"]
        year["cost"] = purchases + year["shipping"] + medicine.shortage_cost * year["short_patients"]
        # In the settled saving receivers pay for their units, and in the plain saving they do not.
        year["settled_saving"] = (
            medicine.expiry_loss * (alone["expired"] - year["expired"])
            + (alone["shipping"] - year["shipping"])
            + medicine.shortage_cost * (alone["short_patients"] - year["short_patients"])
        )
        year["saving"] = year["settled_saving"] - medicine.price * (_given(year) - _given(alone))
        year["fair_saving"] = year["settled_saving"] + year["compensation"]
        return {key: year[key] for key in self._hospitals}

    def replications(self) -> dict[str, np.ndarray]:
        """Return the network's figures in each replication."""
        table = {key: np.array(values) for key, values in self._totals.items()}
        table["transfers"] = table.pop("sent")
        table["saving"] = table.pop("settled_saving")
        del table["received"], table["lent"], table["fair_saving"]
        return table

    def totals(self) -> dict[str, Estimate]:
        """Return the network's main figures, with their margins."""
        table = self.replications()
        mean = {key: float(values.mean()) for key, values in table.items()}
        jumps = self._missed_transfer(mean) | self._missed_patient()
        if not has_exact_h(self.plan.facts):  # a count may miss a whole dose's expiry
            jumps["expired"] = mean_dose(self.plan.facts)
            jumps["cost"] = self.plan.medicine.expiry_loss * jumps["expired"]
        for key in ("cost",) if self.policy == "none" else ("cost", "saving"):
            jumps[key] = max(jumps[key], self.plan.medicine.shortage_cost * jumps["short_patients"])
        mean["expired"] = max(mean["expired"], 0.0)
        return {key: Estimate(mean[key], margin_of(table[key], jumps[key] / self.years)) for key in jumps}

    def _missed_transfer(self, mean: dict[str, float]) -> dict[str, float]:
        """Estimate what one more transfer might add to each figure.

        Gains are skewed, so a transfer that a short run missed may be far larger than those it saw.
        """
        moved = mean["transfers"]
        if moved:
            gain = math.sqrt(abs(mean["saving"]) / moved * self._best_gain / 2)
            expired = math.sqrt(abs(mean["expired"] - mean["expired_without"]) / moved / 2)
            shipping = mean["shipping"] / moved
            transfers = 1.0
        else:
            gain = self._best_gain
            expired = transfers = 1.0 if gain else 0.0
            shipping = 0.0
        return {
            "cost": gain,
            "saving": gain,
            "expired": expired,
            "shipping": shipping,
            "transfers": transfers,
            "shipments": transfers,
        }

    def _missed_patient(self) -> dict[str, float]:
        jump = 1.0 if can_be_short(self.plan.facts) else 0.0
        return dict.fromkeys(("short_patients", "unmet_patients", "loans", *self._of_reach), jump)

    def hospitals(self) -> pd.DataFrame:
        network = self.plan.network
        loss = self.plan.medicine.expiry_loss
        mean = {key: sums.mean for key, sums in self._hospitals.items()}
        jumps = self._missed_patient()
        margins = {key: sums.margin(jumps.get(key, 0) / self.years) for key, sums in self._hospitals.items()}
        shift = _shift_to_zero(mean["expired"], uncertain=margins["expired"] > 0)
        effects = {
            "expired": 1,
            "bought": 1,
            "cost": loss,
            "saving": -loss,
            "settled_saving": -loss,
        }
        for key, effect in effects.items():
            mean[key] += effect * shift
        columns = {"policy": self.policy, "id": network.ids, "name": network.hospitals["name"]}
        for key in self._hospitals:
            columns |= {f"{key}_per_year": mean[key], f"{key}_per_year_margin": margins[key]}
        return pd.DataFrame(columns)

    def routes(self) -> pd.DataFrame:
        ids = np.array(self.plan.network.ids, object)
        used = self._routes["transfers"]
        receivers, senders = used.total.nonzero() if used.count else np.empty((2, 0), int)
        cost = self.plan.network.links.between(receivers, senders)
        units, unit_margins = self._by_route("transfers", receivers, senders)
        shipments, margins = self._by_route("shipments", receivers, senders)
        older, older_margins = self._by_route("older", receivers, senders)
        handling = self.plan.medicine.handling
        table = pd.DataFrame(
            {
                "policy": self.policy,
                "from": ids[senders],
                "to": ids[receivers],
                "transfers_per_year": units,
                "transfers_per_year_margin": unit_margins,
                "cost": cost,
                "shipping_per_year": cost * shipments + handling * units,
                "shipping_per_year_margin": cost * margins + handling * unit_margins,
                "shipments_per_year": shipments,
                "shipments_per_year_margin": margins,
                "older_per_year": older,
                "older_per_year_margin": older_margins,
            }
        )
        return table.sort_values("transfers_per_year", ascending=False, kind="stable")

    def _by_route(
        self, key: str, receivers: np.ndarray, senders: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a figure's mean and margin on each of these routes."""
        sums = self._routes[key]
        if not len(receivers):
            return np.empty(0), np.empty(0)
        total = np.ravel(sums.total[receivers, senders])
        spread = np.ravel(sums.spread[receivers, senders])
        return total / sums.count, margin(sums.count, total, spread, 1 / self.years)

    def ages(self) -> pd.DataFrame:
        edges = np.linspace(0, self.plan.medicine.shelf_life, AGE_BANDS + 1)
        seen = self._ages.count
        return pd.DataFrame(
            {
                "policy": self.policy,
                "from_days": edges[:-1],
                "to_days": edges[1:],
                "transfers_per_year": self._ages.mean if seen else 0.0,
                "transfers_per_year_margin": self._ages.margin() if seen else 0.0,
            }
        )
