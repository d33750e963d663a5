"""Gather the replications of a study into a `Result`."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from transship.events import DAYS_PER_YEAR, KINDS
from transship.result import Result
from transship.study.ledger import Ledger
from transship.study.moments import margin_of
from transship.study.replication import Plan, Sample
from transship.theory import age_flow_expiry_rate, cost_per_day, expiry_rate, pooled_expiry_rate
from transship.version import FORMAT, __version__

MEANINGFUL_BOUND = 0.01  # points; a share of a smaller bound is noise over nothing


def bounds(plan: Plan) -> dict[str, float]:
    demand = plan.network.demand_per_day
    stock = plan.network.stock
    medicine = plan.medicine
    cost = cost_per_day(demand, medicine, stock).sum()
    expiries = expiry_rate(demand, medicine.shelf_life, stock).sum()
    return {
        f"{name}_saving_percent": _percent(
            medicine.expiry_loss * max(expiries - floor(demand, medicine.shelf_life, stock), 0), cost
        )
        for name, floor in (("pooled", pooled_expiry_rate), ("age_flow", age_flow_expiry_rate))
    }


def _percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else 0.0


class Findings:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.count = 0
        self.events = 0
        self._ledgers = {name: Ledger(plan, name) for name in ("none", *plan.rules)}
        self._logs: dict[str, np.ndarray] = {}

    def add(self, samples: dict[str, Sample]) -> None:
        self._logs = self._logs or {name: sample.log for name, sample in samples.items()}
        self.count += 1
        self.events += sum(sample.events for sample in samples.values())
        for name, ledger in self._ledgers.items():
            ledger.add(samples.get(name), samples.get("none"))

    @property
    def log_is_cut(self) -> bool:
        return any(len(log) == self.plan.log_limit for log in self._logs.values())

    def _baseline(self) -> float:
        return float(self._ledgers["none"].replications()["cost"].mean())

    def widest_margin(self) -> float:
        """Of any policy's saving, in points."""
        widest = max(ledger.totals()["saving"].margin for ledger in self._ledgers.values())
        return _percent(widest, self._baseline())

    def _policy(self, ledger: Ledger, bound: float) -> dict[str, Any]:
        totals = ledger.totals()
        baseline = self._baseline()
        figures: dict[str, Any] = {}
        for key, (value, margin) in totals.items():
            figures |= {f"{key}_per_year": value, f"{key}_per_year_margin": margin}
        saving, margin = (_percent(each, baseline) for each in totals["saving"])
        comparable = bound > MEANINGFUL_BOUND and self.plan.recorded is None
        return figures | {
            "saving_percent": saving,
            "saving_percent_margin": margin,
            "saving_percent_ci95": [saving - margin, saving + margin],
            "share_of_bound_percent": _percent(saving, bound) if comparable else None,
            "share_of_bound_percent_margin": _percent(margin, bound) if comparable else None,
        }

    def _differences(self) -> list[dict[str, Any]]:
        """Policies meet the same demand, so their differences are paired."""
        baseline = self._baseline()
        rows = []
        savings = {name: each.replications()["saving"] for name, each in self._ledgers.items()}
        for versus, policy in combinations(list(savings)[1:], 2):
            lead = savings[policy] - savings[versus]
            mean = _percent(lead.mean(), baseline)
            margin = _percent(margin_of(lead), baseline)
            interval = [mean - margin, mean + margin]
            rows.append(
                {"policy": policy, "versus": versus, "saving_points": mean, "saving_points_ci95": interval}
            )
        return rows

    def _event_log(self) -> pd.DataFrame:
        ids = np.array([*self.plan.network.ids, None], object)  # so that BUY_NEW names no donor
        logs = []
        for policy, log in self._logs.items():
            table = pd.DataFrame(log).assign(
                kind=np.array(KINDS)[log["kind"]], hospital=ids[log["hospital"]], donor=ids[log["donor"]]
            )
            table.insert(0, "policy", policy)
            logs.append(table)
        return pd.concat(logs, ignore_index=True)

    def result(self, how: dict[str, Any]) -> Result:
        """``how`` describes the run, for the summary."""
        plan = self.plan
        limits = bounds(self.plan)
        ledgers = self._ledgers.values()
        summary = {
            "format": FORMAT,
            "version": __version__,
            "hospitals": len(plan.network),
            "demand_per_year": float(plan.network.demand_per_day.sum() * DAYS_PER_YEAR),
            "medicine": plan.medicine.model_dump(),
            "seed": plan.seed,
            "engine": "mesa" if any(map(plan.runs_agents, plan.rules)) else "compiled",
            "replay": plan.recorded is not None,
            "years": plan.days / DAYS_PER_YEAR,
            "replications": self.count,
            "events": self.events,
            **how,
            "policies": {each.policy: self._policy(each, min(limits.values())) for each in ledgers},
            "differences": self._differences(),
            "bounds": limits,
        }
        replications = {
            each.policy: pd.DataFrame(each.replications()).add_suffix("_per_year") for each in ledgers
        }
        return Result(
            summary=summary,
            sites=plan.network.hospitals,
            hospitals=pd.concat([each.hospitals() for each in ledgers], ignore_index=True),
            routes=pd.concat([each.routes() for each in ledgers], ignore_index=True),
            ages=pd.concat([each.ages() for each in ledgers], ignore_index=True),
            replications=pd.concat(replications, names=["policy", "replication"]).reset_index(),
            events=self._event_log() if plan.log_limit else None,
        )
