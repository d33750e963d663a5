from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from cases import MEDICINE, TODAY, full_shelves, medicines, network_of, networks, seeds, stock_list
from transship import TransshipModel, advise


@pytest.mark.slow
@given(networks, medicines, st.sampled_from(["myopic", "short-dated"]), seeds)
def test_next_use_is_what_the_coordinator_does(network, medicine, policy, seed):
    days_left = full_shelves(network, medicine, np.random.default_rng(seed))
    advice = advise(network, medicine, stock_list(days_left), TODAY, policy)
    model = TransshipModel(network, medicine, policy)
    assert advice.now.empty
    for receiver, row in zip(model.hospitals, advice.next_use.itertuples(), strict=True):
        for hospital in model.hospitals:
            hospital.ages = list(medicine.shelf_life - days_left[hospital.id])
        receiver.lose_oldest()
        donor, _, _ = model.coordinator.resupply(receiver)
        assert (row.hospital, row.action) == (receiver.id, "transfer" if donor else "order")
        if donor:
            assert (row.donor, row.lot) == (
                donor.id,
                f"{donor.id}-{model.coordinator.last_decision.chosen.rank}",
            )


def test_gain_is_the_fall_in_h_less_shipping():
    network = network_of([0.02, 0.001], stock=[3, 2])
    ages = {"h0": [200, 30], "h1": [600, 100]}
    advice = advise(
        network, MEDICINE, stock_list({id: [730 - age for age in each] for id, each in ages.items()}), TODAY
    )
    [move] = advice.now.to_dict("records")
    assert (move["hospital"], move["lot"], move["donor_reorders"]) == ("h0", "h1-0", True)
    assert move["gain"] == pytest.approx(-oracle.scores(network, MEDICINE, ages, "h0")["h1", 0])


@pytest.mark.slow
@given(networks, medicines, seeds)
def test_now_fills_every_gap_and_promises_no_unit_twice(network, medicine, seed):
    rng = np.random.default_rng(seed)
    days_left = {
        id: rng.integers(-60, medicine.shelf_life + 60, rng.integers(0, stock + 3))
        for id, stock in network.nodes(data="stock")
    }
    lots = stock_list(days_left)
    advice = advise(network, medicine, lots, TODAY)
    gaps = Counter({id: stock - int(np.sum(days_left[id] >= 0)) for id, stock in network.nodes(data="stock")})
    moves = advice.now[advice.now["action"] == "transfer"]
    assert Counter(advice.now["hospital"]) == +gaps
    assert moves["lot"].is_unique
    assert not set(moves["lot"]) & {*advice.expired["lot"], *advice.next_use["lot"]}
    assert len(advice.expired) + len(advice.at_risk) == len(lots)
    for move in moves.itertuples():
        assert move.lot.startswith(f"{move.donor}-")
        assert network.has_edge(move.donor, move.hospital)
        assert gaps[move.donor] <= 0 < move.gain


def test_the_hospital_that_gains_most_gets_a_contested_unit():
    network = network_of([0.003, 0.05, 0.0001], stock=[1, 1, 1])
    now = advise(network, MEDICINE, stock_list({"h2": [100]}), TODAY).now
    assert now[["hospital", "action"]].to_numpy().tolist() == [["h1", "transfer"], ["h0", "order"]]


def test_surplus_goes_without_a_reorder_and_saves_a_whole_expiry():
    advice = advise(
        network_of([1.0, 0.0]), MEDICINE, stock_list({"h0": [900], "h1": [600, 650, 700, 720]}), TODAY
    )
    assert advice.now[["lot", "donor_reorders"]].to_numpy().tolist() == [["h1-0", False]]
    assert advice.now["gain"][0] == pytest.approx(2000 - 25)
    assert list(advice.next_use["hospital"]) == ["h0"]
    assert "Surplus stock at h1" in advice.notes[0]
    assert "further out" in advice.notes[1]


def test_at_risk_matches_simulation():
    rate = 0.02
    days = [40, 90, 90, 300]
    quantity = 2
    trials = 20_000
    rng = np.random.default_rng(0)
    expired = np.zeros((trials, len(days)))
    for trial, demands in enumerate(np.cumsum(rng.exponential(1 / rate, (trials, 9)), axis=1)):
        served = 0
        for lot in np.repeat(range(len(days)), quantity):
            used = demands[served] <= days[lot]
            served = served + used
            expired[trial, lot] = expired[trial, lot] + (not used)
    found = advise(
        network_of([rate]), MEDICINE, stock_list({"h0": days}, quantity), TODAY
    ).at_risk.sort_values("lot")
    assert list(found["chance"]) == pytest.approx((expired > 0).mean(axis=0), abs=0.012)
    assert list(found["money_at_stake"] / 2000) == pytest.approx(expired.mean(axis=0), abs=0.02)
