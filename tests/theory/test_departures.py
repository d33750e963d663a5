"""h for shelves that have no closed form, against a naive simulation and the oracle's closed form."""

import numpy as np
import pytest
from scipy import stats

import oracle
import shelf_oracle
from transship.theory.departures import shelf_h

MIXED = {4: 0.5, 6: 0.3, 12: 0.2}


@pytest.mark.trial
@pytest.mark.parametrize(
    ("left", "demand", "level", "doses"),
    [
        ([0.12, 0.62, 0.91], 0.6, 2, {1: 1}),
        ([0.02, 0.1, 0.12, 0.87], 24, 2, {1: 1}),
        ([0.1] * 5 + [0.3] * 4 + [0.77], 10, 5, {3: 0.3, 4: 0.5, 5: 0.2}),
        ([0.06] * 6, 2, 6, MIXED),
        ([0.06] * 6 + [0.7] * 6 + [0.8] * 6 + [1] * 6, 30, 18, MIXED),
        ([0.2, 0.5, 0.5], 3, 0, {2: 1}),
        ([0.5] * 60, 50, 2, {1: 1}),
    ],
)
def test_h_is_the_expiries_beyond_those_of_a_new_shelf(left, demand, level, doses):
    ours, new = (shelf_oracle.expiries(each, demand, level, 1, doses) for each in (left, [1] * level))
    margin = shelf_oracle.margin(ours - new) + 0.01 * len(left)  # the sample is good to 1% of the units
    assert shelf_h(np.array(left), demand, level, doses) == pytest.approx((ours - new).mean(), abs=margin)


@pytest.mark.parametrize("patients", [0.05, 0.6, 3, 24])
def test_whole_doses_that_stay_together_are_as_single_units(patients):
    left = np.array([0.15, 0.4, 0.9])
    exact = 3 * oracle.h((1 - left).tolist(), patients, 1)
    assert shelf_h(left.repeat(3), 3 * patients, 9, {3: 1}) == pytest.approx(exact, abs=0.01 * 9)


@pytest.mark.parametrize("shape", [1.5**-1, 1.5**3])
def test_with_an_uncertain_rate_h_is_its_mean_over_the_rates(shape):
    rates = stats.gamma(shape, scale=3 / shape).ppf((np.arange(200) + 0.5) / 200)
    exact = np.mean([oracle.h([0.85, 0.4], rate, 1) for rate in rates.clip(0.01)])
    assert shelf_h(np.array([0.15, 0.6]), 3, 2, {1: 1}, shape) == pytest.approx(exact, abs=0.01 * 2)


@pytest.mark.parametrize(
    ("left", "demand", "level"),
    [([0.15, 0.6], 3, 2), ([0.3], 0.05, 4), ([0.1, 0.1, 0.4, 0.9], 6, 5), ([0, 1], 2, 2)],
)
def test_single_units_with_an_all_but_certain_rate_have_the_closed_form(left, demand, level):
    ages = [1 - each for each in left] + [0] * (level - len(left))
    found = shelf_h(np.array(left, float), demand, level, {1: 1}, shape=1e9)
    assert found == pytest.approx(oracle.h(ages, demand, 1), abs=1e-6)


@pytest.mark.parametrize(("left", "demand", "level"), [([0.12, 0.62, 0.91], 0.6, 2), ([0.2, 0.5, 0.5], 3, 0)])
def test_a_surplus_of_single_units_has_the_expiries_of_a_naive_simulation(left, demand, level):
    ours, new = (shelf_oracle.expiries(each, demand, level, 1, {1: 1}) for each in (left, [1] * level))
    found = shelf_h(np.array(left), demand, level, {1: 1}, shape=1e9)
    assert found == pytest.approx((ours - new).mean(), abs=shelf_oracle.margin(ours - new))
