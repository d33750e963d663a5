import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from cases import (
    MEDICINE,
    TODAY,
    medicines,
    needs_data,
    network_of,
    networks,
    practice_medicines,
    practice_networks,
    real_case,
    seeds,
    stock_list,
)
from transship import advise, run

QUICK = {"years": 20, "replications": 2, "jobs": 1}


@given(networks, medicines, seeds)
def test_under_myopic_no_hospital_loses_in_any_history(network, medicine, seed):
    """Each has half the gain of each of its moves, and myopic makes none that loses."""
    result = run(network, medicine, "myopic", seed=seed, **QUICK)
    rows = result.rows(result.hospitals, "myopic")
    assert rows["fair_saving_per_year"].min() > -1e-6
    assert rows["fair_saving_per_year"].sum() == pytest.approx(
        result.policies.loc["myopic", "saving_per_year"], abs=1e-6
    )


@settings(max_examples=15)
@given(practice_networks, practice_medicines, st.sampled_from(["myopic", "myopic@30", "short-dated@30"]))
def test_fair_savings_add_up_to_the_network_s(network, medicine, policy):
    result = run(network, medicine, policy, **QUICK)
    total = result.rows(result.hospitals, policy)["fair_saving_per_year"].sum()
    assert total == pytest.approx(result.policies.loc[policy, "saving_per_year"], abs=1e-6)


@pytest.mark.parametrize("every", [None, 30])
def test_two_hospitals_gain_alike(every):
    result = run(network_of([0.004, 0.0005]), MEDICINE, "myopic", every=every, moves="swap", **QUICK)
    first, second = result.rows(result.hospitals)["fair_saving_per_year"]
    assert first == pytest.approx(second)
    assert first > 100


def test_an_advised_refund_splits_the_gain_in_h_evenly():
    stock = stock_list({"h0": [700], "h1": [230, 720]})
    [move] = advise(network_of([0.01, 0.0005]), MEDICINE, stock, TODAY).now.to_dict("records")
    receiver = (
        2000 - move["refund"] - 25 - 2000 * (oracle.h([500, 30], 0.01, 730) - oracle.h([30, 0], 0.01, 730))
    )
    donor = move["refund"] - 2000 + 2000 * (oracle.h([500, 10], 0.0005, 730) - oracle.h([10, 0], 0.0005, 730))
    assert receiver == pytest.approx(donor) == move["gain"] / 2


@needs_data
@pytest.mark.trial
@pytest.mark.parametrize("case", ["Mississippi", "Busy Mississippi", "UK"])
def test_on_need_every_real_hospital_gains(case):
    result = run(real_case(case), MEDICINE, ["myopic", "priced"])
    assert result.hospitals.query("policy != 'none'")["fair_saving_per_year"].min() > 0
