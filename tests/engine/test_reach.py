"""With a reach, loans come from the nearest shelf, and patients served from beyond it are counted."""

import pandas as pd
import pytest

import transship
from transship import InputError, Medicine


def network(stock=(0, 1, 1), **options):
    """Village is 30 from Near and 90 from Far, which comes first in the file."""
    sites = pd.DataFrame({"id": ["Village", "Far", "Near"], "demand_per_year": [20, 0, 0], "stock": stock})
    links = pd.DataFrame({"from": ["Far", "Near"], "to": "Village", "cost": [90, 30]})
    return transship.load_network(sites, costs=links, **{"cost_fixed": 50, "cost_rate": 0} | options)


def year(network, reach, engine="compiled", years=200, **medicine):
    medicine = Medicine(price=100, shelf_life=36_500, reach=reach, **medicine)
    return transship.run(network, medicine, "none", years=years, replications=8, engine=engine)


@pytest.mark.parametrize(("reach", "lender"), [(None, "Far"), (30, "Near")])
def test_where_loans_cost_alike_a_reach_prefers_the_nearest(reach, lender):
    lent = year(network(), reach).hospitals.set_index("id")["lent_per_year"]
    assert lent[lender] == lent.sum() > 0


def test_those_served_from_beyond_it_are_erlang_s_loss():
    """Near is one server, which a loan keeps busy for the lead time."""
    load = 20 * 10 / 365
    figures = year(network(), reach=30, lead_time=10).summary["policies"]["none"]
    margin = 2 * figures["beyond_reach_patients_per_year_margin"]
    assert figures["beyond_reach_patients_per_year"] == pytest.approx(20 * load / (1 + load), abs=margin)


@pytest.mark.parametrize(("reach", "share"), [(30, 0), (29.9, 1)])
def test_the_limit_is_inclusive_and_in_the_links_own_values(reach, share):
    result = year(network(cost_rate=0.1), reach)
    figures = result.summary["policies"]["none"]
    assert figures["beyond_reach_patients_per_year"] == share * figures["short_patients_per_year"]
    assert "some antidotes must be in the building" in result.remarks()[-1]


@pytest.mark.trial
def test_both_engines_count_alike():
    tables = [
        year(network((0, 3, 3)), 30, engine, 5, lead_time=20, dose=2).hospitals
        for engine in ("compiled", "mesa")
    ]
    assert tables[0]["beyond_reach_patients_per_year"].sum() > 0
    pd.testing.assert_frame_equal(*tables)


def test_with_no_reach_nothing_is_said_of_one():
    result = year(network(), None)
    assert "reach" not in str([result.hospitals.columns, result.summary["policies"], result.summary["notes"]])


def test_it_needs_distances():
    sites = pd.DataFrame({"id": ["A", "B"], "demand_per_year": 1})
    with pytest.raises(InputError, match="how far apart"):
        year(transship.load_network(sites, cost_fixed=5), 30)
