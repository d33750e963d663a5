import numpy as np
import pytest
from scipy import stats

from cases import ANTIVENOM_DOSES, network_of
from transship import Medicine, run
from transship.theory.service import service_by_level, units_used


@pytest.mark.parametrize("patients", [0, 0.3, 8, 900])
def test_units_used_are_a_sum_of_one_poisson_count_for_each_dose(patients):
    size = 7500 if patients > 100 else 90
    expected = np.eye(1, size)[0]
    for dose, share in ANTIVENOM_DOSES.items():
        units = np.zeros(size)
        units[::dose] = stats.poisson.pmf(np.arange(len(units[::dose])), patients * share)
        expected = np.convolve(expected, units)[:size]
    assert units_used(7.4 * patients, ANTIVENOM_DOSES, size) == pytest.approx(expected, abs=1e-12)


def test_with_no_lead_time_a_level_serves_the_doses_that_fit():
    service = service_by_level(0.5, 0, ANTIVENOM_DOSES, 12)
    assert service[[3, 4, 6, 11, 12]] == pytest.approx([0, 0.25, 0.6, 0.85, 1])


def test_the_bound_with_doses_holds_and_is_exact_where_a_shelf_is_one_dose():
    """Such a shelf is the thesis's with one unit, for which the bound is exact."""
    medicine = Medicine(price=1000, shelf_life=365, dose=5)
    alone = run(network_of([0.02], stock=5), medicine, "none", years=20_000, replications=10)
    assert alone.bound <= 1.5 * alone.summary["bounds_margin"] < 1

    shared = run(network_of([0.05, 0.01, 0.002], costs=0.01, stock=10), medicine, "myopic")
    assert shared.bound / 2 < shared.policies.loc["myopic", "saving_percent"] < shared.bound
    assert shared.summary["bounds"]["pooled_saving_percent"] is None
