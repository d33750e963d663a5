"""Gather the replications of a study into a `Result`."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from transship.inventory.facts import can_be_short, dose_shares, has_exact_h
from transship.pharmacy.events import DAYS_PER_YEAR, KINDS
from transship.progress import doing
from transship.study.ledger import Ledger
from transship.study.moments import Estimate, margin_of
from transship.study.replication import Plan, Sample
from transship.study.result import Result
from transship.theory import age_flow_expiry_rate, cost_per_day, expiry_rate, pooled_expiry_rate
from transship.theory.bounds import age_flow_with_doses
from transship.theory.shipping import Sites, least_costs
from transship.version import FORMAT, __version__

MEANINGFUL_BOUND = 0.01  # points; a saving as a share of a smaller bound would be only noise


def _floors(plan: Plan) -> dict[str, float | None]:
    """Return the lower bounds on expiries a day. A bound that is not proven for this model is None."""
    facts = plan.facts
    shelves = facts.demand, facts.shelf_life, facts.stock
    replays_doses = plan.recorded is not None and not has_exact_h(facts)
    if can_be_short(facts) or not facts.stock.any() or replays_doses or plan.network.season is not None:
        return {"pooled": None, "age_flow": None}
    if plan.medicine.dose == 1:
        return {"pooled": pooled_expiry_rate(*shelves), "age_flow": age_flow_expiry_rate(*shelves)}
    return {"pooled": None, "age_flow": age_flow_with_doses(*shelves, dose_shares(facts))}


def _floors_with_shipping(plan: Plan) -> dict[str, float | None]:
    """Return the lower bounds on the daily cost of expiries and shipping together, counted in expiries."""
    facts = plan.facts
    names = "shipping", "smooth_shipping"
    if not plan.moves_units_singly or not facts.expiry_loss or plan.network.season is not None:
        return dict.fromkeys(names)
    costs = (plan.network.routine_costs + facts.handling) / facts.expiry_loss
    with doing("Proving the bound"):
        least = least_costs(Sites(facts.demand * facts.shelf_life, facts.stock, costs))
    return {name: each / facts.shelf_life for name, each in zip(names, least, strict=True)}


def _percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else 0.0


class Findings:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.count = 0
        self.events = 0
        self.ledgers = {name: Ledger(plan, name) for name in ("none", *plan.rules)}
        self._logs: dict[str, np.ndarray] = {}

    def add(self, samples: dict[str, Sample]) -> None:
        self._logs = self._logs or {name: sample.log for name, sample in samples.items()}
        self.count += 1
        self.events += sum(sample.events for sample in samples.values())
        for name, ledger in self.ledgers.items():
            ledger.add(samples.get(name), samples.get("none"))

    @property
    def log_is_cut(self) -> bool:
        return any(len(log) == self.plan.log_limit for log in self._logs.values())

    def _baseline(self) -> float:
        return float(self.ledgers["none"].replications()["cost"].mean())

    def _bounds(self, with_shipping: bool) -> tuple[dict[str, float | None], float]:
        """Return the bounds on the saving, and the margin that they share, in percent.

        The margin is zero unless the expiries without transfers are simulated.
        """
        facts = self.plan.facts
        if has_exact_h(facts):
            cost = cost_per_day(facts.demand, self.plan.medicine, facts.stock).sum()
            expiries = Estimate(expiry_rate(facts.demand, facts.shelf_life, facts.stock).sum(), 0.0)
        else:
            cost = self._baseline() / DAYS_PER_YEAR
            expiries = Estimate(*(each / DAYS_PER_YEAR for each in self.ledgers["none"].totals()["expired"]))
        bounds: dict[str, float | None] = {}
        floors = _floors(self.plan) | (_floors_with_shipping(self.plan) if with_shipping else {})
        for name, floor in floors.items():
            most = (
                None if floor is None else _percent(facts.expiry_loss * max(expiries.value - floor, 0), cost)
            )
            bounds[f"{name}_saving_percent"] = most
        return bounds, _percent(facts.expiry_loss * expiries.margin, cost)

    def widest_margin(self) -> float:
        """Return the widest margin of any policy's saving, or of the cost if none is compared, in points."""
        is_exact = has_exact_h(self.plan.facts) and self.plan.network.season is None
        key = "saving" if len(self.ledgers) > 1 or is_exact else "cost"
        widest = max(ledger.totals()[key].margin for ledger in self.ledgers.values())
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
        """Return the difference in saving for each pair of policies, paired by replication."""
        baseline = self._baseline()
        rows = []
        savings = {name: each.replications()["saving"] for name, each in self.ledgers.items()}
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

    def result(self, how: dict[str, Any], shipping_bound: bool = False) -> Result:
        """Return the study's `Result`. ``how`` describes the run, and is added to the summary."""
        plan = self.plan
        bounds, bounds_margin = self._bounds(shipping_bound)
        tightest = min((each for each in bounds.values() if each is not None), default=0)
        ledgers = self.ledgers.values()
        summary = {
            "format": FORMAT,
            "version": __version__,
            "hospitals": len(plan.network),
            "demand_per_year": float(plan.network.demand_per_day.sum() * DAYS_PER_YEAR),
            "season": None if plan.network.season is None else plan.network.season.tolist(),
            "medicine": plan.medicine.model_dump(),
            "seed": plan.seed,
            "engine": "mesa" if any(map(plan.runs_agents, plan.rules)) else "compiled",
            "replay": plan.recorded is not None,
            "exact_h": bool(has_exact_h(plan.facts)),
            "urgent_cost": plan.network.urgent_cost,
            "years": plan.days / DAYS_PER_YEAR,
            "replications": self.count,
            "events": self.events,
            **how,
            "policies": {each.policy: self._policy(each, tightest) for each in ledgers},
            "differences": self._differences(),
            "bounds": bounds,
            "bounds_margin": bounds_margin,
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
