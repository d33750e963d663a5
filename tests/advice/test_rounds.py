from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from cases import (
    MEDICINE,
    ROOT,
    TODAY,
    medicines,
    network_of,
    practice_networks,
    random_network,
    seeds,
    stock_list,
)
from transship import Medicine, TransshipModel, advise, load_scenario
from transship.advice import rules
from transship.simulation import tuning

kinds = st.sampled_from(["swap", "send", "both"])
policies = st.sampled_from(["myopic", "short-dated"])


def shelves(network, medicine, seed, fewest=0):
    """Each hospital's days left, on shelves from ``fewest`` units over the level to two over it."""
    rng = np.random.default_rng(seed)
    return {
        id: np.sort(
            rng.choice(np.arange(1, int(medicine.shelf_life)), max(level + rng.integers(fewest, 3), 0), False)
        )
        for id, level in network.nodes(data="stock")
    }


@pytest.mark.slow
@given(practice_networks, medicines, policies, kinds, st.sampled_from(["any", 0, 100]), seeds)
def test_the_advised_round_is_the_coordinator_s(network, medicine, policy, moves, least, seed):
    days_left = shelves(network, medicine, seed)
    options = {"every": 30, "moves": moves, "least_saving": least}
    rows = advise(network, medicine, stock_list(days_left), TODAY, policy, **options).round
    model = TransshipModel(network, medicine, policy, **options)
    for hospital in model.hospitals:
        hospital.ages = list(medicine.shelf_life - days_left[hospital.id])
    model.step()
    ages = medicine.shelf_life - (pd.to_datetime(rows["expiry"]) - pd.Timestamp(TODAY)).dt.days
    costs = rows["shipping"] + rows["handling"]
    advised = list(zip(rows["kind"], rows["to"], rows["from"], ages, costs, strict=True))
    assert advised == [event[1:] for event in model.last_events]
    assert rows["order_first"].sum() == sum(hospital.bought for hospital in model.hospitals)


@given(practice_networks, medicines, policies, kinds, seeds)
def test_no_unit_is_promised_twice_and_no_shelf_ends_below_its_level(network, medicine, policy, moves, seed):
    days_left = shelves(network, medicine, seed, fewest=-2)
    advice = advise(network, medicine, stock_list(days_left), TODAY, policy, every=30, moves=moves)
    rows = advice.round
    assert rows["lot"].is_unique
    assert (rows["lot"].str.partition("-")[0] == rows["from"]).all() if len(rows) else True
    assert ((pd.to_datetime(rows["expiry"]) - pd.Timestamp(TODAY)).dt.days >= medicine.min_days_left).all()
    assert set(advice.now["action"]) <= {"order"}
    for id, level in network.nodes(data="stock"):
        sent = rows[rows["from"] == id]
        moved = rows["units"][rows["to"] == id].sum() - sent["units"].sum()
        ordered = sent["order_first"].sum() + (advice.now["hospital"] == id).sum()
        assert len(days_left[id]) + moved + ordered == max(level, len(days_left[id]) + moved)
    routes = set(zip(rows["from"], rows["to"], strict=True))
    assert rows["shipping"].sum() == pytest.approx(sum(network.edges[route]["cost"] for route in routes))


def test_a_swap_s_refunds_split_its_gain_evenly():
    stock = stock_list({"h0": [680, 710], "h1": [230, 720]})
    network = network_of([0.01, 0.0005], [[0, 20], [30, 0]])
    old, young = advise(network, MEDICINE, stock, TODAY, "myopic", every=30, moves="swap").round.to_dict(
        "records"
    )
    paid = old["refund"] - young["refund"]
    busy = -paid - 30 - 2000 * (oracle.h([500, 50], 0.01, 730) - oracle.h([50, 20], 0.01, 730))
    quiet = paid - 20 - 2000 * (oracle.h([20, 10], 0.0005, 730) - oracle.h([500, 10], 0.0005, 730))
    assert busy == pytest.approx(quiet)
    assert busy + quiet == pytest.approx(old["gain"] + young["gain"], abs=2)


def gain_of(network, ages, places):
    """By the exact h, if each unit went to its place; or None if that is no set of swaps."""
    homes = [id for id in ages for _ in ages[id]]
    flows = Counter(route for route in zip(homes, places, strict=True) if route[0] != route[1])
    if any(flows[end, start] != units for (start, end), units in flows.items()):
        return None
    units = [age for id in ages for age in ages[id]]
    gain = -sum(network.edges[route]["cost"] for route in flows)
    for id, demand in network.nodes(data="demand_per_day"):
        after = sorted(age for age, place in zip(units, places, strict=True) if place == id)
        gain += 2000 * (oracle.h(sorted(ages[id]), demand, 730) - oracle.h(after, demand, 730))
    return gain


