import gc
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from cases import MEDICINE, history, medicines, network_of, networks, random_network, seeds
from transship import Hospital, InputError, Medicine, TransshipModel

policies = st.sampled_from(["none", "myopic", "short-dated"])


@given(networks, medicines, policies, seeds)
def test_units_balance_and_none_outlives_its_shelf_life(network, medicine, policy, seed):
    model = TransshipModel(network, medicine, policy, seed=seed, collect=False)
    for _ in range(150):
        model.step()
        assert model.last_event.age <= medicine.shelf_life - medicine.min_days_left + 1e-9
        for hospital in model.hospitals:
            assert hospital.bought + hospital.received == hospital.used + hospital.expired + hospital.sent
            assert len(hospital.ages) == network.nodes[hospital.id]["stock"]
            assert model.day - model.shelves[0, hospital.position] <= medicine.shelf_life + 1e-9
    assert sum(each.used + each.expired for each in model.hospitals) == 150
    assert sum(each.sent for each in model.hospitals) == sum(each.received for each in model.hospitals)


@given(networks, medicines, seeds)
def test_the_coordinator_chooses_what_a_full_sum_of_h_chooses(network, medicine, seed):
    model = TransshipModel(network, medicine, seed=seed, collect=False)
    for _ in range(6):
        model.run_until_day(model.due.min())
        shelves = {each.id: each.ages for each in model.hospitals}
        model.step()
        decision = model.coordinator.last_decision
        shelves[decision.receiver.id].pop(0)
        expected = oracle.scores(network, medicine, shelves, decision.receiver.id)
        found = {(each.donor and each.donor.id, each.rank): each.score for each in decision.actions}
        assert found == pytest.approx(expected, abs=1e-7)
        assert (model.last_event.donor, decision.chosen.rank) == oracle.best(expected)


@pytest.mark.trial
@given(networks, seeds)
def test_prohibitive_costs_give_the_events_of_no_transfers(network, seed):
    dear = network.replace(network.links.scaled(1e4))
    assert history(TransshipModel(dear, MEDICINE, seed=seed)) == history(
        TransshipModel(network, MEDICINE, "none", seed=seed)
    )


@given(networks, seeds)
def test_one_seed_gives_one_history(network, seed):
    first, again, other = (
        history(TransshipModel(network, MEDICINE, seed=each), 30) for each in (seed, seed, seed + 1)
    )
    assert first == again != other


def test_a_hospital_meets_the_same_demand_under_any_policy_and_in_any_company():
    def uses(demand, policy):
        events = history(TransshipModel(network_of(demand), MEDICINE, policy), 300)
        return [event.time for event in events if event.kind == "use" and event.hospital == "h0"][:40]

    assert uses([0.01, 0.001], "none") == uses([0.01, 0.001, 0.02], "myopic")


@pytest.mark.parametrize("fast_path", [True, False])
@pytest.mark.parametrize(("size", "stock"), [(3, 2), (12, 2), (4, 3)])
def test_ties_go_to_new_then_the_earlier_hospital_then_the_older_unit(size, stock, fast_path):
    model = TransshipModel(network_of([0.05] + [0.001] * (size - 1), 0.0, stock), MEDICINE)
    model.coordinator.fast_path = fast_path
    for ages, expected in [(0, None), (300, model.hospitals[1])]:
        for hospital in model.hospitals:
            hospital.ages = [ages * bool(hospital.position)] * stock
        model.coordinator.resupply(model.hospitals[0])
        assert model.coordinator.last_decision.chosen[:2] == (expected, 0)


def test_n_hospitals_have_2n_minus_1_actions():
    model = TransshipModel(random_network(0, 5), MEDICINE)
    model.step()
    table = model.coordinator.last_decision.table()
    assert len(table) == 9
    assert list(table["chosen"]) == [True] + [False] * 8


def test_the_data_collector_keeps_each_step():
    model = TransshipModel(random_network(1, 3), Medicine(price=100, shelf_life=200, expiry_credit=30))
    events = history(model, 40)
    totals = model.datacollector.get_model_vars_dataframe()
    agents = model.datacollector.get_agenttype_vars_dataframe(Hospital)
    assert list(totals["day"]) == [0, *(event.time for event in events)]
    expected = sum(100 + event.cost - 30 * (event.kind == "expiry") for event in events)
    assert totals["cost"].iloc[-1] == pytest.approx(expected)
    assert len(agents) == 41 * 3
    assert agents["ages"].iloc[0] != agents["ages"].iloc[-3]


def test_a_policy_must_return_one_of_the_actions():
    with pytest.raises(InputError, match=r"decision\.actions"):
        TransshipModel(random_network(0, 3), MEDICINE, lambda decision: None).step()


def test_a_finished_model_is_freed():
    model = weakref.ref(TransshipModel(random_network(0, 3), MEDICINE))
    gc.collect()
    assert model() is None
