"""Ranges that include the uncertainty of demand rates estimated from a log.

Policies are prepared from the estimated rates, as a user's must be. Each replication then meets other rates,
drawn from the posterior. The range is where one more such replication would fall, 95 times in 100.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship.forecast.prediction import Forecast
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.simulation.engine.work import days_for, events_a_day, nanoseconds_an_event, warm_up_days
from transship.study.findings import Findings
from transship.study.replication import Plan
from transship.study.result import Result
from transship.theory.estimation import shrunk
from transship.theory.posterior import Evidence, Posterior, posterior_of

FEWEST_DRAWS = 15
MOST_DRAWS = 40
SECONDS_IN_ALL = 20  # nominal
LOG_LENGTHS = 30  # in a replication, so that its own noise adds little to the range
SECONDS_A_DRAW = 0.1  # nominal
WIDENING = 1.15  # real rates are not quite gamma: without this, about 90 ranges in 100 hold the truth
CHANGED = 0.1  # a forecast that is further than this share from the steady estimate rests on a change
OF_THE_NETWORK = ("saving", "expired", "transfers", "short_patients")
OF_A_HOSPITAL = ("fair_saving", "expired_without", "expired", "sent", "received", "short_patients")


class ForecastRates(NamedTuple):
    """What a forecast's rates may be. Hospitals that have not changed keep the steady rates' posterior."""

    steady: Posterior
    has_changed: np.ndarray
    per_day: np.ndarray
    shape: np.ndarray

    def rates(self, rng: np.random.Generator) -> np.ndarray:
        changed = self.per_day * rng.gamma(self.shape, 1 / self.shape)
        return np.where(self.has_changed, changed, self.steady.rates(rng))


def _posterior(evidence: Evidence | Forecast, per_day: np.ndarray) -> tuple[Posterior | ForecastRates, float]:
    """Return what the rates ``per_day`` may truly be, and the days of records behind them."""
    if isinstance(evidence, Evidence):
        return posterior_of(evidence), evidence.days
    assert evidence.fit
    steady = evidence.fit.steady
    has_changed = abs(per_day * steady.days / shrunk(steady.units, steady.shares) - 1) > CHANGED
    return ForecastRates(posterior_of(steady), has_changed, per_day, evidence.shape), steady.days


def plan_for_ranges(plan: Plan, evidence: Evidence | Forecast) -> Plan:
    """Return a plan that draws its rates. ``plan`` must include `none`, to count expiries against."""
    posterior, days_of_records = _posterior(evidence, plan.network.demand_per_day)
    slowest = max(plan.rules.values(), key=nanoseconds_an_event)
    events = LOG_LENGTHS * days_of_records * events_a_day(plan.facts)
    days = max(days_for(slowest, events, SECONDS_A_DRAW), warm_up_days(plan.facts))
    if plan.network.season is not None:
        days = DAYS_PER_YEAR * math.ceil(days / DAYS_PER_YEAR)
    return replace(plan, days=days, recorded=None, log_limit=0, posterior=posterior)


def draws_for(plan: Plan) -> int:
    """Return the number of draws that there is time for. Student's interval widens if they are few."""
    return int(np.clip(SECONDS_IN_ALL / plan.seconds(), FEWEST_DRAWS, MOST_DRAWS))


def with_ranges(result: Result, draws: Findings) -> Result:
    policies = {name: dict(figures) for name, figures in result.summary["policies"].items()}
    ledgers = [draws.ledgers[name] for name in policies]
    for ledger in ledgers:
        totals = ledger.totals()
        for key in OF_THE_NETWORK:
            ends = _ends(key, *totals[key], draws.count)
            policies[ledger.policy][f"{key}_per_year_range"] = [float(end) for end in ends]

    hospitals = result.hospitals.copy()
    drawn = pd.concat([ledger.hospitals() for ledger in ledgers], ignore_index=True)
    for key in OF_A_HOSPITAL:
        low, high = _ends(key, drawn[f"{key}_per_year"], drawn[f"{key}_per_year_margin"], draws.count)
        hospitals[f"{key}_per_year_low"] = low
        hospitals[f"{key}_per_year_high"] = high
    return replace(result, summary=result.summary | {"policies": policies}, hospitals=hospitals)


def _ends(key: str, mean: Any, margin: Any, draws: int) -> tuple[Any, Any]:
    reach = WIDENING * margin * math.sqrt(draws + 1)  # from the interval of a mean to that of one more draw
    least = -np.inf if key.endswith("saving") else 0.0
    return np.maximum(mean - reach, least), mean + reach
