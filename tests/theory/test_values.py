import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from cases import ROOT, network_of, seeds
from transship import InputError, Medicine, TransshipModel
from transship.jit import interpreted
from transship.theory import expiry_rate, relative_value, rents
from transship.theory.grids import single_grid, value_grid, values_at


@pytest.mark.parametrize("row", list(pd.read_csv(ROOT / "tests/reference/relative-values.csv").itertuples()))
def test_reference_values_to_nine_digits(row):
    ages = [float(age) for age in row.ages_days.split()]
    case = row.demand_per_day, row.shelf_life_days
    assert relative_value(ages, *case) == pytest.approx(row.relative_value_per_price, rel=1e-10)
    assert expiry_rate(*case, len(ages)) == pytest.approx(row.expiries_per_day, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize("tau", np.logspace(-7, 4, 23))
def test_two_units_match_the_thesis_over_the_whole_range(tau):
    for young, old in [(0, 0.3), (0.2, 0.9), (0.9998, 0.9999), (0.5, 1)]:
        assert relative_value([young, old], tau, 1) == pytest.approx(
            oracle.thesis_h(young, old, tau, 1), rel=1e-9, abs=1e-250
        )


@pytest.mark.parametrize("tau", [0, *np.logspace(-7, 4, 12)])
def test_the_vectorised_form_is_as_accurate(tau):
    life = 100
    rate = max(tau, 1e-20) / 100
    model = TransshipModel(network_of([tau / 100, tau / 100], 0.0), Medicine(price=1, shelf_life=life))
    receiver, donor = model.hospitals
    receiver.ages = [99.97, 0]
    donor.ages = [99.99, 60]
    model.coordinator.resupply(receiver)

    def h(*ages):
        return oracle.thesis_h(*sorted(ages), rate, life)

    expected = [
        h(99.97, age) + h(0, other) - h(0, 99.97) - h(60, 99.99) for age, other in [(99.99, 60), (60, 99.99)]
    ]
    assert [action.score for action in model.coordinator.last_decision.transfers] == pytest.approx(
        expected, abs=1e-11
    )


@pytest.mark.parametrize("stock", [1, 3, 7, pytest.param(40, marks=pytest.mark.trial)])
@pytest.mark.parametrize("tau", [0, 1e-7, 2, 45, 1e4])
def test_any_stock_matches_the_definition(stock, tau):
    ages = 1 - np.random.default_rng(stock).random(stock) / max(tau / stock, 1)
    assert relative_value(ages, tau, 1) == pytest.approx(oracle.h(ages, tau, 1), rel=1e-9)


@given(seeds, st.sampled_from([1, 2, 3, 4, 6, 15]), st.floats(0.05, 20))
def test_the_average_cost_equation_and_its_boundary(seed, stock, tau):
    ages = np.sort(np.random.default_rng(seed).uniform(0.01, 0.99, stock))
    step = 1e-5
    drift = (relative_value(ages + step, tau, 1) - relative_value(ages - step, tau, 1)) / (2 * step)
    replaced = relative_value([0, *ages[:-1]], tau, 1)
    assert drift + tau * (replaced - relative_value(ages, tau, 1)) == pytest.approx(
        expiry_rate(tau, 1, stock), abs=1e-6
    )
    assert relative_value([*ages[:-1], 1], tau, 1) == pytest.approx(1 + replaced, abs=1e-12)


def test_impossible_ages_are_refused():
    with pytest.raises(InputError):
        relative_value([10, 400], 0.01, 365)


@pytest.mark.parametrize("tau", [0, 1e-9, 0.3, 4, 3000])
def test_the_grids_hold_h(tau):
    ages = np.linspace(0, 1, 9)
    pairs = [[relative_value([first, second], tau, 1) for second in ages] for first in ages]
    assert value_grid(tau, 9) == pytest.approx(np.array(pairs), abs=1e-11)
    assert single_grid(tau, 9) == pytest.approx([relative_value([age], tau, 1) for age in ages], abs=1e-11)


@pytest.mark.parametrize("level", [1, 3, 7, 12])
@pytest.mark.parametrize("tau", [0.3, 4, 30])
def test_many_shelves_at_once_have_the_h_of_each(level, tau):
    ages = -np.sort(-np.random.default_rng(level).random((20, level)))
    assert values_at(ages, tau) == pytest.approx([relative_value(each, tau, 1) for each in ages], abs=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize("doses", [{1: 1.0}, {2: 0.5, 3: 0.5}])
def test_the_compiled_market_is_the_plain_one(is_shared, doses):
    rng = np.random.default_rng(0)
    shelves = rents.Shelves(rng.lognormal(0, 2, 9), rng.integers(1, 9, 9), rng.integers(1, 4, 9), doses)
    shipping = np.where(rng.random((9, 9)) < 0.3, np.inf, rng.random((9, 9)) / 20) if is_shared else None
    compiled = rents.clear(shelves, shipping, passes=60, max_age=0.9)
    with interpreted():
        plain = rents.clear(shelves, shipping, passes=60, max_age=0.9)
    assert plain.rents.any()
    assert compiled.rents == pytest.approx(plain.rents, abs=1e-9)
    assert compiled.resale == pytest.approx(plain.resale, abs=1e-9)
