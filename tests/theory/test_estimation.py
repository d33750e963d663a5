from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from transship import estimate_demand
from transship.pharmacy.records import DemandLog
from transship.theory.estimation import doubts_of_steadiness, poisson_doubts


def log_of(rng, rates, years=3, quantity=1, warp=1):
    hospital = np.repeat(np.arange(len(rates)), rng.poisson(np.asarray(rates) * years / quantity))
    day = np.floor(rng.random(len(hospital)) ** warp * 365 * years)
    records = pd.DataFrame({"hospital": hospital, "day": day, "quantity": float(quantity), "item": ""})
    return DemandLog([f"h{each}" for each in range(len(rates))], datetime(2024, 1, 1), 365.0 * years, records)


@pytest.mark.parametrize(("typical", "quantity"), [(0.5, 1), (3, 1), (40, 1), (12, 3)])
def test_intervals_cover_the_true_rates_as_often_as_they_claim(typical, quantity):
    rng = np.random.default_rng(0)
    rates = typical * rng.lognormal(0, 1, 4000)
    found = estimate_demand(log_of(rng, rates, quantity=quantity))
    assert ((found["low"] <= rates) & (rates <= found["high"])).mean() == pytest.approx(0.95, abs=0.02)


def test_shrinking_beats_counting_and_leaves_no_zero():
    rng = np.random.default_rng(0)
    rates = rng.gamma(2, 0.25, 500)
    found = estimate_demand(log_of(rng, rates))
    assert (found["units"] == 0).any()
    assert (found["demand_per_year"] > 0).all()
    assert np.mean((found["demand_per_year"] - rates) ** 2) < 0.8 * np.mean((found["units"] / 3 - rates) ** 2)


def test_doubts_are_raised_only_when_due():
    rng = np.random.default_rng(0)
    rates = [2, 5, 30, 400]
    steady = log_of(rng, rates)
    assert poisson_doubts(steady) == doubts_of_steadiness(steady) == []
    assert "several units at a time" in poisson_doubts(log_of(rng, rates, quantity=4))[0]
    assert "trend" in doubts_of_steadiness(log_of(rng, [20, 30], warp=0.4))[0]
    log = log_of(rng, [5, 9])
    assert (
        "one day" in poisson_doubts(DemandLog(log.ids, log.start, log.days, pd.concat([log.records] * 3)))[0]
    )