@pytest.mark.trial
def test_on_tiny_cases_the_round_gains_nearly_as_much_as_the_best_set_of_swaps():
    """docs/performance.md gives the shortfall, which ``pytest -s`` prints."""
    best = []
    advised = []
    for seed in range(100):
        network = random_network(seed, 3, cost=[60, 300][seed % 2])
        rng = np.random.default_rng(seed)
        ages = {id: rng.integers(1, 730, 2).tolist() for id in network}
        gains = (gain_of(network, ages, places) for places in product(network.ids, repeat=6))
        best.append(max(gain for gain in gains if gain is not None))
        stock = stock_list({id: [730 - age for age in each] for id, each in ages.items()})
        rows = advise(network, MEDICINE, stock, TODAY, "myopic", every=30, moves="swap").round
        goes = dict(zip(rows["lot"], rows["to"], strict=True))
        advised.append(
            gain_of(network, ages, [goes.get(f"{id}-{nth}", id) for id in ages for nth in range(2)])
        )
    shortfalls = np.array(best) - advised
    print(
        f"Short by {shortfalls.sum() / sum(best):.1%} in all, and by nothing in "
        f"{np.sum(shortfalls < 1e-6)} of 100."
    )
    assert shortfalls.min() > -1e-6
    assert shortfalls.sum() < 0.1 * sum(best)


@pytest.mark.slow
def test_a_send_fills_a_gap_even_where_tuning_chose_swaps():
    stock = stock_list({"h0": [600], "h1": [200, 700]})
    advice = advise(
        network_of([0.012, 0.002], costs=5), MEDICINE.model_copy(update={"dose": 2}), stock, TODAY, every=30
    )
    assert "h1-0" in advice.round["lot"].tolist()
    assert advice.now.empty
    assert advice.round["order_first"].sum() == 1


def test_with_a_lead_time_a_sender_orders_first_and_sends_nothing_that_will_have_expired():
    network = network_of([0.3, 0.0005], stock=[2, 2])
    medicine = Medicine(price=2000, shelf_life=730, lead_time=20)
    stock = stock_list({"h0": [700, 710], "h1": [15, 200]})
    [row] = advise(network, medicine, stock, TODAY, "myopic", every=30, moves="send").round.to_dict("records")
    assert (row["lot"], row["order_first"], row["send_in_days"]) == ("h1-1", 1, 20)


@pytest.mark.parametrize(("days_left", "worthwhile"), [([200, 300], True), ([715, 720], False)])
def test_advice_on_need_says_when_a_round_is_worth_holding(days_left, worthwhile):
    advice = advise(
        network_of([0.02, 0.0005]), MEDICINE, stock_list({"h0": [700, 710], "h1": days_left}), TODAY
    )
    assert advice.now.empty
    assert advice.round.empty
    assert any("--every 30" in note for note in advice.notes) == worthwhile


@pytest.mark.slow
def test_with_many_medicines_only_those_with_most_at_stake_are_tuned(monkeypatch):
    monkeypatch.setattr(rules, "SHELVES_TUNED", 59)
    monkeypatch.setattr(tuning, "remembered", lambda make, *_: make())
    tuned = []
    monkeypatch.setattr(
        tuning,
        "_tuned",
        lambda name, facts, choosing, *_: (
            tuned.append(facts.expiry_loss) or tuning.myopic.prepare(facts, choosing)
        ),
    )
    advice = load_scenario(ROOT / "runs/pharmacy.toml").advise()
    most = advice.at_risk.groupby("item")["money_at_stake"].sum().idxmax()
    assert (most, tuned) == ("Clotting factor", [3500])
    assert any("tuned only for Clotting factor" in note for note in advice.notes)
    assert (advice.round.groupby("item")["gain"].sum() > 0).tolist() == [True] * 3


@pytest.mark.parametrize("policy", ["myopic", "short-dated"])
@pytest.mark.parametrize("kinds", ["swap", "send"])
def test_a_hospital_with_a_level_of_0_is_given_nothing_however_busy(policy, kinds):
    network = network_of([0.5, 0.0, 0.05, 0.0], stock=[0, 2, 2, 0])
    stock = stock_list({"h0": [700], "h1": [100, 120], "h2": [700, 710], "h3": [90]})
    rows = advise(network, MEDICINE, stock, TODAY, policy, every=30, moves=kinds).round
    assert "h2" in set(rows["to"]) <= {"h1", "h2"}
