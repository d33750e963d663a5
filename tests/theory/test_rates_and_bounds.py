import math

import numpy as np
import pytest
from scipy import integrate, stats

import oracle
from cases import THESIS
from transship import Medicine, theory
from transship.theory.rates import lot_risks, oldest_age_quantile


def test_the_exact_columns_of_the_thesis_tables():
    for row in THESIS.itertuples():
        demand = np.array([row.demand_1, row.demand_2])
        life = row.shelf_life_days
        cost = theory.cost_per_day(demand, Medicine(price=2000, shelf_life=life)).sum()
        pooled = 2000 * (demand.sum() + theory.pooled_expiry_rate(demand, life))
        assert cost * 0.36 == pytest.approx(row.exact_cost_none_musd, abs=0.00051)
        assert 100 * (1 - pooled / cost) == pytest.approx(row.exact_bound_pct, abs=0.00051)


@pytest.mark.parametrize("stock", [1, 2, 5, 40])
def test_expiry_rate(stock):
    for tau in (0.7 * stock, stock, 1.5 * stock):
        assert theory.expiry_rate(tau / 300, 300, stock) == pytest.approx(
            oracle.expiry_rate(tau / 300, 300, stock)
        )
    assert theory.expiry_rate(0, 300, stock) == pytest.approx(stock / 300)


def test_pooling_thousands_of_units_neither_overflows_nor_underflows():
    # With far more units than demand, every unit is bought once a shelf life, used or not.
    assert theory.pooled_expiry_rate(np.full(10_000, 0.001), 730) == pytest.approx(
        20_000 / 730 - 10, rel=1e-3
    )
    assert theory.pooled_expiry_rate(np.full(10_000, 0.1), 730) == 0


def test_the_age_flow_bound_is_exact_for_one_unit_and_for_no_demand():
    assert theory.age_flow_expiry_rate([0.004], 365, 1) == pytest.approx(0.004 / math.expm1(0.004 * 365))
    assert theory.age_flow_expiry_rate([0, 0], 365, [2, 3]) == pytest.approx(5 / 365)


def test_the_oldest_age_has_the_stationary_density():
    [age] = oldest_age_quantile(np.array([0.3]), np.array([0.01]), 400, np.array([3]))
    below, whole = (integrate.quad(lambda a: a**2 * math.exp(-0.01 * a), 0, end)[0] for end in (age, 400))
    assert below / whole == pytest.approx(0.3)


def test_one_lot_is_at_risk_if_demand_falls_short_of_it():
    [chance], [units] = lot_risks(0.02, np.array([100.0]), np.array([3]))
    assert chance == pytest.approx(stats.poisson.cdf(2, 2))
    assert units == pytest.approx(sum((3 - n) * stats.poisson.pmf(n, 2) for n in range(3)))
