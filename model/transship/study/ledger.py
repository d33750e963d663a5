"""One policy's accounts over the replications so far.

Left alone, a hospital's long-run expiries are known exactly, and each transfer shifts them by the jump
that it causes in h. Adding up those jumps is unbiased for any policy, and far less noisy than counting
expiries. Recorded demand is not Poisson, so a replay counts instead, against a simulated `none`.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from transship.engine.tally import AGE_BANDS, BURDEN, EXPIRED, RECEIVED, SENT, SHIPPING, USED
from transship.events import DAYS_PER_YEAR
from transship.study.moments import Moments, margin, margin_of
from transship.study.replication import Plan, Sample
from transship.theory import expiry_rate

FIGURES = (
    *("used", "expired", "sent", "received", "bought", "shipping", "cost"),
    *("expired_without", "saving", "settled_saving"),
)


def _shift_to_zero(expired: np.ndarray, uncertain: np.ndarray) -> np.ndarray:
    """Noise can put a hospital that loses next to nothing just below zero. This shift raises it, and
    takes the same amount off the other uncertain ones, so that the table still adds up."""
    below = np.minimum(expired, 0)
    above = np.maximum(expired, 0) * uncertain
    return -below - above * min(-below.sum() / max(above.sum(), 1e-300), 1)


class Ledger:
    def __init__(self, plan: Plan, policy: str) -> None:
        self.plan = plan
        self.policy = policy
        self.years = plan.days / DAYS_PER_YEAR
        network = plan.network
        rule = plan.rules.get(policy)
        self._exact = DAYS_PER_YEAR * np.array(
            [
                network.demand_per_day,
                expiry_rate(network.demand_per_day, plan.medicine.shelf_life, network.stock),
            ]
        )
        self._hospitals = Moments()
        self._routes = Moments()
        self._ages = Moments()
        self._totals: list[np.ndarray] = []
        cheapest = np.inf if rule is None or policy == "none" or rule.max_age <= 0 else rule.costs.min()
        self._best_gain = max(plan.medicine.expiry_loss - cheapest, 0)

    def add(self, sample: Sample | None, unshared: Sample | None) -> None:
        """``sample`` is None for the exact `none`; ``unshared`` is the same replication without transfers."""
        size = len(self.plan.network)
        medicine = self.plan.medicine
        tally = np.zeros((6, size)) if sample is None else sample.hospitals / self.years
        if unshared is not None and self.plan.recorded is not None:
            used = tally[USED]
            expired = tally[EXPIRED]
            without = unshared.hospitals[EXPIRED] / self.years
        else:
            used, without = self._exact
            expired = without + tally[BURDEN]
        bought = used + expired + tally[SENT] - tally[RECEIVED]
        cost = medicine.price * bought - medicine.expiry_credit * expired + tally[SHIPPING]
        settled = medicine.expiry_loss * (without - expired) - tally[SHIPPING]  # if receivers pay for units
        saving = settled - medicine.price * (tally[SENT] - tally[RECEIVED])
        figures = np.array(
            [used, expired, *tally[[SENT, RECEIVED]], bought, tally[SHIPPING], cost, without, saving, settled]
        )
        self._hospitals.add(figures)
        self._totals.append(
            np.append(figures.sum(axis=1), np.nan if sample is None else tally[EXPIRED].sum())
        )
        if sample is not None:
            routes = (sample.transfers / self.years, np.divmod(sample.routes, size))
            self._routes.add(sparse.csr_array(routes, shape=(size, size)))
            self._ages.add(sample.ages / self.years)

    def replications(self) -> dict[str, np.ndarray]:
        """The network's figures in each replication."""
        table = dict(zip([*FIGURES, "counted_expired"], np.array(self._totals).T, strict=True))
        table["transfers"], table["saving"] = table.pop("sent"), table.pop("settled_saving")
        del table["received"]
        return table

    def totals(self) -> dict[str, tuple[float, float]]:
        """Each of the network's figures, with its margin."""
        table = self.replications()
        one = 1 / self.years
        mean = {key: values.mean() for key, values in table.items()}
        # Gains are skewed, so the transfer that a short run missed may be far larger than those it saw.
        jumps = {"saving": self._best_gain, "expired": float(self._best_gain > 0), "shipping": 0.0}
        if mean["transfers"]:
            typical = abs(mean["saving"]), abs(mean["expired"] - mean["expired_without"])
            gain, expired = np.sqrt(np.array(typical) / mean["transfers"] * (self._best_gain / 2, 1 / 2))
            jumps = {"saving": gain, "expired": expired, "shipping": mean["shipping"] / mean["transfers"]}
        jumps |= {"cost": jumps["saving"], "transfers": float(mean["transfers"] > 0 or self._best_gain > 0)}
        keys = "cost", "saving", "expired", "shipping", "transfers"
        totals = {key: (float(mean[key]), margin_of(table[key], one * jumps[key])) for key in keys}
        return totals | {"expired": (max(totals["expired"][0], 0.0), totals["expired"][1])}

    def hospitals(self) -> pd.DataFrame:
        network = self.plan.network
        loss = self.plan.medicine.expiry_loss
        mean = dict(zip(FIGURES, self._hospitals.mean, strict=True))
        margins = dict(zip(FIGURES, self._hospitals.margin(), strict=True))
        shift = _shift_to_zero(mean["expired"], uncertain=margins["expired"] > 0)
        effects = {"expired": 1, "bought": 1, "cost": loss, "saving": -loss, "settled_saving": -loss}
        for key, effect in effects.items():
            mean[key] += effect * shift
        columns = {"policy": self.policy, "id": network.ids, "name": network.hospitals["name"]}
        for key in FIGURES:
            columns |= {f"{key}_per_year": mean[key], f"{key}_per_year_margin": margins[key]}
        return pd.DataFrame(columns)

    def routes(self) -> pd.DataFrame:
        ids = np.array(self.plan.network.ids, object)
        sums = self._routes
        receivers, senders = sums.total.nonzero() if sums.count else np.empty((2, 0), int)
        total, squares = (each.data if sums.count else np.empty(0) for each in (sums.total, sums.squares))
        count = self._hospitals.count
        cost = self.plan.network.inbound_costs[receivers, senders]
        units = total / count
        margins = margin(count, total, squares, 1 / self.years)
        table = pd.DataFrame(
            {
                "policy": self.policy,
                "from": ids[senders],
                "to": ids[receivers],
                "transfers_per_year": units,
                "transfers_per_year_margin": margins,
                "cost": cost,
                "shipping_per_year": cost * units,
                "shipping_per_year_margin": cost * margins,
            }
        )
        return table.sort_values("transfers_per_year", ascending=False, kind="stable")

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
