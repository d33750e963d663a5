import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import stats

import oracle
from cases import (
    MEDICINE,
    THESIS,
    medicines,
    needs_data,
    network_of,
    networks,
    random_network,
    real_case,
    thesis_pair,
)
from transship import InputError, Medicine, run
from transship.study import run as study


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("name", "hospitals", "cost", "saving", "transfers", "age_flow", "pooled"),
    [
        ("Mississippi", 71, 216_764, 14.9, 88.5, 21.74, 31.29),
        ("Busy Mississippi", 71, 486_248, 5.5, 219, 7.54, 7.54),
        ("UK", 125, 433_091, 8.1, 191.5, 12.99, 21.07),
    ],
)
def test_the_real_cases_match_an_independent_program(
    name, hospitals, cost, saving, transfers, age_flow, pooled
):
    summary = run(real_case(name), MEDICINE).summary
    assert summary["hospitals"] == hospitals
    assert summary["policies"]["none"]["cost_per_year"] == pytest.approx(cost, abs=0.5)
    assert summary["policies"]["myopic"]["saving_percent"] == pytest.approx(saving, abs=0.3)
    assert summary["policies"]["myopic"]["transfers_per_year"] == pytest.approx(transfers, rel=0.01)
    assert summary["bounds"] == pytest.approx(
        {"pooled_saving_percent": pooled, "age_flow_saving_percent": age_flow}, abs=0.005
    )


@pytest.mark.trial
@pytest.mark.parametrize(("row", "years"), [(6, 10), (33, 5)])
def test_intervals_cover_the_long_run_value_95_times_in_100(row, years):
    """Short runs, on a busy pair and on a quiet one."""
    row = THESIS.iloc[row]
    network = thesis_pair(row.demand_1, row.demand_2)
    medicine = Medicine(price=2000, shelf_life=row.shelf_life_days)
    covered = 0
    for seed in range(200):
        figures = run(network, medicine, years=years, replications=5, seed=seed, jobs=1).summary["policies"][
            "myopic"
        ]
        covered += (
            figures["saving_percent_ci95"][0] <= row.longrun_saving_pct <= figures["saving_percent_ci95"][1]
        )
    assert 182 <= covered <= 198  # 190, give or take 2.6 standard deviations


@pytest.mark.trial
def test_intervals_cover_where_expiries_are_counted():
    """A shelf of two doses of 3 is the thesis's shelf of two units, whose expiries are known exactly."""
    demand = [0.002, 0.006]
    exact = 3 * 365 * sum(oracle.expiry_rate(each, 365, 2) for each in demand)
    network = network_of([3 * each for each in demand], stock=6)
    medicine = Medicine(price=2000, shelf_life=365, dose=3)
    covered = 0
    for seed in range(200):
        found = run(network, medicine, "none", years=100, replications=5, seed=seed, jobs=1).summary
        none = found["policies"]["none"]
        covered += abs(none["expired_per_year"] - exact) <= none["expired_per_year_margin"]
    assert 182 <= covered <= 198


@pytest.mark.parametrize("row", list(THESIS[::7].itertuples()), ids=lambda row: str(row.Index))
def test_a_spread_of_the_thesis_s_rows_have_their_long_run_savings(row):
    medicine = Medicine(price=2000, shelf_life=row.shelf_life_days)
    found = run(thesis_pair(row.demand_1, row.demand_2), medicine).policies.loc["myopic"]
    # The reference is a simulation too, good to about 0.02 points.
    assert found["saving_percent"] == pytest.approx(
        row.longrun_saving_pct, abs=found["saving_percent_margin"] + 0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["myopic", "short-dated"])
def test_summing_jumps_in_h_agrees_with_counting_expiries(policy):
    result = run(
        random_network(3, 7, 4),
        Medicine(price=2000, shelf_life=365, expiry_credit=300),
        policy,
        years=4000,
        replications=20,
    )
    rows = result.rows(result.replications, policy)
    difference = rows["expired_per_year"] - rows["counted_expired_per_year"]
    assert abs(difference.mean()) < 3.5 * stats.sem(difference) < 0.01 * rows["expired_per_year"].mean()


@settings(max_examples=15)
@given(networks, medicines)
def test_the_tables_add_up(network, medicine):
    result = run(network, medicine, years=40, replications=3)
    totals = result.summary["policies"]["myopic"]
    hospitals = result.rows(result.hospitals)
    routes = result.rows(result.routes)
    assert (hospitals["expired_per_year"] >= 0).all()
    if totals["expired_per_year"] > 0:
        for column in ("cost_per_year", "expired_per_year", "shipping_per_year", "saving_per_year"):
            assert hospitals[column].sum() == pytest.approx(totals[column], abs=1e-6)
        assert hospitals["settled_saving_per_year"].sum() == pytest.approx(
            totals["saving_per_year"], abs=1e-6
        )
    assert routes["shipping_per_year"].sum() == pytest.approx(totals["shipping_per_year"])
    assert result.rows(result.ages)["transfers_per_year"].sum() == pytest.approx(totals["transfers_per_year"])
    sent = routes.groupby("from")["transfers_per_year"].sum().reindex(hospitals["id"], fill_value=0)
    assert list(sent) == pytest.approx(list(hospitals["sent_per_year"]))
    assert all(
        network.edges[a, b]["cost"] == cost for a, b, cost in routes[["from", "to", "cost"]].to_numpy()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "network", [network_of([0.01]), network_of([0.01, 0.0], np.inf), network_of([0.0, 0.0])]
)
def test_networks_with_nothing_to_gain_simply_run(network):
    result = run(network, MEDICINE, ["myopic", "priced"])
    assert not result.policies["saving_percent"].any()
    assert "nothing moves" in result.answer()


def test_precision_is_reached_and_does_not_depend_on_jobs():
    one, three = (run(random_network(1, 8), MEDICINE, years=40, precision=0.08, jobs=jobs) for jobs in (1, 3))
    assert one.summary["replications"] > 10
    assert 0.04 < one.policies.loc["myopic", "saving_percent_margin"] <= 0.08
    pd.testing.assert_frame_equal(one.hospitals, three.hospitals, check_exact=True)
    assert one.summary["policies"] == three.summary["policies"]


def test_the_cap_on_work_is_reported(monkeypatch):
    monkeypatch.setattr(study, "WORK_CAP_SECONDS", 0.01)
    summary = run(random_network(1, 8), MEDICINE, years=40, precision=1e-4).summary
    assert summary["capped"]
    assert "cap on work" in summary["warnings"][0]


def test_memory_does_not_grow_with_the_length_of_a_run():
    network = random_network(1, 8)
    peaks = []
    for years in (50, 50, 20_000):
        tracemalloc.start()
        run(network, MEDICINE, years=years, replications=2, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.slow
def test_an_own_policy_runs_on_the_agents_in_other_processes_too(monkeypatch):
    monkeypatch.setattr("transship.study.workers.WORTH_A_PROCESS_SECONDS", 0)
    policies = {
        "myopic": "myopic",
        "mine": lambda decision: min(decision.actions, key=lambda action: action.score),
    }
    result = run(random_network(1, 4), MEDICINE, policies, years=20, replications=2, jobs=2)
    assert result.summary["engine"] == "mesa"
    assert list(result.policies.loc["mine"]) == pytest.approx(list(result.policies.loc["myopic"]))


def test_endless_work_is_refused():
    with pytest.raises(InputError, match="limit"):
        run(network_of([900.0]), MEDICINE, years=1e6)
