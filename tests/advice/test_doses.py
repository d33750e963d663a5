import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cases import (
    ANTIVENOM,
    ANTIVENOM_DOSES,
    TODAY,
    full_shelves,
    network_of,
    practice_networks,
    seeds,
    stock_list,
)
from transship import Medicine, TransshipModel, advise


@pytest.mark.trial
@given(practice_networks, st.sampled_from(["myopic", "short-dated"]), seeds)
def test_next_use_is_what_the_coordinator_does_after_a_dose(network, policy, seed):
    network = network.replace(stock=np.maximum(network.stock, 3))
    medicine = Medicine(price=2000, shelf_life=730, dose={2: 0.2, 3: 0.8})
    days_left = full_shelves(network, medicine, np.random.default_rng(seed))
    advice = advise(network, medicine, stock_list(days_left), TODAY, policy)
    model = TransshipModel(network, medicine, policy)
    for receiver in model.hospitals:
        for hospital in model.hospitals:
            hospital.ages = list(medicine.shelf_life - days_left[hospital.id])
        receiver.give_up(3)
        supplies = model.coordinator.deliver(receiver)
        rows = advice.next_use[advice.next_use["hospital"] == receiver.id]
        assert rows["donor"].fillna("").tolist() == [each.donor.id if each.donor else "" for each in supplies]
        assert rows["shipping"].tolist() == [each.cost for each in supplies]


def test_a_sender_orders_first_and_a_lot_travels_in_one_shipment():
    network = network_of([0.3, 0.0005], stock=12)
    stock = stock_list({"h0": [900] * 6, "h1": [200] * 12})
    now = advise(network, ANTIVENOM.model_copy(update={"lead_time": 5}), stock, TODAY).now
    assert now["action"].tolist() == ["transfer"] * 6
    assert now["shipping"].tolist() == [25, 0, 0, 0, 0, 0]
    assert now["send_in_days"].tolist() == [5] * 6


def test_a_lot_that_expires_before_the_order_arrives_is_not_sent():
    network = network_of([0.3, 0.0005], stock=[2, 1])
    medicine = Medicine(price=2000, shelf_life=730, lead_time=30)
    for days_left, action in ((25, "order"), (90, "transfer")):
        now = advise(network, medicine, stock_list({"h0": [700], "h1": [days_left]}), TODAY).now
        assert set(now["action"]) == {action}


def test_a_hospital_with_a_level_of_0_orders_nothing_and_gives_up_what_it_has():
    network = network_of([0.05, 0.0, 0.001], stock=[2, 0, 0])
    medicine = Medicine(price=2000, shelf_life=730)
    [move] = advise(network, medicine, stock_list({"h0": [700], "h1": [300]}), TODAY).now.to_dict("records")
    assert (move["hospital"], move["donor"], move["donor_reorders"]) == ("h0", "h1", False)


def test_at_risk_with_doses_matches_simulation():
    rng = np.random.default_rng(0)
    days = [100, 400, 500]
    trials = 20_000
    left = np.full((trials, 3), 5)
    lost = np.zeros((trials, 3))
    for lot, span in enumerate(np.diff(days, prepend=0)):
        used = sum(
            dose * rng.poisson(0.03 / 7.4 * share * span, trials) for dose, share in ANTIVENOM_DOSES.items()
        )
        for each in range(lot, 3):
            taken = np.minimum(used, left[:, each])
            left[:, each] -= taken
            used -= taken
        lost[:, lot] = left[:, lot]

    found = advise(
        network_of([0.03], stock=15), ANTIVENOM, stock_list({"h0": days}, quantity=5), TODAY
    ).at_risk
    found = found.sort_values("lot")
    assert found["expected_expiries"].to_numpy() == pytest.approx(
        lost.mean(axis=0), abs=4 * stats.sem(lost).max()
    )
    assert found["chance"].to_numpy() == pytest.approx((lost > 0).mean(axis=0), abs=0.014)
