"""Demand that follows a season, in both engines."""

import pickle

import numpy as np
import pytest

from cases import MEDICINE, assert_engines_agree, network_of
from transship import InputError, Medicine, TransshipModel, run
from transship.inventory.demand import draw_patients

SUMMER = np.array([0, 0, 1, 2, 4, 8, 10, 8, 4, 2, 1, 0])
NETWORK = network_of([0.05, 0.002, 0.001]).with_season(SUMMER)


def assert_follows_the_season(days, expected):
    by_month = np.histogram(np.asarray(days) % 365, np.linspace(0, 365, 13))[0]
    means = expected * SUMMER / SUMMER.sum()
    assert (abs(by_month - means) <= 4 * np.sqrt(means)).all()


def test_patients_come_in_the_season_s_shares_at_the_yearly_rate():
    events = run(NETWORK, MEDICINE, years=300, replications=2, log_events=True).events
    assert_follows_the_season(events.query("policy == 'none' and kind == 'use'")["time"], 300 * 365 * 0.053)


def test_so_do_those_that_are_drawn_for_a_range():
    [patients] = draw_patients(
        np.random.default_rng(0), np.array([0.05]), 300 * 365, {2: 1.0}, NETWORK.season
    )
    assert_follows_the_season(patients.days, 300 * 365 * 0.025)


def test_so_do_those_of_a_hospital_whose_demand_changes():
    model = TransshipModel(NETWORK, MEDICINE, "none", collect=False)
    days = []
    while model.day < 100 * 365:
        model.hospitals[0].set_todays_demand(0.05 + 1e-6 * (model.steps % 2))
        model.step()
        days += [model.day] * (model.last_event.kind == "use")
    assert_follows_the_season(days, 100 * 365 * 0.053)


@pytest.mark.slow
@pytest.mark.parametrize("medicine", [MEDICINE, Medicine(price=2000, shelf_life=300, lead_time=5)])
def test_both_engines_give_the_same_events(medicine):
    assert_engines_agree(NETWORK, medicine, "myopic", seed=1)


def test_expiries_are_counted_and_no_bound_is_claimed():
    """In 9 months with no use, two units with a shelf life of 4 months each expire twice."""
    network = network_of([1.0]).with_season([0] * 9 + [1] * 3)
    result = run(network, Medicine(price=1, shelf_life=120), "none", years=20, replications=4)
    assert result.policies.loc["none", "expired_per_year"] == pytest.approx(4, abs=0.05)
    assert result.bound is None


def test_copies_keep_the_season():
    for other in (NETWORK.replace(stock=3), pickle.loads(pickle.dumps(NETWORK))):
        assert other.season == pytest.approx(SUMMER / SUMMER.mean())


@pytest.mark.parametrize("factors", [[1] * 11, [0] * 12, [-1] + [1] * 11, [np.nan] * 12, "summer"])
def test_a_season_that_cannot_be_is_refused(factors):
    with pytest.raises(InputError, match="twelve numbers"):
        NETWORK.with_season(factors)
