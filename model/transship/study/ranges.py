"""Ranges that count how little a log says about the rates.

Policies are prepared from the estimated rates, as a user's must be. Each replication then meets other rates,
drawn from the posterior. The range is where one more such replication would fall, 95 times in 100.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.engine.work import days_for, events_a_day, nanoseconds_an_event, warm_up_days
from transship.result import Result
from transship.study.findings import Findings
from transship.study.replication import Plan
from transship.theory.posterior import Evidence, posterior_of

FEWEST_DRAWS = 15
MOST_DRAWS = 40
SECONDS_IN_ALL = 20  # nominal
LOG_LENGTHS = 30  # in a replication, so that its own noise adds little to the range
SECONDS_A_DRAW = 0.1  # nominal
WIDENING = 1.15  # real rates are not quite gamma: without this, about 90 ranges in 100 hold the truth
OF_THE_NETWORK = ("saving", "expired", "transfers", "short_patients")
OF_A_HOSPITAL = ("fair_saving", "expired_without", "expired", "sent", "received", "short_patients")


def plan_for_ranges(plan: Plan, evidence: Evidence) -> Plan:
    """The plan must have `none` among its rules, since expiries are counted against it."""
    slowest = max(plan.rules.values(), key=nanoseconds_an_event)
    events = LOG_LENGTHS * evidence.days * events_a_day(plan.facts)
    days = max(days_for(slowest, events, SECONDS_A_DRAW), warm_up_days(plan.facts))
    return replace(plan, days=days, recorded=None, log_limit=0, posterior=posterior_of(evidence))


def draws_for(plan: Plan) -> int:
    """Student's interval allows for fewer, by widening."""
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
