"""Outages: both engines against each other, and against theory."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import network_of, practice_medicines, practice_networks, seeds
from transship import InputError, Medicine, TransshipModel, run
from transship.inventory.outages import delivery_day, outages_for

OUTAGES = {"outage_every": 200, "outage_days": 50}
MEDICINE = Medicine(price=2000, shelf_life=365, **OUTAGES)


def days_off(seed, days, ahead=0):
    outages = outages_for(MEDICINE, seed, 0, 0.0)
    return np.array([delivery_day(outages, day - ahead, day) > day for day in map(float, range(days))])


def test_they_come_as_often_and_last_as_long_as_is_asked():
    is_off = days_off(0, 400_000)
    assert is_off.mean() == pytest.approx(50 / 200, abs=0.02)  # about 3 standard errors, as is the next
    assert (np.diff(is_off.astype(int)) == 1).sum() == pytest.approx(400_000 / 200, rel=0.06)


def test_looking_ahead_changes_nothing():
    assert (days_off(1, 5000, ahead=300) == days_off(1, 5000)).all()


@pytest.mark.slow
@settings(max_examples=20)
@given(
    practice_networks,
    practice_medicines,
    st.sampled_from(["myopic", "short-dated", "myopic@30", "short-dated@30"]),
    seeds,
)
def test_both_engines_give_the_same_events(network, medicine, policy, seed):
    medicine = Medicine(**medicine.model_dump() | OUTAGES)
    options = {"years": 2, "replications": 2, "seed": seed, "log_events": True, "jobs": 1}
    compiled, mesa = (run(network, medicine, policy, engine=each, **options) for each in ("compiled", "mesa"))
    pd.testing.assert_frame_equal(compiled.events, mesa.events)
    pd.testing.assert_frame_equal(compiled.hospitals, mesa.hospitals)


@pytest.mark.parametrize("lead_time", [0, 10])
@pytest.mark.parametrize("policy", ["none", "myopic", "myopic@30"])
def test_under_any_policy_nothing_is_bought_in_the_same_outages(policy, lead_time):
    medicine = Medicine(price=2000, shelf_life=365, lead_time=lead_time, **OUTAGES)
    model = TransshipModel(network_of([0.1, 0.002, 0.002]), medicine, policy, seed=3, collect=False)
    outages = outages_for(MEDICINE, 3, 0, 0.0)
    rises = []
    while model.next_day < 3000:
        before = sum(each.held for each in model.hospitals)
        model.step()
        used = sum(event.kind in ("use", "loan", "expiry") for event in model.last_events)
        is_off = delivery_day(outages, model.day, model.day) > model.day
        rises.append((is_off, sum(each.held for each in model.hospitals) > before - used))
    assert set(rises) >= {(True, False), (False, True)}
    assert (True, True) not in rises


@pytest.mark.parametrize("stock", [1, 3])
def test_unmet_patients_at_one_hospital_follow_theory(stock):
    """An outage's patients are geometric in number, and all past the stock go without."""
    in_an_outage = 0.05 * 50
    unmet = in_an_outage * (in_an_outage / (1 + in_an_outage)) ** stock * 365 / 200
    medicine = Medicine(price=1, shelf_life=3650, **OUTAGES)
    found = run(network_of([0.05], stock=stock), medicine, "none", years=20_000, replications=10)
    assert found.policies.loc["none", "unmet_patients_per_year"] == pytest.approx(unmet, rel=0.015)
    assert found.bound is None


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"outage_every": 100}, "--outage-days is needed"),
        ({"outage_days": 100}, "--outage-every is needed"),
        ({"outage_every": 100, "outage_days": 100}, "must be less than"),
    ],
)
def test_outages_that_are_half_given_or_never_end_are_refused(options, said):
    with pytest.raises(InputError, match=said):
        Medicine(price=1, shelf_life=365, **options)
