"""The bound that counts shipping."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from cases import MEDICINE, network_of
from transship import InputError, Medicine, generate_network, run
from transship.theory import shipping
from transship.theory.shipping import Sites, best_potential, least_costs, linear, proven_cost, quadratic


def random_sites(seed, size=5):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((size, size)) < 0.7, rng.uniform(0, 0.3, (size, size)), np.inf)
    return Sites(rng.lognormal(0, 1, size), rng.integers(1, 4, size), costs)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("spline", "degree"), [(linear(12), 1), (quadratic(12), 2)])
def test_what_is_proven_holds_at_every_age(seed, spline, degree):
    sites = random_sites(seed)
    potential, cost = best_potential(sites, spline, np.zeros((5, 2)), math.inf)
    curve = BSpline([0] * degree + [*np.linspace(0, 1, 13)] + [1] * degree, potential.T, degree)
    ages = np.linspace(0, 1, 5001)
    values, slopes = curve(ages), curve(ages, 1)
    assert -1e-9 <= values.min() <= values.max() <= 1 + 1e-9
    assert (values[:, None, :] - values[:, :, None] <= sites.costs + 1e-9).all()
    drift = (slopes - sites.demand * values).min(axis=0) + (sites.stock - 1) * slopes.min(axis=0)
    assert 0 < cost <= drift.sum() + 1e-9


def test_a_potential_that_breaks_a_condition_proves_nothing():
    sites = Sites(np.zeros(2), np.ones(2), np.full((2, 2), 0.1))
    rising = np.linspace(0, 1, 5)
    assert proven_cost(sites, linear(4), np.array([rising, rising])) == pytest.approx(2)
    for faulty in ([rising, 0.5 * rising], [2 * rising, 2 * rising]):
        assert proven_cost(sites, linear(4), np.array(faulty)) == 0


def test_it_is_exact_for_one_unit_that_cannot_move():
    _, cost = least_costs(Sites(np.array([1.5]), np.array([1]), np.array([[np.inf]])))
    assert 0.999 < cost / (1.5 / math.expm1(1.5)) <= 1


def test_it_is_reported_only_where_it_holds_and_the_other_says_what_it_ignores():
    network = network_of([0.004, 0.001])
    short = {"years": 2, "replications": 2}
    assert "ignores shipping" in run(network, MEDICINE, **short).remarks()[0]
    assert "shipping counted" in run(network, MEDICINE, shipping_bound=True, **short).remarks()[0]
    in_rounds = run(network, MEDICINE, ["myopic", "myopic@30"], shipping_bound=True, **short).summary
    assert in_rounds["bounds"]["shipping_saving_percent"] is None
    assert "proven only for single units" in in_rounds["warnings"][-1]
    with pytest.raises(InputError, match="up to 300 hospitals"):
        run(generate_network(shipping.MOST_HOSPITALS + 1), MEDICINE, shipping_bound=True)


@pytest.mark.trial
@settings(max_examples=10)
@given(
    st.integers(0, 999), st.sampled_from([2, 2, 4]), st.sampled_from([5, 100, 400]), st.sampled_from([0, 50])
)
def test_no_policy_beats_it(seed, size, fixed, handling):
    network = generate_network(size, seed, fixed, 0.5)
    if size > 2:
        network = network.replace(stock=np.random.default_rng(seed).integers(1, 4, size))
    medicine = Medicine(price=2000, shelf_life=730, handling=handling)
    result = run(
        network,
        medicine,
        ["myopic", "short-dated", "optimal" if size == 2 else "priced"],
        shipping_bound=True,
    )
    for figures in result.summary["policies"].values():
        assert figures["saving_percent_ci95"][0] <= result.bound + 1e-9
